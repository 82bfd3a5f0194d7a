package calls

import (
	"slices"
	"strings"
	"time"
)

// Leg is what a call keeps of the leg before it.
type Leg struct {
	ID     string       `json:"id"`
	Called string       `json:"called"`
	Plan   *Translation `json:"plan,omitempty"`
}

const (
	// switching is how long an exchange may take from the last digit to the onward IAM.
	switching = 3 * time.Second
	// mostSetting bounds the calls of one calling number that wait for a further leg.
	mostSetting = 64
	// telling is how many last digits must agree for two numbers to be the same.
	telling = 7
)

// SameNumber reports whether two numbers differ at most in their prefixes.
func SameNumber(a, b string) bool {
	return a != "" && (a == b || min(len(a), len(b)) >= telling && (strings.HasSuffix(a, b) || strings.HasSuffix(b, a)))
}

// Ending returns what all numbers that are the same have in common.
func Ending(number string) string { return number[max(0, len(number)-telling):] }

func (c *open) dialling() bool {
	return c.StartSeen && c.ToACM == nil && !c.Answered && c.ToRelease == nil
}

// join finds the leg that a call continues, and keeps the call at hand for the next one.
func (t *Tracker) join(c *open, r *route, wasDialling bool) {
	switch {
	case !c.StartSeen:
	case c.Answered || c.ToRelease != nil:
		t.unlist(c)
	case wasDialling && (c.listed == nil || *c.listed != c.Calling): // an IAM, or a calling number that came late
		if t.unlist(c); c.Previous == nil {
			c.before = t.legBefore(c)
		}
		t.list(c, r)
	}
	if before := c.before; before != nil && wasDialling {
		before.Continued, c.Previous = true, &Leg{ID: before.ID, Called: before.Called, Plan: t.translate(before)}
	}
	if c.before != nil && (c.Answered || c.ToRelease != nil) {
		// After a failure the exchange may try another circuit.
		c.before.Continued, c.before = c.Answered, nil
	}
}

func (t *Tracker) translate(c *open) *Translation {
	if t.watcher == nil {
		return nil
	}
	return t.watcher.Translate(&c.Call, c.variant)
}

// legBefore takes a leg whose number fits. If none does, the number was changed, and only
// a caller's one call into the same exchange can be it.
func (t *Tracker) legBefore(c *open) *open {
	var only *open
	rivals := 0
	for _, o := range t.setting[c.Calling] {
		if o.Continued || o.OPC == c.OPC || c.Origin.Sub(o.Last) > switching {
			continue
		}
		if SameNumber(o.Called, c.Called) {
			return o
		}
		if plan := t.translate(o); plan != nil && plan.Real != "" && Ending(plan.Real) == Ending(c.Called) {
			return o
		}
		if o.DPC == c.OPC && c.Calling != "" {
			only, rivals = o, rivals+1
		}
	}
	if rivals != 1 {
		return nil
	}
	return only
}

func (t *Tracker) list(c *open, r *route) {
	list := t.setting[c.Calling]
	if len(list) == mostSetting {
		list[0].listed = nil
		list = slices.Delete(list, 0, 1)
	}
	c.variant, c.listed, t.setting[c.Calling] = r.Variant, new(c.Calling), append(list, c)
}

func (t *Tracker) unlist(c *open) {
	if c.listed == nil {
		return
	}
	if list := t.setting[*c.listed]; len(list) == 1 {
		delete(t.setting, *c.listed)
	} else {
		t.setting[*c.listed] = slices.DeleteFunc(list, func(o *open) bool { return o == c })
	}
	c.listed = nil
}
