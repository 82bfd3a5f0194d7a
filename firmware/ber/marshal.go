package ber

import "fmt"

// The limits of header, beyond which an element could not be read back.
const (
	maxTagNumber = 1<<28 - 1
	maxLength    = 1<<23 - 1
)

// Unmarshal reads the one element that data holds; a [Reader] reads a run of them.
// The content points into data, and is not looked into unless its length is
// indefinite. With an error it returns what could be read.
func Unmarshal(data []byte) (Element, error) {
	if len(data) == 0 {
		return Element{}, ErrTruncated
	}
	r := NewReader(data, 0)
	if !r.Next() || r.Err() != nil {
		return r.Element, r.Err()
	}
	if r.End < len(data) {
		return r.Element, fmt.Errorf("%w: the element takes %d of %d octets", ErrLength, r.End, len(data))
	}
	return r.Element, nil
}

// Marshal returns an element's Tag and Content, with a definite length.
func Marshal(e Element) ([]byte, error) {
	if e.Tag.Number() > maxTagNumber {
		return nil, ErrTag
	}
	if len(e.Content) > maxLength {
		return nil, ErrLength
	}
	return Encode(e.Tag, e.Content), nil
}
