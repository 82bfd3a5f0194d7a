package dissect

import (
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/tbcd"
	"github.com/siete-probe/siete/firmware/tcap"
)

// The protocols of the radio access network, BSSAP and RANAP, are not decoded. But a
// filter on an IMSI should find them, so their commonest identities are picked out.
// A connection's later messages name no subsystem: each protocol is known by its
// lengths, which must add up.

var fieldAccessIMSI = tcap.NumberFields.Find("e212.imsi")

// span is some octets of a message, and their offset.
type span struct {
	b  []byte
	at int
}

func (s span) skip(n int) span {
	n = min(n, len(s.b))
	return span{s.b[n:], s.at + n}
}

// cut splits a length and its value from the rest. Both are empty if it does not fit.
func (s span) cut() (value, rest span) {
	if len(s.b) == 0 || int(s.b[0]) >= len(s.b) {
		return span{}, span{}
	}
	n := int(s.b[0])
	return span{s.b[1 : 1+n], s.at + 1}, s.skip(1 + n)
}

// fills returns the value of a length that reaches exactly to the end.
func (s span) fills() (span, bool) {
	value, rest := s.cut()
	return value, len(value.b) > 0 && len(rest.b) == 0
}

func reportAccessIMSI(out field.Out, s span) {
	if !out.Has(fieldAccessIMSI) || len(s.b) < 4 {
		return
	}
	const bssmap, dtap, initiating = 0, 1, 0 // TS 48.006 §9.3, TS 25.413 §9.3.2
	if pdu, ok := s.skip(3).fills(); ok && s.b[0] == initiating && s.b[2]&0x3f == 0 {
		reportRANAP(out, pdu)
	} else if pdu, ok := s.skip(1).fills(); ok && s.b[0] == bssmap {
		reportBSSMAP(out, pdu)
	} else if pdu, ok := s.skip(2).fills(); ok && s.b[0] == dtap {
		reportLayer3(out, pdu)
	}
}

// reportRANAP walks the elements of TS 25.413: an ID of two octets, criticality, length, value.
func reportRANAP(out field.Out, pdu span) {
	const nasPDU, permanentIdentity = 16, 23
	for s := pdu.skip(3); len(s.b) > 3 && s.b[3] < 0x80; {
		id := int(s.b[0])<<8 | int(s.b[1])
		var value span
		switch value, s = s.skip(3).cut(); {
		case id == nasPDU:
			reportLayer3(out, value.skip(1))
		case id == permanentIdentity && len(value.b) > 1:
			out.Text(fieldAccessIMSI, value.at+1, len(value.b)-1, tbcd.Digits(value.b[1:]).Append(out.Scratch()))
		}
	}
}

// reportBSSMAP reads the first elements of three messages of TS 48.008.
func reportBSSMAP(out field.Out, pdu span) {
	const commonID, paging, completeLayer3 = 0x2f, 0x52, 0x57
	switch first, rest := pdu.skip(2).cut(); pdu.b[0] {
	case commonID, paging:
		reportMobileIdentity(out, first)
	case completeLayer3:
		message, _ := rest.skip(1).cut()
		reportLayer3(out, message)
	}
}

// reportLayer3 finds the mobile identity in the messages of TS 24.008 §9.2 that
// must have one, and in a paging response.
func reportLayer3(out field.Out, s span) {
	if len(s.b) < 3 {
		return
	}
	switch int(s.b[0])<<8 | int(s.b[1]&0x3f) {
	case 0x0519: // identity response
		s = s.skip(2)
	case 0x0501: // IMSI detach
		s = s.skip(3)
	case 0x0508: // location updating request
		s = s.skip(9)
	case 0x0524, 0x0528, 0x0627: // service request, re-establishment, paging response: behind the classmark
		_, s = s.skip(3).cut()
	default:
		return
	}
	identity, _ := s.cut()
	reportMobileIdentity(out, identity)
}

// reportMobileIdentity reports one of TS 24.008 §10.5.1.4 if it is an IMSI.
func reportMobileIdentity(out field.Out, s span) {
	if len(s.b) > 1 && s.b[0]&7 == 1 && s.b[0]>>4 <= 9 {
		out.Text(fieldAccessIMSI, s.at, len(s.b), tbcd.Digits(s.b[1:]).Append(append(out.Scratch(), '0'+s.b[0]>>4)))
	}
}
