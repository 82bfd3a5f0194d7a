package forward

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

const (
	// largestBatch is the size before compression at which a batch is sent early.
	largestBatch = 256 << 10
	// saveEvery spares the card. What a stale cursor sends again, the collector leaves out.
	saveEvery     = 30 * time.Second
	cursorVersion = 1
)

// cursor is how far the traces have been sent.
type cursor struct {
	// For stands for the traces and the key. With others, all is sent from the start.
	For string `json:"for"`
	// Sent is the last event that the servers have. Trace is the last trace that has
	// been begun, which is a later one if those between are empty.
	Sent  event.Position `json:"sent"`
	Trace uint64         `json:"trace"`
}

func (f *Forwarder) loadCursor() (cursor, error) {
	var c cursor
	fresh := cursor{For: f.secret([]byte(f.Store.ID()))}
	switch err := atomicfile.Load(f.Cursor, cursorVersion, &c); {
	case errors.Is(err, atomicfile.ErrNewer):
		return c, err
	case err != nil && !errors.Is(err, fs.ErrNotExist):
		f.Warn(fmt.Sprintf("%v; all traces are sent again, and the collector leaves out what it has", err))
	case c.For == fresh.For:
		return c, nil
	}
	return fresh, nil
}

// follower turns the traces into batches.
type follower struct {
	*Forwarder
	cursor, saved   cursor
	batch           *wire.Packer
	sentAt, savedAt time.Time
	// reading is the trace that is being read. It is read to its end even if it is pruned.
	reading uint64
}

func (f *Forwarder) follow(ctx context.Context) error {
	c, err := f.loadCursor()
	if err != nil {
		return err
	}
	w := &follower{Forwarder: f, cursor: c, saved: c, savedAt: time.Now()}
	w.batch = &wire.Packer{Heading: wire.Heading{Probe: f.Store.ID(), After: c.Sent}}
	defer w.save()
	after := c.Sent
	if c.Trace > after.Trace {
		after = event.Position{Trace: c.Trace}
	}
	events := f.Store.Follow(ctx, after)
	defer events.Close()
	for {
		ended := f.Ended() // asked first, so that a tick vouches for all of the replay
		e, err := events.Next()
		if err == nil {
			err = w.take(ctx, e, ended)
		}
		if err != nil {
			return err
		}
	}
}

func (w *follower) take(ctx context.Context, e *event.Event, ended bool) error {
	tick := e.Kind == event.KindTick
	if e.Position.Trace > w.reading && w.batch.Count > 0 || !tick && !w.batch.Takes(e) {
		if err := w.flush(ctx); err != nil {
			return err
		}
	}
	if e.Position.Trace > w.reading {
		w.enter(e.Position.Trace)
	}
	if tick {
		// Ticks come about once a second.
		if w.batch.Complete, w.batch.Ended = e.Time, ended; time.Since(w.sentAt) < w.Settings.Interval.Std()-time.Second/2 {
			return nil
		}
		return w.flush(ctx)
	}
	w.batch.Add(e)
	largest := largestBatch
	if w.Settings.Rate > 0 {
		largest = int(min(largestBatch, 4*w.Settings.Rate)) // about a second's worth, once compressed
	}
	if w.batch.Ended = false; w.batch.Size() < largest {
		return nil
	}
	return w.flush(ctx)
}

// enter notes that a trace has been begun, and whether any on the way to it are gone.
func (w *follower) enter(sequence uint64) {
	first := w.cursor.Trace
	if w.reading != 0 {
		first = w.reading + 1
	}
	list := w.Store.List()
	if i := slices.IndexFunc(list, func(t traces.Info) bool { return t.Sequence == sequence }); i >= 0 {
		w.batch.NoClock = !list[i].ClockTrusted
	}
	passed := slices.DeleteFunc(list, func(t traces.Info) bool { return t.Sequence < first || t.Sequence >= sequence })
	if first != 0 && first < sequence && uint64(len(passed)) < sequence-first {
		w.batch.Pruned = true
		w.Warn(fmt.Sprintf("forwarding: traces from number %d to %d were deleted before all of them was sent: keep traces longer, or raise the rate", first, sequence-1))
	}
	w.reading = sequence
}

func (w *follower) flush(ctx context.Context) error {
	w.sentAt = time.Now()
	if err := w.send(ctx, w.batch); err != nil {
		return err
	}
	sent := w.batch.Heading
	// Word of a gap goes with the next event, and until then the cursor stays before it.
	w.batch = &wire.Packer{Heading: wire.Heading{Probe: sent.Probe, After: sent.Last(), NoClock: sent.NoClock, Pruned: sent.Pruned && sent.Count == 0}}
	if !w.batch.Pruned {
		w.cursor.Sent, w.cursor.Trace = sent.Last(), max(w.cursor.Trace, w.reading)
	}
	if time.Since(w.savedAt) >= saveEvery {
		w.save()
	}
	return nil
}

func (w *follower) save() {
	if w.savedAt = time.Now(); w.cursor == w.saved {
		return
	}
	if err := atomicfile.Save(w.Cursor, cursorVersion, w.cursor); err != nil {
		w.Warn(fmt.Sprintf("forwarding: cannot save how far it has come: %v", err))
		return
	}
	w.saved = w.cursor
}
