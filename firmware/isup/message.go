// Package isup reads and builds the messages of the ISDN user part (Q.763, T1.113).
//
//	| CIC:2 | type | fixed parameters | pointers | variable ones | optional ones | 0 |
//
// [Unmarshal] reads a message and [Marshal] builds one. For high message rates,
// Parse finds a message's parameters without allocating, and keeps what it found
// before any fault. Report then gives their fields. A message or a parameter is a
// row in a table.
package isup

import (
	"errors"
	"fmt"
)

// Variant is the standard that a message follows.
type Variant uint8

// The variants. BICC is ITU's ISUP with a circuit code of four octets.
const (
	ITU Variant = iota
	ANSI
	BICC
)

func (v Variant) cicLen() int {
	if v == BICC {
		return 4
	}
	return 2
}

// Part is the part of a message in which a parameter stands.
type Part uint8

// The parts. Each is also how many octets come before a parameter's value.
const (
	Fixed Part = iota
	Variable
	Optional
)

// Parameter is a parameter. Value points into the message, at Offset.
type Parameter struct {
	Code   Code
	Value  []byte
	Part   Part
	Offset int
}

// Message is a message. Parse uses its Parameters again.
type Message struct {
	CIC        uint32
	Type       Type
	Parameters []Parameter
	// End is the offset past the last octet that Parse understood.
	End int

	pointers, pointersAt int
}

// What can be wrong with a message.
var (
	ErrShort    = errors.New("the message ends too soon")
	ErrType     = errors.New("unknown or national message type")
	ErrPointer  = errors.New("a pointer or length leads outside the message")
	ErrTrailing = errors.New("octets follow the end of the message")
)

var errVariant = errors.New("isup: unknown variant: use ITU, ANSI or BICC")

// Parse reads a message, from its CIC on.
func (m *Message) Parse(b []byte, v Variant) error {
	m.CIC, m.Type, m.Parameters, m.End, m.pointers = 0, 0, m.Parameters[:0], 0, 0
	at := v.cicLen()
	if len(b) <= at {
		return ErrShort
	}
	switch m.CIC = uint32(b[0]) | uint32(b[1])<<8; v {
	case ITU:
		m.CIC &= 0xfff
	case ANSI:
		m.CIC &= 0x3fff
	case BICC:
		m.CIC |= uint32(b[2])<<16 | uint32(b[3])<<24
	default:
		m.CIC = 0
		return errVariant
	}
	m.Type, m.End = Type(b[at]), at+1
	f := m.Type.format(v)
	if m.Type == PAM && m.End < len(b) {
		f = Type(b[m.End]).format(v)
		m.End++
	}
	if f.name == "" || m.Type == CRG {
		return ErrType
	}
	if err := m.parseParameters(b, f); err != nil {
		return err
	}
	if m.End < len(b) {
		return ErrTrailing
	}
	return nil
}

func (m *Message) add(b []byte, code Code, part Part, at, size int) {
	// Filled in place: copying a struct that was just written in parts stalls the processor.
	m.Parameters = append(m.Parameters, Parameter{})
	p := &m.Parameters[len(m.Parameters)-1]
	p.Code, p.Value, p.Part, p.Offset = code, b[at:at+size], part, at
	m.End = max(m.End, at+size)
}

func (m *Message) parseParameters(b []byte, f *format) error {
	for _, code := range f.fixed {
		if m.End+parameters[code].size > len(b) {
			return ErrShort
		}
		m.add(b, code, Fixed, m.End, parameters[code].size)
	}
	pointers := len(f.variable)
	// ANSI has given some messages an optional part that older equipment leaves out.
	if f.optional == always || f.optional == sometimes && m.End+pointers < len(b) && (pointers == 0 || int(b[m.End]) > pointers) {
		pointers++
	}
	if m.End+pointers > len(b) {
		return ErrShort
	}
	m.pointers, m.pointersAt, m.End = pointers, m.End, m.End+pointers
	for i, code := range f.variable {
		at := m.pointersAt + i + int(b[m.pointersAt+i])
		if at < m.pointersAt+pointers || at >= len(b) || at+1+int(b[at]) > len(b) {
			return ErrPointer
		}
		m.add(b, code, Variable, at+1, int(b[at]))
	}
	at := m.pointersAt + pointers - 1
	if pointers == len(f.variable) || b[at] == 0 {
		return nil
	}
	if at += int(b[at]); at > len(b) {
		return ErrPointer
	}
	for ; at < len(b); at += 2 + int(b[at+1]) {
		if b[at] == byte(EndOfOptional) {
			m.add(b, EndOfOptional, Optional, at+1, 0)
			return nil
		}
		if at+2 > len(b) || at+2+int(b[at+1]) > len(b) {
			return ErrPointer
		}
		m.add(b, Code(b[at]), Optional, at+2, int(b[at+1]))
	}
	return nil
}

// Find returns the value of the first parameter with a code, or nil.
func (m *Message) Find(code Code) []byte {
	for i := range m.Parameters {
		if m.Parameters[i].Code == code {
			return m.Parameters[i].Value
		}
	}
	return nil
}

// Append appends the message. Of its Parameters only Code and Value count: those that
// its type requires go to their places, and the others are optional. It fails
// on a parameter that [Number] could not make.
func (m *Message) Append(dst []byte, v Variant) ([]byte, error) {
	f := m.Type.format(v)
	if f.name == "" {
		return dst, ErrType
	}
	for i := range m.Parameters {
		if err := m.Parameters[i].numberFault(); err != nil {
			return dst, err
		}
	}
	for i := range v.cicLen() {
		dst = append(dst, byte(m.CIC>>(8*i)))
	}
	dst = append(dst, byte(m.Type))
	var placed [256]bool
	for _, code := range f.fixed {
		if placed[code] = true; len(m.Find(code)) != parameters[code].size {
			return dst, fmt.Errorf("isup: %v needs %d octets of %v", m.Type, parameters[code].size, code)
		}
		dst = append(dst, m.Find(code)...)
	}
	pointer := len(dst)
	dst = append(dst, make([]byte, len(f.variable))...)
	hasOptional := f.optional == always || f.optional == sometimes && len(m.Parameters) > len(f.fixed)+len(f.variable)
	if hasOptional {
		dst = append(dst, 0)
	}
	for _, code := range f.variable {
		if placed[code] = true; m.Find(code) == nil || len(m.Find(code)) > 255 || len(dst)-pointer > 255 {
			return dst, fmt.Errorf("isup: %v needs a %v that fits", m.Type, code)
		}
		dst[pointer] = byte(len(dst) - pointer)
		dst, pointer = append(append(dst, byte(len(m.Find(code)))), m.Find(code)...), pointer+1
	}
	start := len(dst)
	for _, p := range m.Parameters {
		if placed[p.Code] || p.Code == EndOfOptional {
			continue
		}
		if !hasOptional || len(p.Value) > 255 || start-pointer > 255 {
			return dst, fmt.Errorf("isup: %v has no room for %v", m.Type, p.Code)
		}
		dst = append(append(dst, byte(p.Code), byte(len(p.Value))), p.Value...)
	}
	if len(dst) > start {
		dst[pointer] = byte(start - pointer)
		dst = append(dst, byte(EndOfOptional))
	}
	return dst, nil
}
