package records

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// maxFindings is how many cleared findings an answer lists.
const maxFindings = 1000

// insertFinding writes a cleared finding. One that a restart makes again takes its own place.
func insertFinding(ctx context.Context, tx *sql.Tx, f *findings.Finding) error {
	record, err := json.Marshal(f)
	if err != nil {
		return err
	}
	_, err = tx.ExecContext(ctx, "INSERT OR REPLACE INTO findings VALUES (?, ?, ?, ?)", int64(*f.Cleared), f.ID, f.Where, string(record))
	return err
}

func (s *Store) writeFindings(ctx context.Context) error {
	if len(s.cleared) == 0 {
		return nil
	}
	err := inTransaction(ctx, s.db, func(tx *sql.Tx) error {
		for _, f := range s.cleared {
			if err := insertFinding(ctx, tx, f); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		return fmt.Errorf("cannot write findings: %w", err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.cleared = nil
	return nil
}

func scanFinding(rows *sql.Rows) (*findings.Finding, error) {
	var record []byte
	if err := rows.Scan(&record); err != nil {
		return nil, err
	}
	f := new(findings.Finding)
	if err := json.Unmarshal(record, f); err != nil {
		return nil, err
	}
	if f.Cleared == nil || slices.Contains(f.Calls, nil) || slices.Contains(f.Sessions, nil) {
		return nil, errors.New("it is no cleared finding")
	}
	return f, nil
}

// Findings implements Querier.
func (s *Store) Findings(ctx context.Context, from, to event.Time) ([]*findings.Finding, error) {
	names := s.names()
	byID := map[[2]string]*findings.Finding{}
	add := func(f *findings.Finding) {
		if f.Raised < to && (f.Cleared == nil || *f.Cleared >= from) {
			byID[[2]string{f.ID, f.Where}] = f
		}
	}
	err := s.query(ctx, func(db *sql.DB) error {
		s.mu.Lock()
		standing := s.engine.Findings.Standing()
		cleared := s.cleared
		s.mu.Unlock()
		for _, f := range standing {
			add(f)
		}
		for _, f := range cleared {
			add(f.Resolve(names))
		}
		return s.selectRows(ctx, db, func(rows *sql.Rows) error {
			f, err := scanFinding(rows)
			if err == nil {
				add(f.Resolve(names))
			}
			return err
		}, "SELECT record FROM findings WHERE cleared >= ? ORDER BY cleared DESC LIMIT ?", int64(from), maxFindings)
	})
	list := slices.AppendSeq([]*findings.Finding{}, maps.Values(byID))
	slices.SortFunc(list, findings.Compare)
	return list, err
}
