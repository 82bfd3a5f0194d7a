package event

import (
	"errors"
	"io"
)

// Each calls visit for every event of r, and stops at the first error.
func Each(r Reader, visit func(*Event) error) error {
	for {
		e, err := r.Next()
		if errors.Is(err, io.EOF) {
			return nil
		}
		if err == nil {
			err = visit(e)
		}
		if err != nil {
			return err
		}
	}
}

// All reads r to its end. With an error it also returns what came before.
func All(r Reader) ([]*Event, error) {
	var events []*Event
	err := Each(r, func(e *Event) error {
		events = append(events, e.Clone())
		return nil
	})
	return events, err
}

// Of returns a Reader that gives the events.
func Of(events ...*Event) Reader { return &slice{events} }

type slice struct{ rest []*Event }

func (s *slice) Next() (*Event, error) {
	if len(s.rest) == 0 {
		return nil, io.EOF
	}
	e := s.rest[0]
	s.rest = s.rest[1:]
	return e, nil
}

func (s *slice) Close() error { return nil }
