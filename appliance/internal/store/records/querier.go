package records

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/wait"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
)

// Querier answers for the records of one node. The API's handlers call it, and so does a
// collector for each of its sites. All that it returns has names, and no references.
type Querier interface {
	Calls() Finder[calls.Call]
	Transactions() Finder[transactions.Transaction]
	Sessions() Finder[prepaid.Session]
	Charges() Finder[billing.Charge]

	// Traffic is Calls().Visit for a report: a call in progress has held its circuit until now.
	Traffic(ctx context.Context, q search.Query, columns []string, visit func(*calls.Call)) error
	// Figures returns the sums of the ended calls, for the intervals that start within a span.
	Figures(ctx context.Context, from, to event.Time) ([]traffic.Row, error)
	// Findings returns those that stood at some time within a span, oldest first.
	Findings(ctx context.Context, from, to event.Time) ([]*findings.Finding, error)
	// Circuits returns every circuit that has been seen.
	Circuits(ctx context.Context) ([]calls.Circuit, error)
	Meters(ctx context.Context, q MeterQuery) (billing.Meters, error)
	// Reached returns the time up to which the traces have been read, or 0 before any has been.
	Reached() event.Time
}

// Finder finds the records of one kind, whether they have ended or not.
type Finder[T any] interface {
	// Newest returns, newest first, so many of the records that a query picks.
	Newest(ctx context.Context, q search.Query, limit int) ([]*T, error)
	// Visit gives visit each record that a query picks, in no order. Only some columns are
	// sure to be filled in, and a record holds until the next.
	Visit(ctx context.Context, q search.Query, columns []string, visit func(*T)) error
	// Each is Visit with all columns, for a query that picks few records.
	Each(ctx context.Context, q search.Query, visit func(*T)) error
}

// LastDay returns the start of the last 24 hours that a Querier has records of, up to a time.
func LastDay(q Querier, to event.Time) event.Time { return min(q.Reached(), to).Add(-24 * time.Hour) }

const (
	// maxQueries is how many queries run at once. Further ones wait.
	maxQueries = 2
	// maxOpening is how long a query waits for a Store that is being opened.
	maxOpening = 10 * time.Second
)

var errClosed = errors.New("the records are not open: see records in the status")

// query runs a query in its turn, and has the database rebuilt if it proves damaged.
func (s *Store) query(ctx context.Context, run func(*sql.DB) error) error {
	db, err := s.awaitOpen(ctx)
	if err != nil {
		return err
	}
	select {
	case s.queries <- struct{}{}:
		defer func() { <-s.queries }()
	case <-ctx.Done():
		return ctx.Err()
	}
	err = run(db)
	s.mu.Lock()
	defer s.mu.Unlock()
	if isDamaged(err) && s.db == db {
		s.failure = err
	}
	return err
}

// awaitOpen spares a query the moment in which a Store starts. It gives no answer during a
// long migration, since one from a part of the records would pass for the whole.
func (s *Store) awaitOpen(ctx context.Context) (*sql.DB, error) {
	deadline := time.Now().Add(maxOpening)
	for {
		s.mu.Lock()
		db, failure, migrated := s.db, s.failure, s.migrated
		s.mu.Unlock()
		late := time.Now().After(deadline)
		switch {
		case db != nil:
			return db, nil
		case migrated != nil && late:
			return nil, fmt.Errorf("the records of the earlier release are being taken over: %.0f%% are done", 100**migrated)
		case migrated == nil && (failure != nil || late):
			return nil, errClosed
		}
		if !wait.For(ctx, 10*time.Millisecond) {
			return nil, ctx.Err()
		}
	}
}

func (s *Store) names() *dissect.Names { return dissect.NewNames(s.options.Settings.Network) }

// Reached implements Querier.
func (s *Store) Reached() event.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.now
}

// Traffic implements Querier.
func (s *Store) Traffic(ctx context.Context, q search.Query, columns []string, visit func(*calls.Call)) error {
	if s.options.Finite {
		return s.calls.Visit(ctx, q, columns, visit)
	}
	now := s.Reached()
	return s.calls.Visit(ctx, q, slices.Concat(columns, []string{"ended_by"}), func(c *calls.Call) {
		if c.EndedBy == "" && c.ToRelease == nil {
			c.Held = max(c.Held, now.Sub(c.Start).Seconds())
		}
		visit(c)
	})
}

// Circuits implements Querier.
func (s *Store) Circuits(ctx context.Context) ([]calls.Circuit, error) {
	list := []calls.Circuit{}
	err := s.query(ctx, func(*sql.DB) error {
		s.mu.Lock()
		tracker := s.engine.Calls
		s.mu.Unlock()
		for cursor := new(track.Cursor); !cursor.Done; {
			list = slices.Grow(list, track.ScanSize) // so that nothing large is copied under the lock
			s.mu.Lock()
			list = tracker.AppendCircuits(list, cursor)
			s.mu.Unlock()
		}
		return nil
	})
	names := s.names()
	for i := range list {
		list[i].Resolve(names)
	}
	calls.SortCircuits(list)
	return list, err
}
