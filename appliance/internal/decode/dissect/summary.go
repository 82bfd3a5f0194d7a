package dissect

import (
	"strconv"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp2"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// Protocol returns the name of the message's highest layer.
func (p *Packet) Protocol() string {
	switch {
	case p.Message.Payload != event.MSU:
		return "MTP2"
	case !p.Labelled || p.Label.Service <= mtp3.SpecialTest:
		return "MTP3"
	case p.Label.Service == mtp3.SCCP:
		return p.protocol()
	}
	return mtp3.ServiceName(p.Label.Service)
}

func appendNumber(dst []byte, before string, n uint64) []byte {
	return strconv.AppendUint(append(dst, before...), n, 10)
}

func appendDigits(dst []byte, before string, digits []byte) []byte {
	if len(digits) == 0 {
		return dst
	}
	return append(append(dst, before...), digits...)
}

// AppendSummary appends what an engineer looks for first. The Decoder must have Upper set.
func (p *Packet) AppendSummary(dst []byte) []byte {
	m := &p.Message
	switch {
	case m.Payload == event.FISU:
		dst = append(dst, "FISU"...)
	case m.Payload == event.LSSU:
		dst = append(dst, mtp2.Status(m.Body[0]&7).String()...)
	case p.ISUP != nil:
		dst = appendISUP(dst, p.ISUP)
	case p.TUP != nil:
		dst = appendNumber(append(dst, p.TUP.Heading.String()...), " CIC ", uint64(p.TUP.CIC))
		dst = appendDigits(appendDigits(dst, " from ", p.TUP.Calling), " to ", p.TUP.Called)
	case p.Labelled && p.Label.Service == mtp3.SCCP:
		dst = p.appendSummary(dst)
	case p.Management != "":
		dst = append(dst, p.Management...)
	default:
		dst = append(appendNumber(dst, "", uint64(len(m.Body))), " octets"...)
	}
	if p.Err != nil {
		dst = append(append(append(dst, " ["...), p.Err.Error()...), ']')
	}
	if m.Truncated {
		dst = append(dst, " [cut short in the file]"...)
	}
	if m.Repeat {
		dst = append(dst, " [repeat]"...)
	}
	return dst
}

func appendISUP(dst []byte, m *isup.Message) []byte {
	var digits [64]byte
	dst = appendNumber(append(dst, m.Type.String()...), " CIC ", uint64(m.CIC))
	dst = appendDigits(dst, " from ", m.Digits(digits[:0], isup.CallingNumber))
	dst = appendDigits(dst, " to ", m.Digits(m.Digits(digits[:0], isup.CalledNumber), isup.SubsequentNumber))
	if span := m.Find(isup.RangeAndStatus); len(span) > 0 {
		dst = appendNumber(dst, "-", uint64(m.CIC)+uint64(span[0]))
	}
	if cause, _, ok := m.Cause(); ok {
		dst = append(append(appendNumber(dst, " cause ", uint64(cause)), ", "...), isup.CauseName(cause)...)
	}
	if check := m.Find(isup.ContinuityIndicators); len(check) > 0 && check[0]&1 == 0 {
		dst = append(dst, " failed"...)
	}
	return dst
}
