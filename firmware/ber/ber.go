// Package ber reads and writes the basic encoding rules of X.690, as far as TCAP
// and its users need them.
//
// The reader does not allocate: an [Element] points into the input. It takes
// definite and indefinite lengths mixed at any depth up to [MaxDepth], and gives
// what there is of an element that is cut short together with [ErrTruncated].
//
//	r := ber.NewReader(data, 0)
//	for r.Next() {
//		use(r.Element)
//	}
//	err := r.Err()
package ber

import (
	"errors"
	"strconv"
)

// MaxDepth is how deep elements may lie inside one another.
const MaxDepth = 32

// The ways in which an encoding can be broken.
var (
	ErrTruncated = errors.New("BER element is cut short")
	ErrTag       = errors.New("BER tag number is too large")
	ErrLength    = errors.New("BER length is not valid")
	ErrDepth     = errors.New("BER elements are nested more than 32 deep")
)

// Tag is an element's class, form and number: Context|Constructed|120.
type Tag uint32

// The classes and the form bit of a tag (X.690 §8.1.2).
const (
	Universal   Tag = 0 << 30
	Application Tag = 1 << 30
	Context     Tag = 2 << 30
	Private     Tag = 3 << 30
	Constructed Tag = 1 << 29
)

// The universal tags in use.
const (
	Boolean          Tag = 1
	Integer          Tag = 2
	BitString        Tag = 3
	OctetString      Tag = 4
	Null             Tag = 5
	ObjectIdentifier Tag = 6
	External             = Constructed | 8
	Enumerated       Tag = 10
	Sequence             = Constructed | 16
	Set                  = Constructed | 17
)

// Class returns Universal, Application, Context or Private.
func (t Tag) Class() Tag { return t & Private }

// Number returns the tag without its class and form.
func (t Tag) Number() int { return int(t & (Constructed - 1)) }

// IsConstructed reports whether the content is made of further elements.
func (t Tag) IsConstructed() bool { return t&Constructed != 0 }

// Is reports whether two tags are the same but for their form.
func (t Tag) Is(other Tag) bool { return t|Constructed == other|Constructed }

// String writes the tag as ASN.1 does: "[3]", "[APPLICATION 2]", "SEQUENCE".
func (t Tag) String() string {
	n := t.Number()
	if t.Class() == Universal && n < len(universalNames) && universalNames[n] != "" {
		return universalNames[n]
	}
	return [...]string{"[UNIVERSAL ", "[APPLICATION ", "[", "[PRIVATE "}[t>>30] + strconv.Itoa(n) + "]"
}

var universalNames = [...]string{
	1: "BOOLEAN", 2: "INTEGER", 3: "BIT STRING", 4: "OCTET STRING", 5: "NULL", 6: "OBJECT IDENTIFIER",
	8: "EXTERNAL", 10: "ENUMERATED", 12: "UTF8String", 16: "SEQUENCE", 17: "SET", 18: "NumericString",
	19: "PrintableString", 22: "IA5String",
}

// Element is one tag, length and content. The zero Element stands for one that is absent.
type Element struct {
	Tag     Tag
	Content []byte // without the end-of-contents octets; not nil in an element that was read
	Start   int    // the offset of the tag
	Offset  int    // the offset of the content
	End     int    // the offset of what follows the element
}

// Present reports whether the element was read from some input.
func (e *Element) Present() bool { return e.End > e.Start }

// Children returns a reader of the elements in the content.
func (e *Element) Children() Reader { return NewReader(e.Content, e.Offset) }

// Find returns the first element of the content that has the tag, in either form.
func (e *Element) Find(tag Tag) (Element, bool) {
	for r := e.Children(); r.Next(); {
		if r.Tag.Is(tag) {
			return r.Element, true
		}
	}
	return Element{}, false
}

// Int reads the content as a signed integer of one to eight octets.
func (e *Element) Int() (int64, bool) {
	if len(e.Content) == 0 || len(e.Content) > 8 {
		return 0, false
	}
	v := int64(int8(e.Content[0]))
	for _, b := range e.Content[1:] {
		v = v<<8 | int64(b)
	}
	return v, true
}

// Reader walks a run of elements. It embeds the current one.
type Reader struct {
	Element
	rest []byte
	at   int
	err  error
}

// NewReader reads the elements of data, whose first octet counts as lying at offset.
func NewReader(data []byte, offset int) Reader { return Reader{rest: data, at: offset} }

// Next moves to the next element. An element whose content is cut short is still
// given, as the last; Err tells of it at once.
func (r *Reader) Next() bool {
	b := r.rest
	if len(b) == 0 || r.err != nil {
		return false
	}
	tag, head, length, err := header(b)
	if err != nil {
		r.err = err
		return false
	}
	size := head + length
	if length == indefinite {
		if length, err = measure(b[head:]); errors.Is(err, ErrDepth) {
			r.err = err
			return false
		}
		size = head + length + 2
	}
	if err != nil || size > len(b) {
		r.err = ErrTruncated
		size, length = len(b), len(b)-head
	}
	r.Tag, r.Content = tag, b[head:head+length:head+length]
	r.Start, r.Offset, r.End = r.at, r.at+head, r.at+size
	r.rest, r.at = b[size:], r.at+size
	return true
}

// Err returns what is wrong with the input so far, or nil.
func (r *Reader) Err() error { return r.err }

// Rest returns the octets not yet read, and their offset.
func (r *Reader) Rest() ([]byte, int) { return r.rest, r.at }

const indefinite = -1

// header reads the identifier and length octets (X.690 §8.1.2, §8.1.3).
func header(b []byte) (tag Tag, size, length int, err error) {
	if len(b) < 2 {
		return 0, 0, 0, ErrTruncated
	}
	tag, size = Tag(b[0]&0xe0)<<24, 1
	number := Tag(b[0] & 0x1f)
	if number == 0x1f {
		number = 0
		for more := true; more; size++ {
			if size > 4 {
				return 0, 0, 0, ErrTag
			}
			if size+1 >= len(b) {
				return 0, 0, 0, ErrTruncated
			}
			number, more = number<<7|Tag(b[size]&0x7f), b[size]&0x80 != 0
		}
	}
	tag |= number
	first := int(b[size])
	size++
	switch {
	case first < 0x80:
		return tag, size, first, nil
	case first == 0x80 && tag.IsConstructed():
		return tag, size, indefinite, nil
	case first == 0x80 || first == 0xff:
		return 0, 0, 0, ErrLength
	case size+first-0x80 > len(b):
		return 0, 0, 0, ErrTruncated
	}
	for _, octet := range b[size : size+first-0x80] {
		if length = length<<8 | int(octet); length > maxLength {
			return 0, 0, 0, ErrLength
		}
	}
	return tag, size + first - 0x80, length, nil
}

// measure returns the length of indefinite content, up to its end-of-contents octets.
func measure(b []byte) (int, error) {
	for at, depth := 0, 1; at < len(b); {
		tag, size, length, err := header(b[at:])
		switch {
		case err != nil:
			return 0, err
		case tag == 0 && length == 0 && size == 2:
			if depth--; depth == 0 {
				return at, nil
			}
		case length == indefinite:
			if depth++; depth > MaxDepth {
				return 0, ErrDepth
			}
			length = 0
		}
		at += size + length
	}
	return 0, ErrTruncated
}
