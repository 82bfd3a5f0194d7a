package calls

import (
	"hash/maphash"
	"iter"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
)

// chains finds open calls by a key, which several may share. It is a hash table whose buckets
// are linked through the circuits themselves. A map would grow to some 150 octets a call,
// since keys come and go all the time.
type chains[K comparable] struct {
	// keyOf returns a call's key, which must not change while the call is here.
	keyOf func(track.Handle) K
	// next returns a circuit's link to the following one in its bucket.
	next func(track.Handle) *track.Handle

	seed maphash.Seed
	// buckets has a length that is a power of two.
	buckets []track.Handle
	count   int
}

// bucketsPerCall keeps it rare that two keys share a bucket.
const bucketsPerCall = 2

func newChains[K comparable](keyOf func(track.Handle) K, next func(track.Handle) *track.Handle) chains[K] {
	return chains[K]{keyOf: keyOf, next: next, seed: maphash.MakeSeed(), buckets: make([]track.Handle, 64)}
}

func (c *chains[K]) bucket(key K) *track.Handle {
	return &c.buckets[maphash.Comparable(c.seed, key)&uint64(len(c.buckets)-1)]
}

// append adds a call behind the others of its key, and returns how many there then are.
func (c *chains[K]) append(h track.Handle) int {
	if c.count*bucketsPerCall >= len(c.buckets) {
		c.grow()
	}
	key := c.keyOf(h)
	alike := 1
	link := c.bucket(key)
	for ; *link != 0; link = c.next(*link) {
		if c.keyOf(*link) == key {
			alike++
		}
	}
	*link = h
	*c.next(h) = 0
	c.count++
	return alike
}

func (c *chains[K]) grow() {
	old := c.buckets
	c.buckets = make([]track.Handle, 2*len(old))
	c.count = 0
	for _, h := range old {
		for h != 0 {
			following := *c.next(h)
			c.append(h)
			h = following
		}
	}
}

// remove takes out a call that is here.
func (c *chains[K]) remove(h track.Handle) {
	link := c.bucket(c.keyOf(h))
	for *link != h {
		link = c.next(*link)
	}
	*link = *c.next(h)
	c.count--
}

// all gives the calls of a key, in the order in which they were added.
func (c *chains[K]) all(key K) iter.Seq[track.Handle] {
	return func(yield func(track.Handle) bool) {
		for h := *c.bucket(key); h != 0; h = *c.next(h) {
			if c.keyOf(h) == key && !yield(h) {
				return
			}
		}
	}
}

// first returns the call of a key that was added first, or 0.
func (c *chains[K]) first(key K) track.Handle {
	for h := range c.all(key) {
		return h
	}
	return 0
}
