// Package track holds what all trackers share: a bounded table of things in progress, which
// knows how old each is, whether a loss has touched it, and how to save itself.
//
// A tracker keeps its calls, dialogues or sessions in a Table, and shows it every event:
//
//	if now, due := table.Observe(e); due {
//		for _, h := range table.Expired(now) { ... }
//	}
//
// Neither a loss, a step of the clock nor a sweep makes the Table look at all its entries,
// except that a sweep sorts a class in which times have come out of order.
package track

import (
	"iter"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Handle names an entry of a Table. It may name another once that entry is removed. Zero names none.
type Handle uint32

// chunkSize is how many entries are allocated at once. Go rounds a large allocation up to
// pages of 8 KiB, which this many fill exactly if an entry is a multiple of 16 octets.
const chunkSize = 512

// ScanSize is how many entries one call of Scan visits at most.
const ScanSize = chunkSize

type entry[T any] struct {
	value T
	// last is when the entry was last used, by the steady clock.
	last       event.Time
	prev, next Handle
	// losses is the Table's count of losses up to which the entry is untouched.
	losses uint32
	class  uint16
	inUse  bool
}

// Options sets up a Table.
type Options struct {
	// Limit is how many entries the Table holds.
	Limit int
	// Evict is told of the entry that must make room. It must remove it.
	Evict func(Handle)
	// Timeouts has, for each class of entry, how long one may go unused, or 0 for no limit.
	Timeouts []time.Duration
	// SweepEvery is how often Observe calls for a sweep.
	SweepEvery time.Duration
}

// Table holds values in a slab. Those of each class are in a queue by age. It is not safe
// for concurrent use.
type Table[T any] struct {
	Clock

	options Options
	// chunks are slices, since Go checks a pointer to an array by reading it, which misses the cache.
	chunks [][]entry[T]
	queues []queue
	// highest is the last handle that has been given out, and free the first of those given back.
	highest, free Handle
	count         int
	losses        losses
}

// NewTable returns an empty Table.
func NewTable[T any](o Options) *Table[T] {
	return &Table[T]{Clock: NewClock(o.SweepEvery), options: o, queues: make([]queue, len(o.Timeouts))}
}

func (t *Table[T]) entry(h Handle) *entry[T] { return &t.chunks[h/chunkSize][h%chunkSize] }

// At returns an entry's value, which stays where it is until the entry is removed.
func (t *Table[T]) At(h Handle) *T { return &t.entry(h).value }

// Len returns how many entries there are.
func (t *Table[T]) Len() int { return t.count }

// Observe takes every event, and says when a sweep is due. Ticks are not stored, so what a
// tracker makes must not depend on them: they call for no sweep.
func (t *Table[T]) Observe(e *event.Event) (now event.Time, due bool) {
	switch e.Kind {
	case event.KindTick:
		return 0, false
	case event.KindClockStep:
		t.Step(e.Step)
	case event.KindLoss:
		t.losses.add(e.Loss)
	}
	return t.Advance(e.Time)
}

// Add makes an entry with the zero value. In a full Table it first evicts the one that has
// gone unused for longest.
func (t *Table[T]) Add(class int, at event.Time) Handle {
	if t.count >= t.options.Limit {
		t.options.Evict(t.Oldest())
	}
	return t.add(class, at)
}

func (t *Table[T]) add(class int, at event.Time) Handle {
	h := t.free
	if h != 0 {
		t.free = t.entry(h).next
	} else {
		t.highest++
		h = t.highest
		if int(h/chunkSize) == len(t.chunks) {
			t.chunks = append(t.chunks, make([]entry[T], chunkSize))
		}
	}
	t.count++
	t.entry(h).inUse = true
	t.Renew(h)
	t.enqueue(h, class, t.Steady(at))
	return h
}

// Remove frees an entry.
func (t *Table[T]) Remove(h Handle) {
	t.dequeue(h)
	*t.entry(h) = entry[T]{next: t.free}
	t.free = h
	t.count--
}

// Use says when an entry was last used, and of which class it now is.
func (t *Table[T]) Use(h Handle, class int, at event.Time) {
	t.dequeue(h)
	t.enqueue(h, class, t.Steady(at))
}

// Class returns an entry's class.
func (t *Table[T]) Class(h Handle) int { return int(t.entry(h).class) }

// Last returns when an entry was last used, as the clock now counts.
func (t *Table[T]) Last(h Handle) event.Time { return t.Wall(t.entry(h).last) }

// Touched reports whether a loss has fallen within an entry's life. Messages may take any
// link, so any loss counts.
func (t *Table[T]) Touched(h Handle) bool { return t.entry(h).losses != t.losses.count }

// Renew starts an entry's life anew: only a loss that is going on, or a later one, touches it.
func (t *Table[T]) Renew(h Handle) { t.setTouched(h, t.InLoss()) }

func (t *Table[T]) setTouched(h Handle, touched bool) {
	e := t.entry(h)
	e.losses = t.losses.count
	if touched {
		e.losses--
	}
}

// All gives every entry. The Table must not change meanwhile.
func (t *Table[T]) All() iter.Seq2[Handle, *T] {
	return func(yield func(Handle, *T) bool) {
		for i := range t.queues {
			for h := t.queues[i].first; h != 0; h = t.entry(h).next {
				if !yield(h, t.At(h)) {
					return
				}
			}
		}
	}
}

// Cursor is a place in a scan of a Table. A scan starts at the zero Cursor.
type Cursor struct {
	chunk int
	// Done says that the scan has reached the end.
	Done bool
}

// Scan visits the next few entries. The Table may change between two calls, so that a
// search need not hold up the tracker. An entry that is there all the while is visited once.
func (t *Table[T]) Scan(c *Cursor, visit func(Handle, *T)) {
	if c.chunk >= len(t.chunks) {
		c.Done = true
		return
	}
	for i := range chunkSize {
		if e := &t.chunks[c.chunk][i]; e.inUse {
			visit(Handle(c.chunk*chunkSize+i), &e.value)
		}
	}
	c.chunk++
}

// InLoss reports whether a loss is going on.
func (t *Table[T]) InLoss() bool { return len(t.losses.lasting) > 0 }
