// Package field declares the named values of messages. Each field is declared once,
// under Wireshark's name, and the tree, the filter and the export all come from that.
//
// A codec reports values to a Collector. One that wants a few fields keeps only those,
// and lets the codec skip whole layers; one that wants the tree keeps all.
package field

import (
	"hash/fnv"
	"strconv"
	"strings"
)

// Type is the kind of a field's value.
type Type uint8

// The types.
const (
	// Protocol has no value: it is there or not.
	Protocol Type = iota
	Unsigned
	Signed
	Boolean
	Text
	Bytes
	// Seconds is a time or a duration, held in nanoseconds.
	Seconds
)

// String returns the type's name.
func (t Type) String() string {
	if t > Seconds {
		return "type " + strconv.Itoa(int(t))
	}
	return [...]string{"protocol", "unsigned", "signed", "boolean", "text", "bytes", "seconds"}[t]
}

// Field describes a value. Fields with one name are the same to a filter, and may
// differ in where their bits lie. A Field does not change once it is declared.
type Field struct {
	Name, Title string
	Type        Type
	// Mask picks the field's bits out of its octets, or is 0 for all.
	Mask uint64
	// HexOctets, unless it is 0, has a number written as that many octets of hex.
	HexOctets int
	// Names gives the meanings of numbers.
	Names map[uint64]string

	key uint64
}

// IsGroup reports whether the field has no value of its own.
func (f *Field) IsGroup() bool { return f.Type == Protocol }

// Is reports whether two fields have one name.
func (f *Field) Is(other *Field) bool { return f != nil && f.key == other.key }

// Set is the fields of a protocol. Its methods that declare fields are for
// initialisation only.
type Set struct{ fields []*Field }

// NewSet returns an empty set.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] on a codec's
// Fields, and [Join] for several codecs.
func NewSet() *Set { return new(Set) }

// Add declares a field.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] to get one.
func (s *Set) Add(f Field) *Field {
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(f.Name)) // it cannot fail
	f.key = hash.Sum64()
	s.fields = append(s.fields, &f)
	return &f
}

// Protocol declares a field that only stands over others.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] to get one.
func (s *Set) Protocol(name, title string) *Field { return s.Add(Field{Name: name, Title: title}) }

// Dec declares a number that is written in decimal.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] to get one.
func (s *Set) Dec(name, title string, mask uint64, names map[uint64]string) *Field {
	return s.Hex(name, title, 0, mask, names)
}

// Hex declares a number that is written as some octets of hex.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] to get one.
func (s *Set) Hex(name, title string, octets int, mask uint64, names map[uint64]string) *Field {
	return s.Add(Field{Name: name, Title: title, Type: Unsigned, HexOctets: octets, Mask: mask, Names: names})
}

// Int declares a number that may be negative.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] to get one.
func (s *Set) Int(name, title string, names map[uint64]string) *Field {
	return s.Add(Field{Name: name, Title: title, Type: Signed, Names: names})
}

// Flag declares a bit.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] to get one.
func (s *Set) Flag(name, title string, mask uint64, names map[uint64]string) *Field {
	return s.Add(Field{Name: name, Title: title, Type: Boolean, Mask: mask, Names: names})
}

// Text declares a string, such as digits.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] to get one.
func (s *Set) Text(name, title string) *Field {
	return s.Add(Field{Name: name, Title: title, Type: Text})
}

// Bytes declares a string of octets.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] to get one.
func (s *Set) Bytes(name, title string) *Field {
	return s.Add(Field{Name: name, Title: title, Type: Bytes})
}

// Seconds declares a time or a duration.
//
// Deprecated: Only siete's own codecs declare fields. Use [Set.Find] to get one.
func (s *Set) Seconds(name, title string) *Field {
	return s.Add(Field{Name: name, Title: title, Type: Seconds})
}

// Join returns a set with the fields of several, each name once.
func Join(sets ...*Set) *Set {
	joined, seen := NewSet(), map[uint64]bool{}
	for _, s := range sets {
		for _, f := range s.fields {
			if !seen[f.key] {
				joined.fields, seen[f.key] = append(joined.fields, f), true
			}
		}
	}
	return joined
}

// All returns the fields, in the order of their declaration.
func (s *Set) All() []*Field { return s.fields[:len(s.fields):len(s.fields)] }

// Find returns the field of a name, or nil. Letter case counts only between two
// that differ in nothing else.
func (s *Set) Find(name string) (found *Field) {
	for _, f := range s.fields {
		if f.Name == name {
			return f
		}
		if found == nil && strings.EqualFold(f.Name, name) {
			found = f
		}
	}
	return found
}

// Names makes a field's Names from a list such as "off|on|8=unknown|test", in which
// numbers count up from 0 unless they are given.
//
// Deprecated: Only siete's own codecs declare fields. Read [Field.Names] or
// [Value.Meaning].
func Names(list string) map[uint64]string {
	if list == "" {
		return nil
	}
	names, next := map[uint64]string{}, uint64(0)
	for item := range strings.SplitSeq(list, "|") {
		if number, name, ok := strings.Cut(item, "="); ok {
			if n, err := strconv.ParseUint(number, 0, 64); err == nil {
				next, item = n, name
			}
		}
		names[next] = item
		next++
	}
	return names
}
