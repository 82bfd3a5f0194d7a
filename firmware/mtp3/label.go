// Package mtp3 reads the routing label of Q.704 in its four variants, and the
// messages of network management and link testing.
package mtp3

import (
	"errors"
	"strconv"
)

// Variant is the kind of network, which nothing on the wire states.
//
//	ITU       | SIO | DPC:14 OPC:14 SLS:4 |
//	ANSI      | SIO | DPC:24 | OPC:24 | SLS:8 |
//	Chinese   | SIO | DPC:24 | OPC:24 | SLS:4 spare:4 |
//	Japanese  | SIO | DPC:16 | OPC:16 | SLS:4 spare:4 |
type Variant uint8

// The variants.
const (
	ITU Variant = iota
	ANSI
	Chinese
	Japanese
)

// These have an entry for every Variant, so that a look-up needs no bounds check.
var (
	headerLens    = [256]uint8{ITU: 5, ANSI: 8, Chinese: 8, Japanese: 6}
	pointCodeBits = [256]uint8{ITU: 14, ANSI: 24, Chinese: 24, Japanese: 16}
)

// String returns "itu", "ansi", "chinese" or "japanese", or else the variant's number.
func (v Variant) String() string {
	if v > Japanese {
		return "variant " + strconv.Itoa(int(v))
	}
	return [...]string{"itu", "ansi", "chinese", "japanese"}[v]
}

// HeaderLen returns the length of the SIO and the label, or 0 for an unknown variant.
func (v Variant) HeaderLen() int { return int(headerLens[v]) }

// PointCodeBits returns the size of a point code, or 0 for an unknown variant.
func (v Variant) PointCodeBits() int { return int(pointCodeBits[v]) }

// AppendDashed appends a point code in the variant's usual parts: 3-8-3, 8-8-8, or
// Japan's 5-4-7, whose main area lies lowest.
func (v Variant) AppendDashed(dst []byte, pc uint32) []byte {
	parts := [3]uint32{pc >> 16, pc >> 8 & 0xff, pc & 0xff}
	switch v {
	case ITU:
		parts = [3]uint32{pc >> 11, pc >> 3 & 0xff, pc & 7}
	case Japanese:
		parts = [3]uint32{pc & 0x1f, pc >> 5 & 0xf, pc >> 9}
	}
	for _, part := range parts {
		dst = append(strconv.AppendUint(dst, uint64(part), 10), '-')
	}
	return dst[:len(dst)-1]
}

// The service indicators (Q.704 §14.2.1).
const (
	Management  = 0
	Test        = 1
	SpecialTest = 2
	SCCP        = 3
	TUP         = 4
	ISUP        = 5
	BICC        = 13
)

// Label is the service information octet and the routing label.
type Label struct {
	Network, Priority, Service uint8
	DPC, OPC                   uint32
	SLS                        uint8
}

// ErrShort says that a message ends too soon.
var ErrShort = errors.New("the message ends too soon")

var errVariant = errors.New("mtp3: unknown variant: use ITU, ANSI, Chinese or Japanese")

func littleEndian(b []byte) (n uint64) {
	for i, octet := range b {
		n |= uint64(octet) << (8 * i)
	}
	return n
}

// Parse reads the label of an MSU. The user part follows at v.HeaderLen().
func (l *Label) Parse(msu []byte, v Variant) error {
	if v > Japanese {
		*l = Label{}
		return errVariant
	}
	if len(msu) < v.HeaderLen() {
		*l = Label{}
		return ErrShort
	}
	l.Network, l.Priority, l.Service = msu[0]>>6, msu[0]>>4&3, msu[0]&0xf
	raw, size := littleEndian(msu[1:v.HeaderLen()]), v.PointCodeBits()
	l.DPC, l.OPC, l.SLS = uint32(raw&(1<<size-1)), uint32(raw>>size&(1<<size-1)), uint8(raw>>(2*size))
	if v != ANSI {
		l.SLS &= 0xf
	}
	return nil
}

// Append appends the SIO and the label. It cuts a member that is too large, and
// appends nothing for an unknown variant; [Marshal] reports both.
func (l *Label) Append(dst []byte, v Variant) []byte {
	if v > Japanese {
		return dst
	}
	size := v.PointCodeBits()
	raw := uint64(l.DPC)&(1<<size-1) | uint64(l.OPC)&(1<<size-1)<<size | uint64(l.SLS)<<(2*size)
	dst = append(dst, l.Network<<6|l.Priority&3<<4|l.Service&0xf)
	for i := range v.HeaderLen() - 1 {
		dst = append(dst, byte(raw>>(8*i)))
	}
	return dst
}
