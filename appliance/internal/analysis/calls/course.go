package calls

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/firmware/isup"
)

// message moves a call or circuit along its course.
func (t *Tracker) message(p *dissect.Packet) {
	s := &t.signal
	if s.read(p); s.kind == ignored {
		if p.TCAP != nil && t.watcher != nil {
			t.watcher.TCAP(p)
		}
		return
	}
	sender := 0
	if p.Label.OPC > p.Label.DPC {
		sender = 1
	}
	if s.kind >= reset {
		t.supervise(p, sender)
		return
	}
	r, c := t.circuit(p, s.cic)
	switch old := c.Call; {
	case s.kind == initial && old != nil && old.OPC != p.Label.OPC && old.StartSeen && !old.Replied && old.ToRelease == nil && p.Time.Sub(old.Origin) < 2*crossing:
		// The higher point code controls the even circuits, and its call goes on (Q.764 §2.9.1.4).
		if (sender == 1) != (s.cic%2 == 0) {
			loser := new(circuit)
			t.begin(p, r, loser, sender).apply(p, s, r)
			t.end(r, loser, "dual-seizure")
			return
		}
		t.end(r, c, "dual-seizure")
	case s.kind == initial && old != nil:
		t.end(r, c, "new-call")
	case s.kind != initial && old == nil && (p.Time.Sub(c.Freed) < crossing || s.kind == released && c.Used || s.kind == continuity):
		return
	}
	if c.Call == nil {
		if s.backward || s.kind == released {
			sender = 1 - sender
		}
		t.begin(p, r, c, sender)
	}
	call := c.Call
	dialling, answered := call.dialling(), call.Answered
	call.apply(p, s, r)
	t.join(call, r, dialling)
	if t.watcher != nil {
		t.watcher.Moved(&call.Call, Move{Variant: r.Variant, Routed: dialling && !call.dialling(), Answered: call.Answered && !answered})
	}
	if s.kind == released {
		t.end(r, c, "release")
	}
}

func (t *Tracker) begin(p *dissect.Packet, r *route, c *circuit, caller int) *open {
	s := &t.signal
	id := strconv.AppendInt(make([]byte, 0, 48), int64(p.Time), 36)
	for _, n := range [...]uint32{uint32(r.Network), r.Points[caller], r.Points[1-caller], s.cic} {
		id = strconv.AppendUint(append(id, '-'), uint64(n), 10)
	}
	call := &open{Origin: p.Time, Call: Call{
		ID: string(id), Protocol: s.protocol, Network: r.Network, OPC: r.Points[caller], DPC: r.Points[1-caller], CIC: s.cic,
		From: r.names[caller], To: r.names[1-caller], Route: r.name, Direction: Unknown, Start: p.Time, StartSeen: s.kind == initial,
		Touched: len(t.losses) > 0, Busy: r.busy, Circuits: cmp.Or(r.stated, len(r.Circuits)), Messages: make([]Message, 0, 6),
	}}
	way := p.Message.Link.Direction
	switch {
	case r.ours[caller] != r.ours[1-caller]:
		call.Direction = map[bool]string{true: Outgoing, false: Incoming}[r.ours[caller]]
	case way != event.DirectionUnknown && (way == event.Sent) == (call.OPC == p.Label.OPC):
		call.Direction = Outgoing
	case way != event.DirectionUnknown:
		call.Direction = Incoming
	}
	c.Call, c.Used = call, true
	r.busy++
	return call
}

func (c *open) apply(p *dissect.Packet, s *signal, r *route) {
	forward, at := p.Label.OPC == c.OPC, seconds(p.Time.Sub(c.Origin))
	if len(c.Messages) == mostMessages {
		c.Messages = slices.Delete(c.Messages, mostMessages/2, mostMessages/2+1)
	}
	c.Messages = append(c.Messages, Message{p.Time, s.name, forward, p.Position})
	c.Last, c.End, c.Held = p.Time, p.Time, max(c.Held, at)
	c.BothWays = c.BothWays || forward != c.Messages[0].Forward
	c.Replied = c.Replied || !forward && c.ToRelease == nil
	if s.category >= 0 {
		c.Category = new(s.category)
	}
	switch s.kind {
	case initial, digits, information:
		const longest = 64
		if s.kind != information && len(c.Called) < longest {
			c.Called, c.Dialled = c.Called+s.called, at
		}
		c.Calling, c.Redirecting = cmp.Or(c.Calling, s.calling), cmp.Or(c.Redirecting, s.redirecting)
		if s.hops >= 0 {
			c.Hops = new(s.hops)
		}
		if s.check {
			c.Continuity = "asked"
		}
		if r.stopWaiting(c); c.ToAnswer == nil && c.ToRelease == nil {
			r.wait(c)
		}
	case continuity:
		c.Continuity = map[bool]string{false: "passed", true: "failed"}[s.failed]
	case complete:
		c.ToACM = cmp.Or(c.ToACM, new(at))
	case progress:
		c.Progress++
	case answer:
		c.Answered, c.ToAnswer = true, cmp.Or(c.ToAnswer, new(at))
		r.stopWaiting(c)
	case suspend, resume:
		if c.Answered, c.Suspended = true, s.kind == suspend; !forward && s.kind == suspend {
			c.ToClearBack = cmp.Or(c.ToClearBack, new(at))
		} else if !forward {
			c.ToClearBack = nil
		}
	case release:
		if r.stopWaiting(c); c.ToRelease == nil {
			c.ToRelease, c.Location, c.ReleasedBy = new(at), s.location, map[bool]string{true: Calling, false: Called}[forward]
			if s.cause >= 0 {
				c.Cause, c.CauseText = new(s.cause), isup.CauseName(uint8(s.cause))
			}
		}
	}
	c.measure(s.kind)
}

func (c *open) measure(after kind) {
	if after == complete || after == answer {
		if c.StartSeen && c.PostDial == nil {
			c.PostDial = between(&c.Dialled, cmp.Or(c.ToACM, c.ToAnswer))
		}
	}
	if after == answer || after == release || after == reset {
		c.Ring, c.Talk = between(c.ToACM, cmp.Or(c.ToAnswer, c.ToRelease)), between(c.ToAnswer, c.ToRelease)
	}
}

// supervise takes a reset, a blocking or an unblocking, of one circuit or of a group.
func (t *Tracker) supervise(p *dissect.Packet, sender int) {
	s := &t.signal
	for i := range s.span + 1 {
		if s.kind != reset && s.span > 0 && (i/8 >= len(s.status) || s.status[i/8]>>(i%8)&1 == 0) {
			continue
		}
		r, c := t.circuit(p, s.cic+uint32(i))
		if c.Blocked[sender] == nil && s.kind == block {
			c.Blocked[sender] = new(p.Time)
		} else if s.kind != block {
			c.Blocked[sender] = nil
		}
		if call := c.Call; call != nil && (s.kind == reset || s.kind == block && s.hardware) {
			call.apply(p, s, r)
			call.ToRelease = cmp.Or(call.ToRelease, new(call.Held))
			call.measure(reset)
			t.end(r, c, "reset")
		}
	}
}
