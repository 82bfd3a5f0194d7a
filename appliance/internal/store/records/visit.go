package records

import (
	"context"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// VisitCalls gives visit the calls that a search picks, newest first, until it returns false.
func (x *Index) VisitCalls(ctx context.Context, s *calls.Search, visit func(*calls.Call) bool) error {
	return x.search(ctx, s, "", visit)
}

// Reached returns the time up to which the traces have been read, or 0 before any has been.
func (x *Index) Reached() event.Time {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.now
}

// Opening reports whether Run has yet to open the database, or to fail at that.
func (x *Index) Opening() bool {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.db == nil && x.failure == nil
}

// StartOf returns the time with which a record's ID begins.
func StartOf(id string) (event.Time, bool) { return startOf(id) }

// Kit returns the plan, directory and tariff in use.
func (x *Index) Kit() *engine.Kit { return x.kit }
