package viewer

import (
	"context"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// freshOnly is an archive without the status units and retransmissions. The engine needs
// those, but the viewer lists the messages that 'siete decode' does.
type freshOnly struct{ event.Archive }

func (a freshOnly) Range(ctx context.Context, first, last event.Position) event.Reader {
	return freshReader{a.Archive.Range(ctx, first, last)}
}

func (a freshOnly) Between(ctx context.Context, from, to event.Time, after event.Position) event.Reader {
	return freshReader{a.Archive.Between(ctx, from, to, after)}
}

type freshReader struct{ event.Reader }

func (r freshReader) Next() (*event.Event, error) {
	for {
		e, err := r.Reader.Next()
		if err != nil || e.Kind != event.KindMessage || e.Message.Fresh() {
			return e, err
		}
	}
}
