package calls

import (
	"iter"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
)

// chains finds open calls by a key. The calls of one key are linked through their circuits,
// so a call costs no allocation.
type chains[K comparable] struct {
	first map[K]track.Handle
	// next returns a circuit's link to the following one.
	next func(track.Handle) *track.Handle
}

func newChains[K comparable](next func(track.Handle) *track.Handle) chains[K] {
	return chains[K]{first: map[K]track.Handle{}, next: next}
}

// append adds a call behind the others of its key, and returns how many there then are.
func (c *chains[K]) append(key K, h track.Handle) int {
	*c.next(h) = 0
	last := c.first[key]
	if last == 0 {
		c.first[key] = h
		return 1
	}
	count := 2
	for *c.next(last) != 0 {
		last = *c.next(last)
		count++
	}
	*c.next(last) = h
	return count
}

// remove takes out a call that is in the chain of a key.
func (c *chains[K]) remove(key K, h track.Handle) {
	after := *c.next(h)
	before := c.first[key]
	switch {
	case before == h && after == 0:
		delete(c.first, key)
	case before == h:
		c.first[key] = after
	default:
		for *c.next(before) != h {
			before = *c.next(before)
		}
		*c.next(before) = after
	}
}

// all gives the calls of a key, in the order in which they were added.
func (c *chains[K]) all(key K) iter.Seq[track.Handle] {
	return func(yield func(track.Handle) bool) {
		for h := c.first[key]; h != 0; h = *c.next(h) {
			if !yield(h) {
				return
			}
		}
	}
}
