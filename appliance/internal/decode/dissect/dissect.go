// Package dissect takes a message through all its layers. It gives trackers typed
// views, and everything else fields.
package dissect

import (
	"sync"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/tup"
)

// Fields returns every field that a message can have.
var Fields = sync.OnceValue(func() *field.Set {
	return field.Join(append([]*field.Set{frameFields, mtp2Fields, mtp3.Fields, mtp3.ManagementFields, isup.Fields, tup.Fields}, upperSets()...)...)
})

// Packet is a decoded message. It holds until the next is decoded.
type Packet struct {
	*event.Event
	// Number counts the Decoder's messages from 1, unless the file numbers its packets.
	Number uint64
	// Labelled says that Label and Variant are set.
	Labelled bool
	Label    mtp3.Label
	Variant  mtp3.Variant
	// At most one of these is set.
	ISUP       *isup.Message
	TUP        *tup.Message
	Management string
	Upper
	// Err is why the message could not be decoded to its end.
	Err error
}

// Options sets up a Decoder.
type Options struct {
	Network config.Network
	// Fields, unless it is nil, gets each message's values. Their offsets count from the
	// start of the MTP2 header.
	Fields *field.Collector
	// Upper asks for the view of SCCP and above even if none of their fields is wanted.
	Upper bool
}

// Decoder decodes the messages of one stream, in order: it learns each link's label,
// joins segments, and matches results to invokes.
type Decoder struct {
	Names *Names

	options  Options
	labels   labels
	packet   Packet
	isup     isup.Message
	tup      tup.Message
	upper    upper
	count    uint64
	first    event.Time
	previous event.Time
}

// New returns a Decoder.
func New(o Options) *Decoder {
	return &Decoder{Names: NewNames(o.Network), options: o, labels: newLabels(o.Network.Label)}
}

// Decode decodes an event that is a message.
func (d *Decoder) Decode(e *event.Event) *Packet {
	p, m, to := &d.packet, &e.Message, d.options.Fields
	if d.count++; d.count == 1 {
		d.first, d.previous = e.Time, e.Time
	}
	p.Event, p.Number, p.Labelled, p.ISUP, p.TUP, p.Management, p.Err = e, m.Frame, false, nil, nil, "", nil
	p.reset()
	if m.Frame == 0 {
		p.Number = d.count
	}
	if to != nil {
		to.Reset()
		d.reportFrame(p)
		reportMTP2(field.To(to), m)
	}
	if d.previous = e.Time; m.Payload == event.MSU {
		link := d.labels.of(m)
		d.decodeMSU(p, link.variant)
		link.judge(p.Err)
	}
	if p.Err != nil {
		field.To(to).Unseen().String(fieldMalformed, 0, 0, p.Err.Error())
	}
	return p
}

func (d *Decoder) decodeMSU(p *Packet, v mtp3.Variant) {
	m, to := &p.Message, d.options.Fields
	at := len(m.Header)
	if p.Variant, p.Err = v, parseLabel(&p.Label, m, v); p.Err != nil {
		field.To(to).Broken(p.Err.Error(), at, len(m.Body))
		return
	}
	p.Labelled = true
	p.Label.Report(to, at, v)
	d.reportPoints(p)
	start := userStart(m, v)
	user := m.Body[start:]
	switch p.Label.Service {
	case mtp3.ISUP, mtp3.BICC:
		kind := isupVariant(p.Label.Service, v)
		p.Err = d.isup.Parse(user, kind)
		if d.isup.Report(to, user, at+start, kind, p.Err); d.isup.End > 0 {
			p.ISUP = &d.isup
		}
	case mtp3.SCCP:
		d.decodeSCCP(p, user, at+start)
	case mtp3.TUP:
		if p.Err = d.tup.Parse(to, m.Body[start-1:], at+start-1, v == mtp3.ITU); len(user) > 1 {
			p.TUP = &d.tup
		}
	case mtp3.Management, mtp3.Test, mtp3.SpecialTest:
		p.Management, p.Err = mtp3.Manage(to, p.Label.Service, user, at+start, v)
	default:
		field.To(to).Broken("siete does not decode "+mtp3.ServiceName(p.Label.Service), at+start, len(user))
	}
}

func parseLabel(l *mtp3.Label, m *event.Message, v mtp3.Variant) error {
	if r := m.Routing; r != nil {
		*l = mtp3.Label{Network: r.NI & 3, Priority: r.MP & 3, Service: r.SI & 0xf, DPC: r.DPC, OPC: r.OPC, SLS: r.SLS}
		return nil
	}
	return l.Parse(m.Body, v)
}

func userStart(m *event.Message, v mtp3.Variant) int {
	if m.Routing != nil {
		return m.Routing.UserPart
	}
	return v.HeaderLen()
}

func isupVariant(service uint8, v mtp3.Variant) isup.Variant {
	switch {
	case service == mtp3.BICC:
		return isup.BICC
	case v == mtp3.ANSI:
		return isup.ANSI
	}
	return isup.ITU
}
