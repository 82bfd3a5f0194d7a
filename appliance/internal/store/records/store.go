// Package records keeps what the engine makes of a node's traces, and answers queries.
//
//	DATA/records/KIND/*.parquet   the records that have ended
//	DATA/records/state            what was in progress, at a place in the traces
//	DATA/records.db               figures, findings and meters, in SQLite
//
// It follows the traces, and not the live lines. So it never slows capture, and running,
// restarting and rebuilding are one and the same. The newest records are only in memory: after
// a crash they are made again from the traces, and what a file already has is passed over.
package records

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"fmt"
	"path/filepath"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/wait"
	"github.com/siete-probe/siete/config"
)

// The names within a data folder.
const (
	folderName   = "records"
	databaseName = "records.db"
	stateName    = "state"
)

// retryEvery is how soon the Store starts again after a failure.
const retryEvery = 5 * time.Second

// Traces is the files behind an archive.
type Traces interface {
	// Sync returns once all that has been read of them is on the disk.
	Sync()
	// Oldest returns the number of the first one that is left.
	Oldest() uint64
}

// Options sets up a Store.
type Options struct {
	// Dir is the data folder.
	Dir      string
	Archive  event.Archive
	Traces   Traces
	Settings *config.Settings
	Tables   *engine.Tables
	Limits   engine.Limits
	Warn     func(string)
	// Finite says that the archive is complete, so what is still open at its end is judged as it stands.
	Finite bool
	// Ended, unless it is nil, reports whether the input has ended. The newest records are then written at once.
	Ended func() bool
	// MaxPending, unless it is nil, returns how many records of a kind may wait in memory.
	MaxPending func() int
}

// Store is the records of one node. Run fills it, and any number of goroutines query it.
type Store struct {
	options Options
	// queries bounds those that run at once.
	queries chan struct{}

	calls        *table[calls.Call, calls.Packed]
	transactions *table[transactions.Transaction, transactions.Transaction]
	sessions     *table[prepaid.Session, prepaid.Session]
	charges      *table[billing.Charge, billing.Charge]
	tables       []anyTable

	// These size the files. Only Run's goroutine uses them.
	maxRows, blockRows, maxPending int
	blockSpan                      time.Duration

	// stopping is closed when Run is to return.
	stopping <-chan struct{}
	// added says that a record has ended since the tables were last asked whether a file is due.
	added bool

	// summing is held while records go from memory into the sums of the database.
	summing sync.RWMutex

	// mu guards what follows, and each table's lists. Only Run's goroutine changes them, so it reads them freely.
	mu     sync.Mutex
	db     *sql.DB
	engine *engine.Engine
	// cleared has the findings that are not in the database yet.
	cleared  []*findings.Finding
	position event.Position
	now      event.Time
	caughtUp bool
	// failure ends the following, and trouble is a write that will be tried again.
	failure, trouble error
	// migrated is the share of an old database that has been taken over, while that goes on.
	migrated   *float64
	callsEnded uint64
}

// New returns a Store, and opens nothing yet. It fails only for wrong settings.
func New(o Options) (*Store, error) {
	s := &Store{options: o, queries: make(chan struct{}, maxQueries), maxRows: maxBlockRows}
	s.registerKinds()
	e, err := s.newEngine()
	if err != nil {
		return nil, err
	}
	s.engine = e
	return s, nil
}

func (s *Store) path(names ...string) string {
	return filepath.Join(s.options.Dir, filepath.Join(names...))
}

func (s *Store) warn(format string, args ...any) {
	s.options.Warn("records: " + fmt.Sprintf(format, args...))
}

// LastTrace returns the number of the last trace that has been read, as far as the disk says.
// What a trace with that number or a lower one gives is taken to be stored already.
func (s *Store) LastTrace() uint64 {
	last := s.savedPosition().Trace
	for _, t := range s.tables {
		last = max(last, t.storedThrough().Trace)
	}
	return max(last, s.lastTraceInDatabase())
}

// Run keeps the Store up to date until ctx ends. After any failure it goes on from what
// was last written, and a damaged database is made anew.
func (s *Store) Run(ctx context.Context) {
	s.stopping = ctx.Done()
	for {
		err := s.follow(ctx)
		s.close(err)
		if ctx.Err() != nil {
			if err != nil && !errors.Is(err, ctx.Err()) {
				s.warn("%v; the next start makes the newest again from the traces", err)
			}
			return
		}
		pause := retryEvery
		if isDamaged(err) {
			s.setDatabaseAside()
			err = fmt.Errorf("%w; it is rebuilt from the record files and the traces", err)
			pause = 100 * time.Millisecond
		}
		s.warn("%v", err)
		if !wait.For(ctx, pause) {
			return
		}
	}
}

// keepTrying repeats a write until it works or the Store is stopped. To start again would drop
// the records in memory, and on a full disk their traces may be gone.
func (s *Store) keepTrying(write func() error) error {
	for {
		err := write()
		s.setTrouble(err)
		if err == nil {
			return nil
		}
		select {
		case <-s.stopping:
			return err
		case <-time.After(retryEvery):
		}
	}
}

// setTrouble puts into the status how the last write went, and warns of the first that fails.
func (s *Store) setTrouble(err error) {
	if err != nil && s.trouble == nil {
		s.warn("%v; it is tried again", err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.trouble = err
}

func (s *Store) close(failure error) {
	s.mu.Lock()
	db := s.db
	s.db = nil
	s.failure = failure
	s.trouble = nil
	s.caughtUp = false
	s.migrated = nil
	s.mu.Unlock()
	if db != nil {
		_ = db.Close() // all that counts has been committed
	}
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
	// MaxCircuits is how many circuits can be followed.
	MaxCircuits int `json:"max_circuits"`
	// Bytes is the size of the record files. DamagedFiles counts those that have been set aside.
	Bytes        int64 `json:"bytes"`
	DamagedFiles int   `json:"damaged_files"`
	// Migrated is the share of an earlier release's records that has been taken over, while that goes on.
	Migrated *float64 `json:"migrated,omitempty"`
	Error    string   `json:"error,omitempty"`
}

// Status returns the state of the records.
func (s *Store) Status() Status {
	s.mu.Lock()
	defer s.mu.Unlock()
	status := Status{
		CaughtUp:            s.caughtUp,
		Ended:               s.callsEnded,
		Evicted:             s.engine.Calls.Evicted,
		TransactionsEvicted: s.engine.Transactions.Evicted,
		SessionsEvicted:     s.engine.Sessions.Evicted,
		MaxCircuits:         s.options.Limits.Circuits,
		Migrated:            s.migrated,
		Error:               s.options.Tables.Problem,
	}
	for _, t := range s.tables {
		status.DamagedFiles += t.files().damaged
		for _, b := range t.files().blocks {
			status.Bytes += b.Size
		}
	}
	if err := cmp.Or(s.failure, s.trouble); err != nil {
		status.Error = err.Error()
	}
	return status
}

// Standing returns the findings that stand, oldest first, without their calls and sessions.
func (s *Store) Standing() []*findings.Finding {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.engine.Findings.Summaries()
}
