package records

import (
	"context"
	"database/sql"
	"fmt"

	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// MaxFigures bounds the rows of one answer.
const MaxFigures = 100_000

// ErrTooManyFigures refuses a query for more than MaxFigures.
var ErrTooManyFigures = fmt.Errorf("more than %d rows: narrow it with from and to", MaxFigures)

// figureSums adds calls up by route and quarter of an hour.
type figureSums struct{ traffic.Rows }

func (figureSums) columns() []string { return traffic.RowColumns }

func (f figureSums) save(ctx context.Context, tx *sql.Tx) error {
	add, err := tx.PrepareContext(ctx, `INSERT INTO figures VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
		attempts = attempts + excluded.attempts, answered = answered + excluded.answered, effective = effective + excluded.effective,
		talk = talk + excluded.talk, held = held + excluded.held`)
	if err != nil {
		return err
	}
	defer add.Close()
	for _, r := range f.List() {
		if _, err := add.ExecContext(ctx, int64(r.Start), r.Route, r.Direction, r.Attempts, r.Answered, r.Effective, r.Talk, r.Held); err != nil {
			return err
		}
	}
	return nil
}

const selectFigures = "SELECT start, route, direction, attempts, answered, effective, talk, held FROM figures "

func scanFigures(rows *sql.Rows) (r traffic.Row, err error) {
	err = rows.Scan(&r.Start, &r.Route, &r.Direction, &r.Attempts, &r.Answered, &r.Effective, &r.Talk, &r.Held)
	return r, err
}

// Figures implements Querier.
func (s *Store) Figures(ctx context.Context, from, to event.Time) ([]traffic.Row, error) {
	names := s.names()
	named := traffic.Rows{}
	count := 0
	add := func(r traffic.Row) {
		if r.Start >= from && r.Start < to {
			r.Route = names.Resolve(r.Route)
			named.Merge(r)
		}
	}
	err := s.query(ctx, func(db *sql.DB) error {
		s.summing.RLock()
		defer s.summing.RUnlock()
		newest := traffic.Rows{}
		s.calls.addUnsummed(newest.Add)
		for _, r := range newest.List() {
			add(r)
		}
		return s.selectRows(ctx, db, func(rows *sql.Rows) error {
			count++
			r, err := scanFigures(rows)
			if err == nil {
				add(r)
			}
			return err
		}, selectFigures+"WHERE start >= ? AND start < ? LIMIT ?", int64(from), int64(to), MaxFigures+1)
	})
	if err != nil {
		return nil, err
	}
	if count > MaxFigures || len(named) > MaxFigures {
		return nil, ErrTooManyFigures
	}
	return named.List(), nil
}
