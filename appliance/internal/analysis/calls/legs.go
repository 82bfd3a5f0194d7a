package calls

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
)

const (
	// switching is how long an exchange may take from the last digit to the onward IAM.
	switching = 3 * time.Second
	// maxListed bounds the calls of one calling number that wait for a further leg.
	maxListed = 64
)

// join finds the leg that a call continues, and keeps the call at hand for the next leg.
func (t *Tracker) join(h track.Handle, wasDialling bool) {
	c := t.table.At(h)
	settled := c.Answered || c.ToRelease != notSeen
	// The calling number may come late.
	unlisted := !c.Listed || c.Anonymous && c.Calling != 0
	switch {
	case !c.StartSeen:
	case settled:
		t.unlist(h)
	case wasDialling && unlisted:
		t.unlist(h)
		if rare := t.rareOf(h); rare == nil || rare.Previous == nil {
			t.link(h, t.legBefore(h))
		}
		t.list(h)
	}
	rare := t.rareOf(h)
	if rare == nil || rare.Before == nil {
		return
	}
	before := t.linked(rare)
	if before != 0 && wasDialling {
		t.link(h, before) // it may have got more digits
	}
	if settled {
		// After a failure the exchange may try another circuit.
		if before != 0 {
			t.table.At(before).Continued = c.Answered
		}
		t.changeRare(h, func(rare *Rare) { rare.Before = nil })
	}
}

// link makes a call the continuation of another, unless that is 0.
func (t *Tracker) link(h, before track.Handle) {
	if before == 0 {
		return
	}
	t.table.At(before).Continued = true
	b := t.record(before)
	leg := &Leg{ID: string(b.appendID(nil)), Called: string(b.appendCalled(nil)), Plan: t.translate(before)}
	t.changeRare(h, func(rare *Rare) {
		rare.Before = new(b.Key)
		rare.Previous = leg
	})
}

// linked returns the circuit of the leg before, or 0 if that leg has ended.
func (t *Tracker) linked(rare *Rare) track.Handle {
	r := t.routes[rare.Before.Trunk]
	if r == nil {
		return 0
	}
	h := r.circuits.get(rare.Before.Circuit)
	if h == 0 || string(t.table.At(h).appendID(nil)) != rare.Previous.ID {
		return 0
	}
	return h
}

func (t *Tracker) translate(h track.Handle) *Translation {
	w := t.options.Watcher
	if w == nil || !w.Watching() {
		return nil
	}
	return w.Translate(t.unpack(h))
}

// legBefore takes a leg whose number fits. If none does, the number was changed, and only
// a caller's one call into the same exchange can be it.
func (t *Tracker) legBefore(h track.Handle) track.Handle {
	c := t.table.At(h)
	start := t.table.Last(h).Add(-c.Held)
	var only track.Handle
	rivals := 0
	for other := range t.listed.all(c.Calling) {
		o := t.table.At(other)
		if o.Continued || o.origin() == c.origin() || start.Sub(t.table.Last(other)) > switching {
			continue
		}
		if t.leadsTo(other, h) {
			return other
		}
		if o.destination() == c.origin() && c.Calling != 0 {
			only = other
			rivals++
		}
	}
	if rivals != 1 {
		return 0
	}
	return only
}

// leadsTo reports whether one call's number is another's, or translates to it.
func (t *Tracker) leadsTo(h, next track.Handle) bool {
	var a, b [2 * maxPacked]byte
	first := t.record(h)
	second := t.record(next)
	called := string(second.appendCalled(a[:0]))
	if SameNumber(string(first.appendCalled(b[:0])), called) {
		return true
	}
	plan := t.translate(h)
	return plan != nil && plan.Real != "" && LastDigits(plan.Real) == LastDigits(called)
}

// listedAs returns the number under which a call is listed.
func (c *circuit) listedAs() Number {
	if c.Anonymous {
		return 0
	}
	return c.Calling
}

func (t *Tracker) list(h track.Handle) {
	c := t.table.At(h)
	c.Anonymous = c.Calling == 0
	t.relist(h)
}

func (t *Tracker) relist(h track.Handle) {
	c := t.table.At(h)
	c.Listed = true
	if t.listed.append(h) > maxListed {
		t.unlist(t.listed.first(c.listedAs()))
	}
}

func (t *Tracker) unlist(h track.Handle) {
	if c := t.table.At(h); c.Listed {
		t.listed.remove(h)
		c.Listed = false
	}
}
