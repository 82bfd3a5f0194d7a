package line

import (
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/e1"
)

// clock tells the time of a bit from the time of the block that it came in. The
// answer so depends on nothing before that block, and is the same when a ring is
// decoded a second time.
type clock struct {
	bits   int64 // taken so far
	blocks []block
}

type block struct {
	bit  int64
	time event.Time
}

func (c *clock) add(at event.Time, bits int64) {
	c.blocks = append(c.blocks, block{c.bits, at})
	c.bits += bits
}

// index returns the last block that starts before a bit, or the first.
func (c *clock) index(bit int64) int {
	low, high := 0, len(c.blocks)
	for high-low > 1 {
		if middle := (low + high) / 2; c.blocks[middle].bit < bit {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}

// at returns the time at which a number of bits had come.
func (c *clock) at(bit int64) event.Time {
	b := c.blocks[c.index(bit)]
	return b.time.Add(e1.Duration(bit - b.bit))
}

// forget drops what is needed only for bits before the given one.
func (c *clock) forget(bit int64) {
	c.blocks = c.blocks[:copy(c.blocks, c.blocks[c.index(bit):])]
}

func (c *clock) reset() { c.bits, c.blocks = 0, c.blocks[:0] }
