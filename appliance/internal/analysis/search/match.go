package search

import (
	"fmt"
	"strings"
)

// Matcher tests records against a Query. It is not safe for concurrent use.
type Matcher[T any] struct {
	// Query is narrowed as far as its conditions allow.
	Query Query
	// Columns are those that Match reads.
	Columns []string

	kind       *Kind[T]
	conditions []func(*T) bool
}

// Matcher compiles a Query.
func (k *Kind[T]) Matcher(q Query) (*Matcher[T], error) {
	m := &Matcher[T]{Query: q.Narrowed(), Columns: []string{"start"}, kind: k}
	if q.ID != "" || q.Before != nil {
		m.Columns = append(m.Columns, "id")
	}
	if q.Number != "" {
		for _, number := range k.Numbers {
			m.Columns = append(m.Columns, number.Column)
		}
	}
	for _, term := range q.Terms {
		key := k.key(term.Key)
		if key == nil {
			return nil, fmt.Errorf("%s cannot be searched by %q", k.Name, term.Key)
		}
		condition, err := key.Compile(term.Value)
		if err != nil {
			return nil, fmt.Errorf("%s: %w", term.Key, err)
		}
		m.conditions = append(m.conditions, condition.Holds)
		m.Columns = append(m.Columns, condition.Columns...)
	}
	return m, nil
}

// Match reports whether a record, whose names have been resolved, meets every condition.
func (m *Matcher[T]) Match(record *T) bool {
	q := &m.Query
	head := m.kind.Head(record)
	switch {
	case !q.Covers(head.Start):
		return false
	case q.ID != "" && q.ID != head.ID:
		return false
	case q.Before != nil && Compare(head, *q.Before) >= 0:
		return false
	case q.Number != "" && !m.hasNumber(record):
		return false
	}
	for _, holds := range m.conditions {
		if !holds(record) {
			return false
		}
	}
	return true
}

func (m *Matcher[T]) hasNumber(record *T) bool {
	for _, number := range m.kind.Numbers {
		if strings.HasPrefix(number.Of(record), m.Query.Number) {
			return true
		}
	}
	return false
}
