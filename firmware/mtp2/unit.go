// Package mtp2 reads the signal units of Q.703, tells retransmissions from new
// messages, and follows the state of a link from one of its directions.
package mtp2

import (
	"encoding/binary"
	"errors"
)

// Kind is the kind of a signal unit.
type Kind uint8

// The kinds of signal unit (Q.703 §2.1).
const (
	MSU Kind = iota
	LSSU
	FISU
)

// Status is what a link status signal unit says (Q.703 §11.1.3).
type Status uint8

// The status indications.
const (
	SIO Status = iota
	SIN
	SIE
	SIOS
	SIPO
	SIB
)

// String returns the indication's abbreviation.
func (s Status) String() string {
	if s > SIB {
		return "spare"
	}
	return [...]string{"SIO", "SIN", "SIE", "SIOS", "SIPO", "SIB"}[s]
}

// MaxBody is the length of the longest SIO and signalling information field.
const MaxBody = 273

// ErrShort says that there is not even a header.
var ErrShort = errors.New("mtp2: signal unit shorter than its header")

// Unit is a signal unit without flags and FCS (Q.703 §2.2, Annex A).
//
//	basic    | BIB BSN:7  | FIB FSN:7  | LI:6 | body
//	Annex A  | BIB BSN:12 | FIB FSN:12 | LI:9 | body    two octets each, low first
type Unit struct {
	AnnexA   bool
	BSN, FSN uint16
	BIB, FIB bool
	// LI is the length indicator as it was sent. Append ignores it.
	LI int
	// Body is an MSU from its SIO on, or a status field. It points into the input.
	Body []byte
}

// HeaderLen returns the length of a header.
func HeaderLen(annexA bool) int {
	if annexA {
		return 6
	}
	return 3
}

// Modulus returns how many sequence numbers there are.
func Modulus(annexA bool) int {
	if annexA {
		return 4096
	}
	return 128
}

// Parse reads a signal unit. The body's length comes from data and not from the
// length indicator, which converted captures often have wrong: see Consistent.
func Parse(data []byte, annexA bool) (u Unit, err error) {
	err = u.Parse(data, annexA)
	return u, err
}

// Parse is the function Parse, but in place, which is faster.
func (u *Unit) Parse(data []byte, annexA bool) error {
	if len(data) < HeaderLen(annexA) {
		return ErrShort
	}
	if u.AnnexA = annexA; !annexA {
		u.BSN, u.BIB = uint16(data[0]&0x7f), data[0] >= 0x80
		u.FSN, u.FIB = uint16(data[1]&0x7f), data[1] >= 0x80
		u.LI, u.Body = int(data[2]&0x3f), data[3:]
		return nil
	}
	u.BSN, u.BIB = binary.LittleEndian.Uint16(data)&0xfff, data[1] >= 0x80
	u.FSN, u.FIB = binary.LittleEndian.Uint16(data[2:])&0xfff, data[3] >= 0x80
	u.LI, u.Body = int(binary.LittleEndian.Uint16(data[4:])&0x1ff), data[6:]
	return nil
}

// Kind tells the unit's kind by the length of its body.
func (u *Unit) Kind() Kind {
	switch len(u.Body) {
	case 0:
		return FISU
	case 1, 2:
		return LSSU
	}
	return MSU
}

// Status returns the indication of an LSSU. A unit with no body gives a spare value.
func (u *Unit) Status() Status {
	const spare = 7
	if len(u.Body) == 0 {
		return spare
	}
	return Status(u.Body[0] & 7)
}

// Consistent reports whether the length indicator fits the body.
func (u *Unit) Consistent() bool { return u.LI == u.rightLI() && len(u.Body) <= MaxBody }

func (u *Unit) rightLI() int {
	if u.AnnexA {
		return min(len(u.Body), 0x1ff)
	}
	return min(len(u.Body), 63) // 63 means 63 or more, Q.703 §2.3.3
}

// Append appends the unit, with the length indicator that fits its body.
func (u *Unit) Append(dst []byte) []byte {
	var bib, fib byte
	if u.BIB {
		bib = 0x80
	}
	if u.FIB {
		fib = 0x80
	}
	if li := u.rightLI(); u.AnnexA {
		dst = append(dst, byte(u.BSN), byte(u.BSN>>8)&0xf|bib, byte(u.FSN), byte(u.FSN>>8)&0xf|fib, byte(li), byte(li>>8))
	} else {
		dst = append(dst, byte(u.BSN)&0x7f|bib, byte(u.FSN)&0x7f|fib, byte(li))
	}
	return append(dst, u.Body...)
}
