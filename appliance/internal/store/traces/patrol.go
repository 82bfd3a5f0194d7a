package traces

import (
	"context"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/wait"
)

const (
	patrolEvery = 24 * time.Hour
	// patrolRest is how many times as long as it has worked the patrol rests.
	patrolRest = 50
)

// OnDamage has a function told whenever anything meets damage in a trace. The loss
// spans the whole trace.
func (s *Store) OnDamage(tell func(sequence uint64, loss *event.Loss)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.damaged = tell
}

func (s *Store) tellDamage(info Info, err error) {
	s.mu.Lock()
	tell := s.damaged
	s.mu.Unlock()
	if tell != nil {
		tell(info.Sequence, &event.Loss{
			Cause: event.DamagedTrace, Start: info.Start, End: info.End, Count: 1,
			Text: fmt.Sprintf("%s is damaged (%v): if that recurs, replace the card", info.Name, err),
		})
	}
}

// patrol reads the closed traces through, newest first, now and once a day, so that
// damage is known before somebody needs them.
func (s *Store) patrol(ctx context.Context) {
	for {
		for _, info := range slices.Backward(s.List()) {
			if began := time.Now(); !info.Open {
				s.readThrough(ctx, info.Sequence)
				if !wait.For(ctx, min(time.Minute, patrolRest*time.Since(began))) {
					return
				}
			}
		}
		if !wait.For(ctx, patrolEvery) {
			return
		}
	}
}

func (s *Store) readThrough(ctx context.Context, sequence uint64) {
	events := s.Range(ctx, event.Position{Trace: sequence}, event.Position{Trace: sequence, Event: math.MaxUint64})
	defer events.Close()
	_ = event.Each(events, func(*event.Event) error { return nil }) // it fails only when ctx ends
}
