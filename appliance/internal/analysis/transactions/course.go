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

// ref returns the reference to a point code. It keeps to the first label, since over SIGTRAN
// the decoder's guess of it may change.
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
	from := t.node(p, &p.SCCP.Calling, p.Label.OPC)
	to := t.node(p, &p.SCCP.Called, p.Label.DPC)
	d := t.bySerial[m.Serial]
	if d == nil && !m.Type.Opens() {
		d = t.restored[owner{m.Destination, p.Label.DPC}]
	}
	if m.Returned {
		if d != nil && !d.ended() {
			d.End = p.Time
			d.Error = p.SCCP.CauseName()
			arrow := Message{Time: p.Time, Type: p.SCCP.Type.String(), From: from, To: to, Position: p.Position}
			d.Messages = Append(d.Messages, arrow)
			t.end(d, Returned)
		}
		return
	}
	hash := fnv.New64a()
	_, _ = hash.Write([]byte(from)) // a hash takes everything
	_, _ = hash.Write(p.SCCP.UserData)
	sum := hash.Sum64()
	if s, ok := t.sighted[sum]; ok && s.isRelayedAs(p, d) {
		t.bySerial[m.Serial] = s.dialogue
		return
	}
	if d == nil || d.ended() {
		d = t.begin(p, from, to)
	}
	t.bySerial[m.Serial] = d
	t.sighted[sum] = sighting{at: p.Time, link: p.Message.Link, dialogue: d}
	t.apply(d, p, from)
}

// isRelayedAs reports whether a message with the same content is the sighted one, coming
// out of a transfer point. d is the message's dialogue, or nil.
func (s sighting) isRelayedAs(p *dissect.Packet, d *open) bool {
	if s.link == p.Message.Link || p.Time.Sub(s.at) >= maxRelayDelay {
		return false
	}
	if d == s.dialogue {
		return true
	}
	// A message that names no dialogue must be too long to be the same by chance.
	const maxAlikeByChance = 32
	return p.TCAP.Destination.Size == 0 && len(p.SCCP.UserData) > maxAlikeByChance
}

func isUnidirectional(m *dissect.TCAP) bool {
	return m.Type == tcap.Unidirectional || m.Type == tcap.ANSIUnidirectional
}

// begin starts a dialogue with the first of its messages that is seen.
func (t *Tracker) begin(p *dissect.Packet, from, to string) *open {
	m := p.TCAP
	t.count++
	d := &open{
		Began:  t.table.Steady(p.Time),
		Points: [2]uint32{p.Label.OPC, p.Label.DPC},
		IDs:    [2]tcap.ID{m.Origin, m.Destination},
		Transaction: Transaction{
			ID:        search.NewID(p.Time, t.count),
			From:      from,
			To:        to,
			Start:     p.Time,
			Outcome:   Open,
			StartSeen: m.Type.Opens() || isUnidirectional(m),
		},
	}
	if m.Type.Closes() && !d.StartSeen { // it is the asked node that closes, as a rule
		d.From = to
		d.To = from
		d.Points = [2]uint32{p.Label.DPC, p.Label.OPC}
		d.IDs = [2]tcap.ID{m.Destination}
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

// apply enters a message in its dialogue, and ends the dialogue if the message does.
func (t *Tracker) apply(d *open, p *dissect.Packet, from string) {
	m := p.TCAP
	end := d.sender(p, from)
	arrow := Message{Time: p.Time, Type: m.Type.String(), From: d.From, To: d.To, Position: p.Position}
	var response *float64
	if end == 1 {
		arrow.From = d.To
		arrow.To = d.From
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
		name := d.addComponent(m, c)
		if d.Application == tcap.ANSI41.String() {
			step := d.addANSI41(m, c, end)
			name = cmp.Or(step.name(), name)
			step.Message = arrow
			step.Type = name
			step.Response = response
			response = nil // only the first step has it
			t.options.Step(step)
		}
		if len(names) < maxNames {
			names = append(names, name)
		}
	}
	if n := m.Numbers(); m.Application != tcap.ANSI41 {
		d.IMSI = cmp.Or(d.IMSI, n.IMSI.String())
		d.Number = cmp.Or(d.Number, n.MSISDN.String())
		d.Calling = cmp.Or(d.Calling, n.Calling.String())
		d.Called = cmp.Or(d.Called, n.Called.String())
	}
	arrow.Type = cmp.Or(strings.Join(names, ", "), arrow.Type)
	d.Messages = Append(d.Messages, arrow)
	switch {
	case m.Type.Aborts() || m.Dialogue.Refused:
		for _, w := range d.Waiting {
			t.options.Step(&Step{
				Message:     arrow,
				Transaction: d.ID,
				Kind:        tcap.Error,
				Operation:   w.Operation,
				Parameters:  new(ansi41.Parameters),
			})
		}
		d.Error = cmp.Or(d.Error, m.AbortReason())
		t.end(d, Aborted)
	case m.Type.Closes() || isUnidirectional(m):
		t.end(d, Done)
	}
}

// addComponent notes what a component says of the dialogue, and returns its name.
func (d *open) addComponent(m *dissect.TCAP, c *tcap.Component) (name string) {
	if c.Operation.Form != 0 {
		name = string(m.User().AppendOperation(nil, c.Operation))
		d.Operation = cmp.Or(d.Operation, name)
	}
	switch c.Kind {
	case tcap.Invoke, tcap.InvokeNotLast:
		return name
	case tcap.Error:
		d.Outcome = Failed
		d.Error = string(m.User().AppendError(nil, c.Error))
		return strings.TrimSpace(name + " error")
	case tcap.Reject:
		d.Outcome = Rejected
		d.Error = c.Problem.Name(m.Type)
		return strings.TrimSpace(name + " reject")
	}
	return strings.TrimSpace(name + " result")
}

// addANSI41 notes what a component of ANSI-41 says of the dialogue, and returns it as a Step.
func (d *open) addANSI41(m *dissect.TCAP, c *tcap.Component, end int) *Step {
	s := &Step{Transaction: d.ID, Kind: c.Kind, Parameters: m.ANSI41(c)}
	if s.Parameters == nil { // after a restart the decoder no longer knows the application
		s.Parameters = new(ansi41.Parameters)
		_ = s.Parameters.Parse(&c.Parameter) // a broken parameter is left absent
	}
	s.Operation, _ = ansi41.OperationOf(c.Operation)
	if c.Kind.IsInvoke() {
		if s.Operation.HasResult() && len(d.Waiting) < maxWaiting {
			d.Waiting = append(d.Waiting, invoke{End: end, ID: c.ID, Operation: s.Operation})
		}
	} else if i := d.invokeAnsweredBy(c, end); i >= 0 {
		s.Operation = d.Waiting[i].Operation
		d.Waiting = slices.Delete(d.Waiting, i, i+1)
	}
	p := s.Parameters
	d.MIN = cmp.Or(d.MIN, p.MIN.String())
	d.IMSI = cmp.Or(d.IMSI, p.IMSI.String())
	d.Number = cmp.Or(d.Number, p.MDN.String())
	d.Calling = cmp.Or(d.Calling, p.CallingNumber1.String())
	d.Called = cmp.Or(d.Called, p.Digits.String())
	return s
}

// invokeAnsweredBy returns the index in Waiting of the invoke that one end's reply is for, or -1.
func (d *open) invokeAnsweredBy(c *tcap.Component, end int) int {
	return slices.IndexFunc(d.Waiting, func(w invoke) bool { return w.End != end && (w.ID == c.ID || !c.HasID) })
}

// name returns a step's name as call flows write it: an invoke in upper case with its trigger, its result in lower.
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
