package dissect

import (
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/mtp2"
	"github.com/siete-probe/siete/firmware/mtp3"
)

var frameFields, mtp2Fields = field.NewSet(), field.NewSet()

var (
	fieldNumber    = frameFields.Dec("frame.number", "Number", 0, nil)
	fieldEpoch     = frameFields.Seconds("frame.time_epoch", "Time since 1970")
	fieldRelative  = frameFields.Seconds("frame.time_relative", "Time since the first message")
	fieldDelta     = frameFields.Seconds("frame.time_delta", "Time since the last message")
	fieldTime      = frameFields.Text("siete.time", "Time, in UTC")
	fieldLink      = frameFields.Text("siete.link", "Link")
	fieldLine      = frameFields.Text("siete.line", "Line")
	fieldTimeslot  = frameFields.Dec("siete.timeslot", "Timeslot, the first of a wide link", 0, nil)
	fieldDirection = frameFields.Text("siete.direction", "Direction: sent or received")
	fieldMSU       = frameFields.Bytes("siete.msu", "The message, from its SIO on")
	fieldRepeat    = frameFields.Flag("siete.repeat", "Repeats an earlier unit", 0, nil)
	fieldMalformed = frameFields.Text("siete.malformed", "Why the message could not be decoded to its end")
	fieldLabel     = frameFields.Text("siete.label", "Kind of routing label")
	fieldEither    = frameFields.Dec("mtp3.pc", "Either point code", 0, nil)
	fieldFrom      = frameFields.Text("siete.from", "From")
	fieldTo        = frameFields.Text("siete.to", "To")

	fieldMTP2   = mtp2Fields.Protocol("mtp2", "Message transfer part, level 2")
	fieldBSN    = mtp2Fields.Dec("mtp2.bsn", "Backward sequence number", 0, nil)
	fieldBIB    = mtp2Fields.Dec("mtp2.bib", "Backward indicator bit", 0x80, nil)
	fieldFSN    = mtp2Fields.Dec("mtp2.fsn", "Forward sequence number", 0, nil)
	fieldFIB    = mtp2Fields.Dec("mtp2.fib", "Forward indicator bit", 0x80, nil)
	fieldLI     = mtp2Fields.Dec("mtp2.li", "Length indicator", 0, nil)
	fieldStatus = mtp2Fields.Dec("mtp2.sf", "Status", 0, field.Names("SIO, out of alignment|SIN, normal alignment|SIE, emergency alignment|SIOS, out of service|SIPO, processor outage|SIB, busy"))
)

// TimeLayout is how siete writes a message's time.
const TimeLayout = "2006-01-02 15:04:05.000000"

func (d *Decoder) reportFrame(p *Packet) {
	out, m := field.To(d.options.Fields).Unseen(), &p.Message
	if !out.Wants(frameFields) {
		return
	}
	out.Uint(fieldNumber, 0, 0, p.Number)
	out.Int(fieldEpoch, 0, 0, int64(p.Time))
	out.Int(fieldRelative, 0, 0, int64(p.Time-d.first))
	out.Int(fieldDelta, 0, 0, int64(p.Time-d.previous))
	if out.Has(fieldTime) {
		out.Text(fieldTime, 0, 0, p.Time.UTC().AppendFormat(out.Scratch(), TimeLayout))
	}
	out.String(fieldLink, 0, 0, m.Link.Name)
	if m.Link.Line != "" {
		out.String(fieldLine, 0, 0, m.Link.Line)
	}
	if m.Link.Timeslot != 0 {
		out.Uint(fieldTimeslot, 0, 0, uint64(m.Link.Timeslot))
	}
	if m.Link.Direction != event.DirectionUnknown {
		out.String(fieldDirection, 0, 0, m.Link.Direction.String())
	}
	if m.Payload == event.MSU {
		out.Bytes(fieldMSU, len(m.Header), m.Body)
	}
	if m.Repeat {
		out.Uint(fieldRepeat, 0, 0, 1)
	}
}

func (d *Decoder) reportPoints(p *Packet) {
	out := field.To(d.options.Fields).Unseen()
	if !out.Wants(frameFields) {
		return
	}
	either := [2]uint32{p.Label.OPC, p.Label.DPC}
	if p.Variant != mtp3.ITU && p.Message.Routing == nil {
		either = [2]uint32{p.Label.DPC, p.Label.OPC} // Wireshark's order
	}
	out.Uint(fieldEither, 0, 0, uint64(either[0]))
	out.Uint(fieldEither, 0, 0, uint64(either[1]))
	out.String(fieldLabel, 0, 0, p.Variant.String())
	if out.Has(fieldFrom) || out.Has(fieldTo) {
		out.String(fieldFrom, 0, 0, d.Names.Point(p.Label.OPC, p.Variant))
		out.String(fieldTo, 0, 0, d.Names.Point(p.Label.DPC, p.Variant))
	}
}

func reportMTP2(out field.Out, m *event.Message) {
	if !out.Wants(mtp2Fields) {
		return
	}
	u, err := mtp2.Parse(m.Header, m.Link.AnnexA)
	if err != nil {
		return
	}
	size, sequence, length := 1, uint64(0x7f), uint64(0x3f)
	if u.AnnexA {
		size, sequence, length = 2, 0xfff, 0x1ff
	}
	out.Open(fieldMTP2, 0, len(m.Header))
	out.Masked(fieldBSN, 0, size, uint64(u.BSN), sequence)
	out.Octet(fieldBIB, size-1, m.Header[size-1])
	out.Masked(fieldFSN, size, size, uint64(u.FSN), sequence)
	out.Octet(fieldFIB, 2*size-1, m.Header[2*size-1])
	out.Masked(fieldLI, 2*size, size, uint64(u.LI), length)
	if m.Payload == event.LSSU {
		out.Octet(fieldStatus, 3*size, m.Body[0])
	}
	out.Close()
}
