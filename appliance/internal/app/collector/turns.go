package collector

import (
	"context"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// inTurns is an archive whose followers, of all units together, work only so many at a
// time. Left alone, a thousand units write their records in the same second, and a
// search waits behind them all.
type inTurns struct {
	event.Archive
	turns chan struct{}
}

func (a inTurns) Follow(ctx context.Context, after event.Position) event.Reader {
	return &turnTaker{Reader: a.Archive.Follow(ctx, after), turns: a.turns}
}

// turnTaker holds a turn from when it gives an event until it is asked for the next.
type turnTaker struct {
	event.Reader
	turns   chan struct{}
	holding bool
}

func (t *turnTaker) release() {
	if t.holding {
		t.holding = false
		<-t.turns
	}
}

func (t *turnTaker) Next() (*event.Event, error) {
	t.release()
	e, err := t.Reader.Next()
	if err == nil {
		t.turns <- struct{}{}
		t.holding = true
	}
	return e, err
}

func (t *turnTaker) Close() error {
	t.release()
	return t.Reader.Close()
}
