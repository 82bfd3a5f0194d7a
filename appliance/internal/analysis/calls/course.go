package calls

import (
	"cmp"
	"math"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// crossing is how long after a call's end its messages may still be on their way.
const crossing = 2 * time.Second

// maxDigits is the length past which a called number takes no more.
const maxDigits = 64

// follow moves a call along its course.
func (t *Tracker) follow(s *Signal) {
	h, r := t.find(s.Key, s)
	c := t.table.At(h)
	switch {
	case s.Action == Seize && t.isDualSeizure(h, s):
		// The higher point code controls the even circuits, and its call goes on (Q.764 §2.9.1.4).
		if controls := (s.Sender == 1) == (s.Circuit%2 == 0); !controls {
			t.giveWay(s, r)
			return
		}
		t.end(h, byDualSeizure)
	case s.Action == Seize && c.Open:
		t.end(h, byNewCall)
	case s.Action != Seize && !c.Open && t.isStray(h, s):
		return
	}
	if !c.Open {
		t.begin(h, r, s)
	}
	wasDialling := c.dialling()
	wasAnswered := c.Answered
	t.apply(h, s)
	t.join(h, wasDialling)
	t.show(h, Move{Routed: wasDialling && !c.dialling(), Answered: c.Answered && !wasAnswered})
	if s.Action == ConfirmRelease {
		t.end(h, byRelease)
	}
}

// isDualSeizure reports whether a seizure has crossed one from the other end.
func (t *Tracker) isDualSeizure(h track.Handle, s *Signal) bool {
	c := t.table.At(h)
	if !c.Open || !c.StartSeen || c.Caller == s.Sender {
		return false
	}
	return !c.Replied && c.ToRelease == notSeen && t.sinceStart(h, s.Time) < 2*crossing
}

// isStray reports whether a message on an idle circuit is no sign of a call that is going on.
func (t *Tracker) isStray(h track.Handle, s *Signal) bool {
	if s.Action == ReportCheck {
		return true
	}
	if !t.table.At(h).Used {
		return false
	}
	return s.Action == ConfirmRelease || s.Time.Sub(t.table.Last(h)) < crossing
}

// sinceStart returns how long a call has lasted, whatever steps the clock has made.
func (t *Tracker) sinceStart(h track.Handle, now event.Time) time.Duration {
	return t.table.At(h).Held + now.Sub(t.table.Last(h))
}

// newBasics returns the basics of a call whose first message is s.
func newBasics(s *Signal, r *route) Basics {
	caller := s.Sender
	if s.Backward || s.Action == ConfirmRelease {
		caller = 1 - s.Sender
	}
	return Basics{
		Key: s.Key, Protocol: s.Protocol, Caller: caller, Direction: directionOf(s, r, caller),
		Start: s.Time, StartSeen: s.Action == Seize,
		ToACM: notSeen, ToAnswer: notSeen, ToRelease: notSeen,
		Category: -1, Hops: -1, Cause: -1, Location: -1,
		Busy: uint32(r.busy), Circuits: uint32(cmp.Or(r.stated, r.circuits.count)),
	}
}

// directionOf goes by our own point codes, and failing that by the way of the link.
func directionOf(s *Signal, r *route, caller uint8) Direction {
	var outgoing bool
	switch {
	case r.ours[0] != r.ours[1]:
		outgoing = r.ours[caller]
	case s.Way != event.DirectionUnknown:
		outgoing = (s.Way == event.Sent) == (caller == s.Sender)
	default:
		return directionUnknown
	}
	if outgoing {
		return directionOutgoing
	}
	return directionIncoming
}

func (t *Tracker) begin(h track.Handle, r *route, s *Signal) {
	*t.table.At(h) = circuit{Basics: newBasics(s, r), Open: true, Used: true}
	r.busy++
	t.table.Renew(h)
	t.table.Use(h, settingUp, s.Time)
}

// giveWay hands over the call that loses a dual seizure as it comes. It never has the circuit.
func (t *Tracker) giveWay(s *Signal, r *route) {
	t.log = appendEntry(t.log[:0], logEntry{protocol: s.Protocol, code: s.Code, forward: true, position: s.Position})
	t.packed = Packed{Record: Record{Basics: newBasics(s, r)}, Refs: &r.refs, Log: t.log}
	t.packed.take(s, 0)
	t.packed.EndedBy = byDualSeizure
	t.packed.Touched = t.table.InLoss()
	t.options.Ended(&t.packed)
}

// apply enters a message in its call.
func (t *Tracker) apply(h track.Handle, s *Signal) {
	c := t.table.At(h)
	since := t.sinceStart(h, s.Time)
	t.addToLog(h, s)
	bringsNumbers := s.Action == Seize || s.Action == Dial || s.Action == Inform
	if bringsNumbers || s.Action == Answer || s.Action == Release {
		t.stopWaiting(h)
	}
	record := t.record(h)
	record.take(s, since)
	c.Basics = record.Basics
	t.setRare(h, record.Rare)
	if bringsNumbers && c.ToAnswer == notSeen && c.ToRelease == notSeen {
		t.wait(h)
	}
	t.table.Use(h, c.class(), max(s.Time, t.table.Last(h)))
}

func (t *Tracker) addToLog(h track.Handle, s *Signal) {
	c := t.table.At(h)
	forward := s.Sender == c.Caller
	messages := c.messages
	log := t.logOf(h)
	if messages > 0 && startsForward(log) != forward {
		c.BothWays = true
	}
	t.log = append(t.log[:0], log...)
	if messages == maxMessages {
		t.log = dropMiddle(t.log)
		messages--
	}
	t.log = appendEntry(t.log, logEntry{protocol: s.Protocol, code: s.Code, forward: forward, since: s.Time.Sub(c.Start), position: s.Position})
	t.setLog(h, t.log, messages+1)
}

// take notes what a message says, which came some time after the start.
func (r *Record) take(s *Signal, since time.Duration) {
	forward := s.Sender == r.Caller
	at := max(0, since).Round(time.Microsecond) // a capture's times may go backwards
	r.End = s.Time
	r.Held = max(r.Held, since)
	if !forward && r.ToRelease == notSeen {
		r.Replied = true
	}
	if s.Category >= 0 {
		r.Category = s.Category
	}
	switch s.Action {
	case Seize, Dial, Inform:
		r.takeSetUp(s, at)
	case ReportCheck:
		r.Continuity = checkPassed
		if s.CheckFailed {
			r.Continuity = checkFailed
		}
	case Alert:
		if r.ToACM == notSeen {
			r.ToACM = at
		}
	case Progress:
		if r.Progress < math.MaxUint16 {
			r.Progress++
		}
	case Answer:
		r.Answered = true
		r.Rang = r.ToACM != notSeen
		if r.ToAnswer == notSeen {
			r.ToAnswer = at
		}
	case Suspend, Resume:
		r.takeSuspension(s.Action == Suspend, forward, at)
	case Release:
		r.takeRelease(s, forward, at)
	case Reset, Block:
		r.Rang = r.ToACM != notSeen
		if r.ToRelease == notSeen {
			r.ToRelease = r.Held.Round(time.Microsecond)
		}
	}
}

func (r *Record) takeSetUp(s *Signal, at time.Duration) {
	var buffer [2 * maxDigits]byte
	called := r.appendCalled(buffer[:0])
	if s.Action != Inform && len(called) < maxDigits {
		r.setCalled(append(called, s.Called...))
		if r.ToACM == notSeen && r.ToAnswer == notSeen {
			r.Dialled = at
		}
	}
	if r.Calling == 0 {
		r.setCalling(s.Calling)
	}
	if len(s.Redirecting) > 0 {
		rare := r.rare()
		rare.Redirecting = cmp.Or(rare.Redirecting, string(s.Redirecting))
		r.setRare(rare)
	}
	if s.Hops >= 0 {
		r.Hops = s.Hops
	}
	if s.AsksCheck {
		r.Continuity = checkAsked
	}
}

func (r *Record) takeSuspension(suspended, forward bool, at time.Duration) {
	r.Answered = true
	r.Suspended = suspended
	rare := r.rare()
	if !forward && rare.ClearedBack != suspended {
		rare.ClearedBack = suspended
		rare.ToClearBack = at
		r.setRare(rare)
	}
}

func (r *Record) takeRelease(s *Signal, forward bool, at time.Duration) {
	r.Rang = r.ToACM != notSeen
	if r.ToRelease != notSeen {
		return
	}
	r.ToRelease = at
	r.Cause = s.Cause
	r.Location = s.Location
	r.ReleasedBy = calledParty
	if forward {
		r.ReleasedBy = callingParty
	}
}

// show has the Watcher look at a call, and keeps what it sets.
func (t *Tracker) show(h track.Handle, move Move) {
	w := t.options.Watcher
	if w == nil || !w.Watching() {
		return
	}
	call := t.unpack(h)
	w.Moved(call, move)
	t.changeRare(h, func(rare *Rare) {
		rare.Plan = call.Plan
		rare.Previous = call.Previous
		rare.Session = call.Session
		rare.Role = call.Role
	})
}
