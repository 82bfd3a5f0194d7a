package transactions

import (
	"cmp"
	"hash/fnv"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tcap"
)

// sighting is where a message was lately seen.
type sighting struct {
	at       event.Time
	link     *event.Link
	dialogue *open
}

// node names an end by its SCCP address where that says who it is, since the label may name a transfer point.
func (t *Tracker) node(p *dissect.Packet, a *sccp.Address, labelled uint32) string {
	switch {
	case a.HasPointCode && a.PointCode != 0 && (a.SSN != 0 || !a.HasSSN): // subsystem 0 is the mark of an address in the wrong layout
		return t.ref(a.PointCode, p.Variant)
	case len(a.Signals) > 0 && !a.RouteOnSSN:
		return a.Digits()
	}
	return t.ref(labelled, p.Variant)
}

// ref keeps to the first label, since over SIGTRAN the decoder's guess of it may change.
func (t *Tracker) ref(code uint32, v mtp3.Variant) string {
	if t.refs[code] == "" {
		t.refs[code] = dissect.PointRef(code, v)
	}
	return t.refs[code]
}

// Message takes a TCAP message.
func (t *Tracker) Message(p *dissect.Packet) {
	m := p.TCAP
	if !m.Type.Known() {
		return
	}
	t.trim()
	t.heard[[2]uint32{p.Label.OPC, p.Label.DPC}] = true
	from, to := t.node(p, &p.SCCP.Calling, p.Label.OPC), t.node(p, &p.SCCP.Called, p.Label.DPC)
	d := t.bySerial[m.Serial]
	if d == nil && !m.Type.Opens() {
		d = t.restored[owner{m.Destination, p.Label.DPC}]
	}
	if m.Returned {
		if d != nil && !d.ended() {
			d.End, d.Error = p.Time, p.SCCP.CauseName()
			d.Messages = Append(d.Messages, Message{p.Time, p.SCCP.Type.String(), from, to, p.Position})
			t.end(d, Returned)
		}
		return
	}
	// What passes a transfer point is seen going in, and again coming out.
	sum := fnv.New64a()
	_, _ = sum.Write([]byte(from)) // a hash takes everything
	_, _ = sum.Write(p.SCCP.UserData)
	if s, ok := t.sighted[sum.Sum64()]; ok && s.link != p.Message.Link && p.Time.Sub(s.at) < relay && (d == s.dialogue || m.Destination.Size == 0 && len(p.SCCP.UserData) > 32) {
		t.bySerial[m.Serial] = s.dialogue
		return
	}
	if d == nil || d.ended() {
		d = t.begin(p, from, to)
	}
	t.bySerial[m.Serial], t.sighted[sum.Sum64()] = d, sighting{p.Time, p.Message.Link, d}
	t.apply(d, p, from)
}

func (t *Tracker) begin(p *dissect.Packet, from, to string) *open {
	m := p.TCAP
	t.count++
	d := &open{Began: t.table.Steady(p.Time), Points: [2]uint32{p.Label.OPC, p.Label.DPC}, IDs: [2]tcap.ID{m.Origin, m.Destination}, Transaction: Transaction{
		ID: search.NewID(p.Time, t.count), From: from, To: to, Start: p.Time, Outcome: Open,
		StartSeen: m.Type.Opens() || m.Type == tcap.Unidirectional || m.Type == tcap.ANSIUnidirectional,
	}}
	if m.Type.Closes() && !d.StartSeen { // it is the asked node that closes, as a rule
		d.From, d.To, d.Points, d.IDs = to, from, [2]uint32{p.Label.DPC, p.Label.OPC}, [2]tcap.ID{m.Destination}
	}
	d.handle = t.table.Add(d.class(), p.Time)
	*t.table.At(d.handle) = d
	return d
}

// sender returns 0 for a message of the end that began the dialogue, and 1 for the other's.
func (d *open) sender(p *dissect.Packet, from string) int {
	m := p.TCAP
	switch {
	case d.IDs[0] == d.IDs[1] || m.Origin == m.Destination: // both ends chose the same ID
		if from == d.From {
			return 0
		}
	case m.Destination.Size == 0 || m.Destination != d.IDs[0]:
		return 0
	}
	return 1
}

