package probe

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math"
	"slices"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/ledger"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

const bookVersion = 1

// book is the probe's loss ledger, kept over restarts. Its file may lag: what it lacks
// is read from the traces.
type book struct {
	path string

	mu       sync.Mutex
	ledger   *ledger.Ledger
	position event.Position
	// damaged has the traces whose damage has been entered.
	damaged []uint64
	changed bool
	// ahead says that a loss has been entered that is not yet in a trace. A restart would
	// come upon it again, so the file must wait.
	ahead bool
}

type savedBook struct {
	Ledger   ledger.Summary `json:"ledger"`
	Position event.Position `json:"position"`
	Damaged  []uint64       `json:"damaged_traces,omitempty"`
}

func openBook(ctx context.Context, path string, store *traces.Store, warn func(string)) (*book, error) {
	var saved savedBook
	if err := atomicfile.Load(path, bookVersion, &saved); errors.Is(err, atomicfile.ErrNewer) {
		return nil, err
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		warn(fmt.Sprintf("%v; the ledger is read again from the latest traces", err))
	}
	b := &book{path: path, ledger: ledger.Restore(saved.Ledger), position: saved.Position, damaged: saved.Damaged}
	store.OnDamage(func(sequence uint64, loss *event.Loss) {
		if b.addDamage(sequence, loss, store.List()) {
			warn(loss.Text)
		}
	})
	first := event.Position{Trace: saved.Position.Trace, Event: saved.Position.Event + 1}
	if oldest := farthest(store.List()); oldest > first.Trace {
		first = event.Position{Trace: oldest}
	}
	events := store.Range(ctx, first, event.Position{Trace: math.MaxUint64})
	defer events.Close()
	err := event.Each(events, func(e *event.Event) error {
		b.follow(e)
		return nil
	})
	// Saving now keeps a probe that is restarted again and again from falling behind.
	b.flushed()
	b.save()
	return b, err
}

// farthest returns the oldest trace that is read at a start. Going further back would
// keep the ring waiting.
func farthest(traces []traces.Info) (sequence uint64) {
	const packing, opening = 4, 64 << 10
	budget := int64(64 << 20)
	for i := len(traces) - 1; i >= 0 && budget > 0; i-- {
		size := traces[i].Size
		if traces[i].Compressed {
			size *= packing
		}
		sequence, budget = traces[i].Sequence, budget-size-opening
	}
	return sequence
}

func (b *book) follow(e *event.Event) {
	b.mu.Lock()
	defer b.mu.Unlock()
	if e.Kind == event.KindLoss && e.Loss.Cause != event.DamagedTrace { // addDamage has that
		b.ledger.Add(e.Loss)
		b.ahead = b.ahead || e.Position != event.Position{}
	}
	if b.position.Before(e.Position) {
		b.changed, b.position = b.changed || e.Position.Trace != b.position.Trace, e.Position
	}
	b.changed = b.changed || e.Kind == event.KindLoss
}

// flushed says that all that the book has followed has been written.
func (b *book) flushed() {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.ahead = false
}

func (b *book) add(loss *event.Loss) { b.follow(&event.Event{Kind: event.KindLoss, Loss: loss}) }

// addDamage enters a trace's damage, however often it is met, once, and reports whether it is news.
func (b *book) addDamage(sequence uint64, loss *event.Loss, traces []traces.Info) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	if slices.Contains(b.damaged, sequence) {
		return false
	}
	b.damaged = slices.DeleteFunc(b.damaged, func(old uint64) bool { return len(traces) > 0 && old < traces[0].Sequence })
	b.damaged, b.changed = append(b.damaged, sequence), true
	b.ledger.Add(loss)
	return true
}

// closeAll returns the ends of the losses that an earlier process left going on.
func (b *book) closeAll(at event.Time) (ends []*event.Loss) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, open := range b.ledger.Open() {
		end := *open
		end.Open, end.End = false, max(end.End, at)
		ends = append(ends, &end)
	}
	return ends
}

func (b *book) summary() ledger.Summary {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.ledger.Summary()
}

// save writes the file if there is news. A disk that fails is in the ledger already.
func (b *book) save() {
	b.mu.Lock()
	saved, changed := savedBook{b.ledger.Summary(), b.position, slices.Clone(b.damaged)}, b.changed && !b.ahead
	b.changed = b.changed && b.ahead
	b.mu.Unlock()
	if changed && atomicfile.Save(b.path, bookVersion, saved) != nil {
		b.mu.Lock()
		b.changed = true
		b.mu.Unlock()
	}
}
