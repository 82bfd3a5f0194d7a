package probe

import (
	"context"
	"io"
	"sync"
	"sync/atomic"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// backlog is how many events a live viewer may fall behind before it is dropped.
const backlog = 1 << 14

// hub hands events to live viewers, and never waits for one.
type hub struct {
	mu      sync.Mutex
	viewers map[*viewer]struct{}
	count   atomic.Int32
	dropped atomic.Uint64
	ticked  time.Time
}

type viewer struct {
	hub    *hub
	ctx    context.Context
	events chan *event.Event
	last   event.Time
	told   bool
}

func (h *hub) subscribe(ctx context.Context) event.Reader {
	v := &viewer{hub: h, ctx: ctx, events: make(chan *event.Event, backlog)}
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

// flush gives a tick ten times a second, at which viewers send what they have.
func (h *hub) flush(now event.Time) {
	if time.Since(h.ticked) >= 100*time.Millisecond || h.ticked.IsZero() {
		h.ticked = time.Now()
		h.add(&event.Event{Kind: event.KindTick, Time: now})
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
	if v.told {
		return nil, io.EOF
	}
	v.told = true
	return &event.Event{Kind: event.KindLoss, Time: v.last, Loss: &event.Loss{
		Cause: event.SlowViewer, Start: v.last, End: v.last, Open: true, Count: 1,
		Text: "this viewer could not keep up, and its stream ends here; the traces are whole",
	}}, nil
}

func (v *viewer) Close() error {
	v.hub.mu.Lock()
	defer v.hub.mu.Unlock()
	delete(v.hub.viewers, v)
	v.hub.count.Store(int32(len(v.hub.viewers)))
	return nil
}
