package track

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Clock follows the time of the data. It says when to sweep, and gives a steady time that
// steps of the probe's clock do not move.
type Clock struct {
	every time.Duration
	swept event.Time
	// steps is the sum of all steps.
	steps time.Duration
}

// NewClock returns a Clock that calls for a sweep once in a period.
func NewClock(every time.Duration) Clock { return Clock{every: every} }

// Swept returns the time of the last sweep.
func (c *Clock) Swept() event.Time { return c.swept }

// Step takes a step of the clock.
func (c *Clock) Step(step time.Duration) {
	c.steps += step
	c.swept = c.swept.Add(step)
}

// Steady returns a time as the steady clock counts it.
func (c *Clock) Steady(wall event.Time) event.Time { return wall.Add(-c.steps) }

// Wall returns a steady time as the clock now counts it.
func (c *Clock) Wall(steady event.Time) event.Time { return steady.Add(c.steps) }

// Advance reports whether a sweep is due, and for which time. Sweeps fall on whole periods,
// so that their times do not depend on the event that happens to come next.
func (c *Clock) Advance(to event.Time) (now event.Time, due bool) {
	// Merged inputs are a little out of order. More than this is a new start.
	const maxDisorder = time.Minute
	if since := to.Sub(c.swept); since < c.every && since >= -maxDisorder {
		return 0, false
	}
	c.swept = to - to%event.Time(c.every)
	if earlier := c.swept.Add(-c.every); c.swept > to && earlier < to {
		c.swept = earlier // a time before 1970 has been rounded up
	}
	return c.swept, true
}
