package search

import "slices"

// Newest keeps the newest of the values that it is given, in any order.
type Newest[V any] struct {
	limit   int
	compare func(a, b V) int
	values  []V
	// last is the oldest value that is sure to be kept so far, once there are enough.
	last *V
}

// NewNewest returns a Newest that keeps so many values. compare puts the older first.
func NewNewest[V any](limit int, compare func(a, b V) int) *Newest[V] {
	return &Newest[V]{limit: limit, compare: compare}
}

// Wants reports whether a value could be kept.
func (n *Newest[V]) Wants(v V) bool {
	return n.limit > 0 && (n.last == nil || n.compare(v, *n.last) > 0)
}

// Add offers a value.
func (n *Newest[V]) Add(v V) {
	if !n.Wants(v) {
		return
	}
	n.values = append(n.values, v)
	if len(n.values) >= 2*n.limit {
		n.List()
	}
}

// List returns the values, the newest first.
func (n *Newest[V]) List() []V {
	slices.SortStableFunc(n.values, func(a, b V) int { return n.compare(b, a) })
	if n.limit > 0 && len(n.values) >= n.limit {
		n.values = slices.Delete(n.values, n.limit, len(n.values))
		n.last = new(n.values[n.limit-1])
	}
	return n.values
}

// Floor returns a value than which no older one is wanted, and whether there is one yet.
func (n *Newest[V]) Floor() (v V, ok bool) {
	if n.last == nil && len(n.values) >= n.limit {
		n.List()
	}
	if n.last == nil {
		return v, false
	}
	return *n.last, true
}
