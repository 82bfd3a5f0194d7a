package records

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"os"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
)

// A checkpoint writes all that is pending, and then the state. One is made after this much
// time, or this many events, which bounds what a restart after a crash has to read again.
const (
	checkpointEvery  = time.Hour
	checkpointEvents = 5_000_000
)

// maxCleared is how many cleared findings may wait to be written.
const maxCleared = 1000

// follower is what Run's goroutine keeps for itself.
type follower struct {
	*Store
	// saved is the place of the last checkpoint, savedAt its time in the data, and savedWall that by the wall clock.
	saved     event.Position
	savedAt   event.Time
	savedWall time.Time
	unsaved   int
	pruned    time.Time
}

func (s *Store) follow(ctx context.Context) error {
	if err := s.open(ctx); err != nil {
		return err
	}
	f := &follower{Store: s, saved: s.position, savedAt: s.now, savedWall: time.Now()}
	events := s.options.Archive.Follow(ctx, s.position)
	defer events.Close()
	// What has been begun is finished, even if the probe is being stopped.
	writing := context.WithoutCancel(ctx)
	err := event.Each(events, func(e *event.Event) error { return f.take(writing, e) })
	if ctx.Err() == nil || !errors.Is(err, ctx.Err()) {
		return err
	}
	if s.options.Finite {
		return nil // nobody will come back to it
	}
	return f.checkpoint(writing)
}

// open takes up what is on the disk.
func (s *Store) open(ctx context.Context) error {
	db, err := s.openDatabase(ctx)
	if err != nil {
		return err
	}
	e, saved, err := s.load(ctx, db)
	if err != nil {
		return errors.Join(err, db.Close())
	}
	s.sizeBlocks()
	s.mu.Lock()
	defer s.mu.Unlock()
	s.db = db
	s.engine = e
	s.position = saved.Position
	s.now = saved.Now
	s.failure = nil
	s.migrated = nil
	return nil
}

func (s *Store) load(ctx context.Context, db *sql.DB) (*engine.Engine, stateHeader, error) {
	for _, t := range s.tables {
		if err := t.load(ctx, db); err != nil {
			return nil, stateHeader{}, err
		}
	}
	e, saved, err := s.loadState()
	if err != nil {
		return nil, saved, err
	}
	if s.isAheadOf(saved.Position) && !s.hasEvent(ctx, saved.Position) {
		for _, t := range s.tables {
			if err := t.forgetStored(ctx, e, saved.Position); err != nil {
				return nil, saved, err
			}
		}
	}
	_ = e.Primed(s.options.Archive.Between(ctx, event.Earliest, event.Latest, saved.Position)).Close() // it was only read
	return e, saved, ctx.Err()
}

// isAheadOf reports whether a file has records from after a place.
func (s *Store) isAheadOf(p event.Position) bool {
	return slices.ContainsFunc(s.oldestFirst(), func(b *block.Block) bool { return p.Before(b.Through) })
}

// hasEvent reports whether the traces still have the event at a place.
func (s *Store) hasEvent(ctx context.Context, p event.Position) bool {
	events := s.options.Archive.Range(ctx, p, p)
	defer events.Close()
	_, err := events.Next()
	return err == nil
}

// sizeBlocks makes each file a small part of all that is kept, since files are deleted whole.
func (s *Store) sizeBlocks() {
	const parts, recordSize = 8, 150
	limits := s.options.Settings.Records
	s.blockRows = int(min(int64(s.maxRows), int64(limits.MaxSize)/parts/recordSize))
	s.blockSpan = 24 * time.Hour
	if limits.Keep > 0 {
		s.blockSpan = max(time.Minute, min(s.blockSpan, limits.Keep.Std()/parts))
	}
	s.maxPending = s.blockRows
	if s.options.MaxPending != nil {
		s.maxPending = min(s.blockRows, s.options.MaxPending())
	}
}

// isFinished reports whether the end of a finite archive has been reached.
func (s *Store) isFinished() bool { return s.options.Finite && s.caughtUp }

func (f *follower) take(ctx context.Context, e *event.Event) error {
	if err := f.observe(e); err != nil {
		return err
	}
	if e.Kind == event.KindTick {
		return f.rest(ctx)
	}
	if f.savedAt == 0 {
		f.savedAt = e.Time
	}
	f.unsaved++
	if f.unsaved >= checkpointEvents {
		return f.checkpoint(ctx)
	}
	if len(f.cleared) >= maxCleared {
		return f.writeFindings(ctx)
	}
	return f.writeFull(ctx)
}

// observe gives an event to the engine. It returns the damage that a query has met, if one has.
func (s *Store) observe(e *event.Event) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.now = e.Time
	if e.Kind != event.KindTick {
		s.position = e.Position
	}
	s.engine.Observe(e)
	if e.Kind == event.KindTick && !s.caughtUp {
		s.caughtUp = true
		if s.options.Finite {
			s.engine.Finish()
		}
	}
	return s.failure
}

// writeFull writes the records of each kind that has a file's worth.
func (f *follower) writeFull(ctx context.Context) error {
	if !f.added {
		return nil
	}
	f.added = false
	for _, t := range f.tables {
		if !t.isDue() {
			continue
		}
		if err := t.write(ctx); err != nil {
			return err
		}
		if err := f.prune(ctx); err != nil {
			return err
		}
	}
	return nil
}

// rest does what is due once all of the traces have been read, about once a second.
func (f *follower) rest(ctx context.Context) error {
	if f.options.Finite {
		return nil
	}
	if _, err := os.Stat(f.path(databaseName)); err != nil {
		return fmt.Errorf("%w, or missing", errDamaged)
	}
	f.sizeBlocks()
	if f.checkpointIsDue() {
		return f.checkpoint(ctx)
	}
	if f.options.Ended != nil && f.options.Ended() {
		if err := f.writePending(ctx); err != nil {
			return err
		}
	}
	err := f.tidy(ctx)
	if isDamaged(err) {
		return err
	}
	f.setTrouble(err)
	return nil
}

// tidy does what can wait for the next rest if it fails.
func (f *follower) tidy(ctx context.Context) error {
	if err := f.writeFindings(ctx); err != nil {
		return err
	}
	if time.Since(f.pruned) < pruneEvery {
		return nil
	}
	for _, t := range f.tables {
		t.countDamaged()
	}
	return f.prune(ctx)
}

func (f *follower) checkpointIsDue() bool {
	if f.position == f.saved {
		return false
	}
	// A restart could no longer read what came after the last one.
	if f.options.Traces.Oldest() > max(1, f.saved.Trace) {
		return true
	}
	return f.now.Sub(f.savedAt).Abs() >= checkpointEvery || time.Since(f.savedWall) >= checkpointEvery
}

func (f *follower) writePending(ctx context.Context) error {
	for _, t := range f.tables {
		if err := t.write(ctx); err != nil {
			return err
		}
	}
	return nil
}

// checkpoint saves the state only after all that came before it, which a restart does not make again.
func (f *follower) checkpoint(ctx context.Context) error {
	if err := f.writePending(ctx); err != nil {
		return err
	}
	if err := f.writeFindings(ctx); err != nil {
		return err
	}
	f.options.Traces.Sync()
	header := stateHeader{Position: f.position, Now: f.now}
	if err := f.keepTrying(func() error { return f.saveState(f.engine, header) }); err != nil {
		return err
	}
	f.saved = f.position
	f.savedAt = f.now
	f.savedWall = time.Now()
	f.unsaved = 0
	return f.prune(ctx)
}
