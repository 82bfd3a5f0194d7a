// Package records keeps a probe's calls, figures and findings in SQLite. It follows the
// traces, and not the live lines: so it never slows capture, and running, restarting and
// rebuilding are one and the same.
package records

import (
	"context"
	"database/sql"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

// A batch is written this often, or when it is this large.
const (
	writeEvery = 30 * time.Second
	batchSize  = 5000
	retryEvery = 5 * time.Second
)

// A small state is written with every batch, and a large one after as many events as make that cheap.
const (
	smallState    = 64 << 10
	statePerEvent = 8 // octets
)

// Index is the database and what fills it.
type Index struct {
	path     string
	archive  event.Archive
	settings *config.Settings
	warn     func(string)
	queries  chan struct{}
	kit      *engine.Kit
	finite   atomic.Bool

	// writing is held while a batch goes from pending into the database.
	writing  sync.RWMutex
	mu       sync.Mutex
	db       *sql.DB
	engine   *findings.Engine
	pending  batch
	position event.Position
	now      event.Time
	caughtUp bool
	failure  error
	ended    uint64

	// stored is the place up to which the database has its records, and stateDue
	// how many events must come before the state is worth writing again.
	stored   event.Position
	stateDue int
}

// New returns the Index of an archive, kept at path. It fails only for wrong settings.
func New(path string, archive event.Archive, settings *config.Settings, warn func(string)) (x *Index, err error) {
	x = &Index{path: path, archive: archive, settings: settings, warn: warn, queries: make(chan struct{}, mostQueries)}
	if x.kit, err = engine.Open(settings.Services, filepath.Dir(path)); err != nil {
		return nil, err
	}
	x.engine, err = x.newEngine()
	return x, err
}

func (x *Index) newEngine() (*findings.Engine, error) {
	eng, err := findings.New(x.settings,
		func(c *calls.Call) { x.pending.calls, x.ended = append(x.pending.calls, c), x.ended+1 },
		func(f *findings.Finding) { x.pending.findings = append(x.pending.findings, f) })
	eng.Serve(x.settings, x.kit, engine.Sinks{
		Transaction: func(t *transactions.Transaction) { x.pending.transactions = append(x.pending.transactions, t) },
		Session:     func(s *prepaid.Session) { x.pending.sessions = append(x.pending.sessions, s) },
		Charge:      func(c *billing.Charge) { x.pending.charges = append(x.pending.charges, c) },
	})
	return eng, err
}

// RunToEnd is Run for an archive that is complete: what is still open at its end is judged as it stands.
func (x *Index) RunToEnd(ctx context.Context) {
	x.finite.Store(true)
	x.Run(ctx)
}

// Run keeps the database up to date until ctx ends. After any failure it goes on from
// what was last written, and a damaged database is made anew.
func (x *Index) Run(ctx context.Context) {
	for {
		err := x.follow(ctx)
		x.mu.Lock()
		db := x.db
		x.db, x.failure, x.caughtUp = nil, err, false
		x.mu.Unlock()
		if db != nil {
			_ = db.Close() // all that counts has been committed
		}
		if ctx.Err() != nil {
			return
		}
		wait := retryEvery
		if damaged(err) {
			_, _, _ = os.Rename(x.path, x.path+".damaged"), os.Remove(x.path+"-wal"), os.Remove(x.path+"-shm") // any may be missing
			err, wait = fmt.Errorf("%w; it is rebuilt from the traces", err), 100*time.Millisecond
		}
		x.warn(fmt.Sprintf("call records: %v", err))
		select {
		case <-ctx.Done():
			return
		case <-time.After(wait):
		}
	}
}

func (x *Index) load(ctx context.Context) error {
	db, err := openDatabase(ctx, x.path)
	if err != nil {
		return err
	}
	engine, _ := x.newEngine() // New has tried that
	position, stored, err := restore(ctx, db, engine)
	x.stored, x.stateDue = stored, 0
	// The decoder looks ahead, so that it knows each link's label from the first message on.
	_ = engine.Tracker.Primed(x.archive.Between(ctx, event.Earliest, event.Latest, position)).Close() // it was only read
	x.mu.Lock()
	defer x.mu.Unlock()
	x.db, x.engine, x.position, x.pending, x.failure = db, engine, position, batch{}, nil
	return err
}

func (x *Index) follow(ctx context.Context) error {
	if err := x.load(ctx); err != nil {
		return err
	}
	events := x.archive.Follow(ctx, x.position)
	defer events.Close()
	written, writtenAt := x.position, time.Now()
	err := event.Each(events, func(e *event.Event) error {
		x.mu.Lock()
		if x.finite.Load() && !x.caughtUp && e.Kind == event.KindTick {
			x.engine.Finish(x.now)
		}
		if x.now, x.caughtUp = e.Time, x.caughtUp || e.Kind == event.KindTick; e.Kind != event.KindTick {
			x.position = e.Position
		}
		if x.engine.Observe(e); e.Kind != event.KindTick && !x.stored.Before(e.Position) {
			x.pending = batch{findings: x.pending.findings}
		}
		x.stateDue--
		full, failure := x.pending.size() >= batchSize, x.failure
		x.mu.Unlock()
		if e.Kind == event.KindTick && failure == nil {
			if _, err := os.Stat(x.path); err != nil {
				failure = fmt.Errorf("%w, or missing", errDamaged)
			}
		}
		if failure != nil || !full && (e.Kind != event.KindTick && e.Position.Event%256 != 0 || x.position == written || time.Since(writtenAt) < writeEvery) {
			return failure
		}
		written, writtenAt = x.position, time.Now()
		return x.write(ctx, x.stateDue <= 0)
	})
	if ctx.Err() != nil {
		return x.write(context.WithoutCancel(ctx), true)
	}
	return err
}

// write is called only by Run's goroutine, which alone adds to the batch.
// Findings may depend on ticks, which do not come again, so they are written only with the state.
func (x *Index) write(ctx context.Context, withState bool) (err error) {
	var state []byte
	x.mu.Lock()
	now, later := x.pending, batch{}
	if withState || len(now.findings) >= batchSize {
		state, err = pack(x.engine)
		x.stateDue = max(0, len(state)-smallState) / statePerEvent
	} else {
		now.findings, later.findings = nil, now.findings
	}
	x.mu.Unlock()
	if err != nil {
		return err
	}
	if x.stored.Before(x.position) {
		x.stored = x.position
	}
	x.writing.Lock()
	// With a context that can end, the driver would start a goroutine for each record.
	if err = now.write(context.WithoutCancel(ctx), x.db, x.stored, x.position, state); err == nil {
		x.mu.Lock()
		x.pending = later
		x.mu.Unlock()
	}
	if x.writing.Unlock(); err != nil {
		return err
	}
	return x.prune(ctx)
}

// clockSet is earlier than any date that a set clock gives. What is before it is never old.
const clockSet = event.Time(946_684_800e9)

// prune deletes a little more than a batch adds, so that no transaction is long.
func (x *Index) prune(ctx context.Context) (err error) {
	limits := x.settings.Records
	exec := func(keep config.Duration, query string) {
		if keep > 0 && err == nil {
			_, err = x.db.ExecContext(ctx, query, int64(clockSet), int64(x.now.Add(-keep.Std())), 2*batchSize)
		}
	}
	tables := []string{"calls", "transactions", "sessions", "charges"}
	for _, table := range tables {
		exec(limits.Keep, "DELETE FROM "+table+" WHERE rowid IN (SELECT rowid FROM "+table+" WHERE start BETWEEN ? AND ? LIMIT ?)")
	}
	exec(limits.KeepFigures, "DELETE FROM meters WHERE last IN (SELECT last FROM meters WHERE last BETWEEN ? AND ? LIMIT ?)")
	exec(limits.KeepFigures, "DELETE FROM figures WHERE start IN (SELECT start FROM figures WHERE start BETWEEN ? AND ? LIMIT ?)")
	exec(limits.KeepFigures, "DELETE FROM findings WHERE rowid IN (SELECT rowid FROM findings WHERE cleared BETWEEN ? AND ? LIMIT ?)")
	var size int64
	if err == nil {
		err = x.db.QueryRowContext(ctx, "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size").Scan(&size)
	}
	if over := size - int64(limits.MaxSize); err == nil && over > 0 {
		const leastRecord = 512
		return x.shrink(ctx, tables, min(2*batchSize, over/leastRecord+1))
	}
	return err
}

// shrink deletes the oldest records of all kinds alike, and if there are none, the meters that have rested longest.
func (x *Index) shrink(ctx context.Context, tables []string, count int64) error {
	var oldest []string
	for _, table := range tables {
		oldest = append(oldest, "SELECT * FROM (SELECT start FROM "+table+" ORDER BY start LIMIT ?1)")
	}
	var until sql.NullInt64
	err := x.db.QueryRowContext(ctx, "SELECT max(start) FROM ("+strings.Join(oldest, " UNION ALL ")+" ORDER BY start LIMIT ?1)", count).Scan(&until)
	if err == nil && !until.Valid {
		_, err = x.db.ExecContext(ctx, "DELETE FROM meters WHERE last IN (SELECT last FROM meters ORDER BY last LIMIT ?)", count)
	}
	for i := 0; i < len(tables) && err == nil; i++ {
		_, err = x.db.ExecContext(ctx, "DELETE FROM "+tables[i]+" WHERE start <= ?", until)
	}
	return err
}

// Status is the state of the records.
type Status struct {
	// CaughtUp is false while the traces are still being read, as in a rebuild.
	CaughtUp bool   `json:"caught_up"`
	Ended    uint64 `json:"calls_ended"`
	Evicted  uint64 `json:"calls_evicted"`
	// TransactionsEvicted and SessionsEvicted count, like Evicted, what was ended for want of room.
	TransactionsEvicted uint64 `json:"transactions_evicted"`
	SessionsEvicted     uint64 `json:"sessions_evicted"`
	Error               string `json:"error,omitempty"`
}

// Status returns the state of the records, and the findings that stand.
func (x *Index) Status() (Status, []*findings.Finding) {
	x.mu.Lock()
	defer x.mu.Unlock()
	s := Status{CaughtUp: x.caughtUp, Ended: x.ended, Evicted: x.engine.Tracker.Evicted}
	s.TransactionsEvicted, s.SessionsEvicted = x.engine.Services.Dialogues.Evicted, x.engine.Services.Prepaid.Evicted
	if s.Error = x.kit.Problem; x.failure != nil {
		s.Error = x.failure.Error()
	}
	return s, x.engine.Standing()
}
