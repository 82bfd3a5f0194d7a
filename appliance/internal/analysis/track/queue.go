package track

import (
	"cmp"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// queue is the entries of one class, the oldest first.
type queue struct {
	first, last Handle
	// unsorted says that an entry has come out of order, as in a file whose times go backwards.
	unsorted bool
}

func (t *Table[T]) enqueue(h Handle, class int, steady event.Time) {
	q := &t.queues[class]
	e := t.entry(h)
	e.class = uint16(class)
	e.last = steady
	e.prev = q.last
	e.next = 0
	if q.last == 0 {
		q.first = h
	} else {
		tail := t.entry(q.last)
		tail.next = h
		q.unsorted = q.unsorted || tail.last > steady
	}
	q.last = h
}

func (t *Table[T]) dequeue(h Handle) {
	e := t.entry(h)
	q := &t.queues[e.class]
	if e.prev == 0 {
		q.first = e.next
	} else {
		t.entry(e.prev).next = e.next
	}
	if e.next == 0 {
		q.last = e.prev
	} else {
		t.entry(e.next).prev = e.prev
	}
}

func (t *Table[T]) sort(class int) {
	var handles []Handle
	for h := t.queues[class].first; h != 0; h = t.entry(h).next {
		handles = append(handles, h)
	}
	slices.SortStableFunc(handles, func(a, b Handle) int { return cmp.Compare(t.entry(a).last, t.entry(b).last) })
	t.queues[class] = queue{}
	for _, h := range handles {
		t.enqueue(h, class, t.entry(h).last)
	}
}

// Oldest returns the entry that has gone unused for longest, or 0 if there is none. Of
// entries whose times came out of order, it may return the one that came first.
func (t *Table[T]) Oldest() Handle {
	var oldest Handle
	for _, q := range t.queues {
		if q.first != 0 && (oldest == 0 || t.entry(q.first).last < t.entry(oldest).last) {
			oldest = q.first
		}
	}
	return oldest
}

// Expired returns the entries that have gone unused for longer than their class allows.
func (t *Table[T]) Expired(now event.Time) []Handle {
	var expired []Handle
	for class, timeout := range t.options.Timeouts {
		if timeout == 0 {
			continue
		}
		if t.queues[class].unsorted {
			t.sort(class)
		}
		for h := t.queues[class].first; h != 0 && now.Sub(t.Last(h)) > timeout; h = t.entry(h).next {
			expired = append(expired, h)
		}
	}
	return expired
}
