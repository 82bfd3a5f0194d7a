package probe

import (
	"context"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

const (
	// maxBacklog is how many events a live viewer may fall behind before it is dropped.
	maxBacklog = 1 << 14
	// liveTickEvery is how often live viewers get a tick, at which they send what they have.
	liveTickEvery = 100 * time.Millisecond
)

// hub hands events to live viewers, and never waits for one.
type hub struct {
	mu      sync.Mutex
	viewers map[*viewer]struct{}
	// count spares add the lock while nobody watches.
	count   atomic.Int32
	dropped atomic.Uint64
}

type viewer struct {
	hub    *hub
	ctx    context.Context
	events chan *event.Event
	last   event.Time
	ended  bool
}

func (h *hub) subscribe(ctx context.Context) event.Reader {
	v := &viewer{hub: h, ctx: ctx, events: make(chan *event.Event, maxBacklog)}
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.viewers == nil {
		h.viewers = map[*viewer]struct{}{}
	}
	h.viewers[v] = struct{}{}
	h.count.Store(int32(len(h.viewers)))
	return v
}

func (h *hub) add(e *event.Event) {
	if h.count.Load() == 0 {
		return
	}
	e = e.Clone()
	h.mu.Lock()
	defer h.mu.Unlock()
	for v := range h.viewers {
		select {
		case v.events <- e:
		default:
			close(v.events)
			delete(h.viewers, v)
			h.dropped.Add(1)
		}
	}
}

// Next ends with a loss if the viewer was too slow.
func (v *viewer) Next() (*event.Event, error) {
	select {
	case <-v.ctx.Done():
		return nil, v.ctx.Err()
	case e, ok := <-v.events:
		if ok {
			v.last = e.Time
			return e, nil
		}
	}
	if v.ended {
		return nil, io.EOF
	}
	v.ended = true
	loss := &event.Loss{
		Cause: event.SlowViewer,
		Start: v.last,
		End:   v.last,
		Open:  true,
		Count: 1,
		Text:  "this viewer could not keep up, and its stream ends here; the traces are whole",
	}
	return &event.Event{Kind: event.KindLoss, Time: v.last, Loss: loss}, nil
}

func (v *viewer) Close() error {
	v.hub.mu.Lock()
	defer v.hub.mu.Unlock()
	delete(v.hub.viewers, v)
	v.hub.count.Store(int32(len(v.hub.viewers)))
	return nil
}