func (t *Tracker) apply(d *open, p *dissect.Packet, from string) {
	m, end := p.TCAP, d.sender(p, from)
	arrow := Message{p.Time, m.Type.String(), d.From, d.To, p.Position}
	var response *float64
	if end == 1 {
		arrow.From, arrow.To = d.To, d.From
		if d.Response == nil && d.StartSeen {
			response = new(math.Round(max(0, t.table.Steady(p.Time).Sub(d.Began).Seconds())*1e6) / 1e6)
			d.Response = response
		}
	}
	d.End = p.Time
	d.IDs[end] = cmp.Or(d.IDs[end], m.Origin)
	t.table.Use(d.handle, d.class(), p.Time)
	if m.Application != 0 || d.Application == "" {
		d.Application = m.Application.String()
	}
	var names []string
	for i := range m.Components {
		c := &m.Components[i]
		name := d.component(m, c)
		if d.Application == tcap.ANSI41.String() {
			step := d.ansi41(m, c, end)
			name = cmp.Or(step.name(), name)
			step.Message, step.Response, response = Message{p.Time, name, arrow.From, arrow.To, p.Position}, response, nil
			t.options.Step(step)
		}
		if len(names) < 8 {
			names = append(names, name)
		}
	}
	if n := m.Numbers(); m.Application != tcap.ANSI41 {
		d.IMSI, d.Number = cmp.Or(d.IMSI, n.IMSI.String()), cmp.Or(d.Number, n.MSISDN.String())
		d.Calling, d.Called = cmp.Or(d.Calling, n.Calling.String()), cmp.Or(d.Called, n.Called.String())
	}
	arrow.Type = cmp.Or(strings.Join(names, ", "), arrow.Type)
	d.Messages = Append(d.Messages, arrow)
	switch {
	case m.Type.Aborts() || m.Dialogue.Refused:
		for _, w := range d.Waiting {
			t.options.Step(&Step{Message: arrow, Transaction: d.ID, Kind: tcap.Error, Operation: w.Operation, Parameters: new(ansi41.Parameters)})
		}
		d.Error = cmp.Or(d.Error, m.AbortReason())
		t.end(d, Aborted)
	case m.Type.Closes() || m.Type == tcap.Unidirectional || m.Type == tcap.ANSIUnidirectional:
		t.end(d, Done)
	}
}

// component notes what a component says of the dialogue, and returns its name.
func (d *open) component(m *dissect.TCAP, c *tcap.Component) (name string) {
	if c.Operation.Form != 0 {
		name = string(m.User().AppendOperation(nil, c.Operation))
		d.Operation = cmp.Or(d.Operation, name)
	}
	switch c.Kind {
	case tcap.Invoke, tcap.InvokeNotLast:
		return name
	case tcap.Error:
		d.Outcome, d.Error = Failed, string(m.User().AppendError(nil, c.Error))
		return strings.TrimSpace(name + " error")
	case tcap.Reject:
		d.Outcome, d.Error = Rejected, c.Problem.Name(m.Type)
		return strings.TrimSpace(name + " reject")
	}
	return strings.TrimSpace(name + " result")
}

func (d *open) ansi41(m *dissect.TCAP, c *tcap.Component, end int) *Step {
	s := &Step{Transaction: d.ID, Kind: c.Kind, Parameters: m.ANSI41(c)}
	if s.Parameters == nil { // after a restart the decoder no longer knows the application
		s.Parameters = new(ansi41.Parameters)
		_ = s.Parameters.Parse(&c.Parameter) // a broken parameter is left absent
	}
	s.Operation, _ = ansi41.OperationOf(c.Operation)
	const mostWaiting = 8
	if c.Kind.IsInvoke() && s.Operation.HasResult() && len(d.Waiting) < mostWaiting {
		d.Waiting = append(d.Waiting, invoke{end, c.ID, s.Operation})
	} else if i := slices.IndexFunc(d.Waiting, func(w invoke) bool { return w.End != end && (w.ID == c.ID || !c.HasID) }); i >= 0 && !c.Kind.IsInvoke() {
		s.Operation = d.Waiting[i].Operation
		d.Waiting = slices.Delete(d.Waiting, i, i+1)
	}
	p := s.Parameters
	d.MIN, d.IMSI, d.Number = cmp.Or(d.MIN, p.MIN.String()), cmp.Or(d.IMSI, p.IMSI.String()), cmp.Or(d.Number, p.MDN.String())
	d.Calling, d.Called = cmp.Or(d.Calling, p.CallingNumber1.String()), cmp.Or(d.Called, p.Digits.String())
	return s
}

// name is as call flows write it: an invoke in upper case with its trigger, its result in lower.
func (s *Step) name() string {
	name := s.Operation.Abbreviation()
	switch {
	case name == "":
		return ""
	case s.Kind.IsResult():
		return strings.ToLower(name)
	case !s.Kind.IsInvoke():
		return strings.ToLower(name) + " error"
	case s.Parameters.TriggerType.Present:
		return name + "[" + strconv.Itoa(int(s.Parameters.TriggerType.Value)) + "]"
	}
	return name
}
