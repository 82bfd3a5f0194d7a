package calls

import "github.com/siete-probe/siete/appliance/internal/analysis/track"

// maxAlike bounds the unanswered calls between two numbers that are counted.
const maxAlike = 32

// pair is two numbers on one trunk. Several unanswered calls of a pair at once are the sign of a loop.
type pair struct {
	calling, called Number
	trunk           Trunk
}

func (c *circuit) pair() pair { return pair{c.Calling, c.Called, c.Trunk} }

// wait counts a call among the unanswered ones between its two numbers.
func (t *Tracker) wait(h track.Handle) {
	c := t.table.At(h)
	if c.Calling == 0 || c.Called == 0 {
		return
	}
	alike := t.waiting.append(h)
	if alike > maxAlike {
		t.waiting.remove(h)
		return
	}
	c.Waiting = true
	if alike == 1 {
		return
	}
	for other := range t.waiting.all(c.pair()) {
		o := t.table.At(other)
		o.Alike = max(o.Alike, uint8(alike))
	}
}

func (t *Tracker) stopWaiting(h track.Handle) {
	if c := t.table.At(h); c.Waiting {
		t.waiting.remove(h)
		c.Waiting = false
	}
}
