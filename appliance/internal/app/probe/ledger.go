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

const ledgerVersion = 1

// lossLedger is the probe's loss ledger, kept over restarts. Its file may lag: what it lacks
// is read from the traces.
type lossLedger struct {
	path string

	mu      sync.Mutex
	entries *ledger.Ledger
	// position is the place in the traces up to which all losses have been entered.
	position event.Position
	// damaged has the traces whose damage has been entered.
	damaged []uint64
	changed bool
	// ahead says that a loss has been entered that is not yet in a trace. A restart would
	// come upon it again, so the file must wait.
	ahead bool
}

// ledgerFile is the content of the ledger's file.
type ledgerFile struct {
	Ledger   ledger.Summary `json:"ledger"`
	Position event.Position `json:"position"`
	Damaged  []uint64       `json:"damaged_traces,omitempty"`
}

func openLedger(ctx context.Context, path string, store *traces.Store, warn func(string)) (*lossLedger, error) {
	var saved ledgerFile
	err := atomicfile.Load(path, ledgerVersion, &saved)
	if errors.Is(err, atomicfile.ErrNewer) {
		return nil, err
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		warn(fmt.Sprintf("%v; the ledger is read again from the latest traces", err))
	}
	l := &lossLedger{
		path:     path,
		entries:  ledger.Restore(saved.Ledger),
		position: saved.Position,
		damaged:  saved.Damaged,
	}
	store.OnDamage(func(sequence uint64, loss *event.Loss) {
		isNew := l.addDamage(sequence, loss, store.List())
		if isNew {
			warn(loss.Text)
		}
	})
	err = l.catchUp(ctx, store)
	// Saving now keeps a probe that is restarted again and again from falling behind.
	l.save()
	return l, err
}

// catchUp enters the losses that are in the traces, but not in the ledger's file.
func (l *lossLedger) catchUp(ctx context.Context, store *traces.Store) error {
	last := l.position
	first := event.Position{Trace: last.Trace, Event: last.Event + 1}
	if oldest := oldestToRead(store.List()); oldest > first.Trace {
		first = event.Position{Trace: oldest}
	}
	events := store.Range(ctx, first, event.Position{Trace: math.MaxUint64})
	defer events.Close()
	err := event.Each(events, func(e *event.Event) error {
		// Damage comes through addDamage, which enters it only once.
		if e.Kind == event.KindLoss && e.Loss.Cause != event.DamagedTrace {
			l.add(e.Loss, e.Position)
		}
		last = e.Position
		return nil
	})
	l.flushed(last)
	return err
}

// oldestToRead returns the oldest trace that is read at a start. Going further back would
// keep the source waiting.
func oldestToRead(list []traces.Info) (sequence uint64) {
	const (
		maxOctets        = 64 << 20
		compressionRatio = 4
		// costOfOpening is counted in octets read.
		costOfOpening = 64 << 10
	)
	budget := int64(maxOctets)
	for i := len(list) - 1; i >= 0 && budget > 0; i-- {
		size := list[i].Size
		if list[i].Compressed {
			size *= compressionRatio
		}
		sequence = list[i].Sequence
		budget -= size + costOfOpening
	}
	return sequence
}

// add enters a loss. Its position is zero if it goes into no trace.
func (l *lossLedger) add(loss *event.Loss, position event.Position) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.entries.Add(loss)
	l.changed = true
	if position != (event.Position{}) {
		l.ahead = true
	}
}

// flushed says that the traces have been written up to a position, and that all losses up
// to there have been entered.
func (l *lossLedger) flushed(position event.Position) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.ahead = false
	if !l.position.Before(position) {
		return
	}
	// Saving once for each trace keeps short what the next start must read.
	if position.Trace != l.position.Trace {
		l.changed = true
	}
	l.position = position
}

// addDamage enters a trace's damage once, however often it is met, and reports whether it is new.
func (l *lossLedger) addDamage(sequence uint64, loss *event.Loss, list []traces.Info) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if slices.Contains(l.damaged, sequence) {
		return false
	}
	isPruned := func(old uint64) bool { return len(list) > 0 && old < list[0].Sequence }
	l.damaged = slices.DeleteFunc(l.damaged, isPruned)
	l.damaged = append(l.damaged, sequence)
	l.entries.Add(loss)
	l.changed = true
	return true
}

// ongoing returns the losses that have not ended.
func (l *lossLedger) ongoing() []*event.Loss {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.entries.Open()
}

func (l *lossLedger) summary() ledger.Summary {
	l.mu.Lock()
	defer l.mu.Unlock()
	return l.entries.Summary()
}

// save writes the file if there is news. It has no error: a disk that fails is in the
// ledger already, and the next call tries again.
func (l *lossLedger) save() {
	content, due := l.takeUnsaved()
	if !due {
		return
	}
	if err := atomicfile.Save(l.path, ledgerVersion, content); err != nil {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.changed = true
	}
}

// takeUnsaved returns what the file should hold, if it is to be written now, and counts it as saved.
func (l *lossLedger) takeUnsaved() (content ledgerFile, due bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if !l.changed || l.ahead {
		return ledgerFile{}, false
	}
	l.changed = false
	return ledgerFile{Ledger: l.entries.Summary(), Position: l.position, Damaged: slices.Clone(l.damaged)}, true
}
