package records

import (
	"bytes"
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"io"
	"iter"
	"math"
	"os"

	"github.com/klauspost/compress/s2"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
)

// releasedVersion is the version of records.db that held the records too, as JSON.
//
// Its migration only reads it. The records go into files, each of which says how far it
// reaches, so that a migration that is killed goes on from there. Then a new database is made
// of the small tables, and takes the old one's place in one rename. Until then the earlier
// release can still use the folder.
const releasedVersion = 2

// migration is the taking over of an old database.
type migration struct {
	*Store
	old  *sql.DB
	refs *referrer
	// written is the place in the traces up to which the old database has its records.
	written event.Position
	// rows counts the records to be taken over, and done those that have been.
	rows, done int64
	// unreadable counts the rows, and the parts of the database, that are lost to damage.
	unreadable int
}

// migrate takes over an old database, and closes it.
func (s *Store) migrate(ctx context.Context, old *sql.DB) error {
	m := &migration{Store: s, old: old}
	m.report()
	path := s.path(databaseName)
	fresh := path + atomicfile.Partial
	err := m.run(ctx, fresh)
	err = errors.Join(err, old.Close())
	if err != nil {
		_ = os.Remove(fresh) // the first error says more
		return err
	}
	if m.unreadable > 0 {
		s.warn("%d rows or parts of the old database cannot be read; the rest is taken over, and it is kept as %s", m.unreadable, path+block.SetAside)
		_ = os.Remove(path + block.SetAside) // mostly there is none
		if err := os.Link(path, path+block.SetAside); err != nil {
			return err
		}
	}
	removeJournal(path)
	if err := os.Rename(fresh, path); err != nil {
		return err
	}
	return atomicfile.SyncDir(s.options.Dir)
}

func (m *migration) run(ctx context.Context, fresh string) error {
	saved, state, err := m.readProgress(ctx)
	if err != nil {
		return err
	}
	m.sizeBlocks()
	m.refs = newReferrer(m.options.Settings.Network, stateParts(state, new(error)))
	if err := m.learnRoutes(ctx); err != nil {
		return err
	}
	marks, err := m.copyRecords(ctx)
	if err != nil {
		return err
	}
	if err := m.copyState(saved, state); err != nil {
		return err
	}
	return m.copySums(ctx, fresh, marks)
}

func (m *migration) report() {
	share := float64(m.done) / float64(max(1, m.rows))
	m.mu.Lock()
	defer m.mu.Unlock()
	m.migrated = new(math.Floor(100*share) / 100)
}

// tolerate counts the damage that a reading of the old database has met, and returns any other error.
func (m *migration) tolerate(unreadable int, err error) error {
	m.unreadable += unreadable
	if isDamaged(err) {
		m.unreadable++
		return nil
	}
	return err
}

// The rows of the old table progress.
const stateRow, writtenRow = 1, 2

// readProgress returns the old state, and its place in the traces. That may be before the records' own.
func (m *migration) readProgress(ctx context.Context) (saved event.Position, state []byte, err error) {
	row := m.old.QueryRowContext(ctx, "SELECT trace, event FROM progress WHERE one = ?", writtenRow)
	if err := row.Scan(&m.written.Trace, &m.written.Event); err != nil && !errors.Is(err, sql.ErrNoRows) {
		return saved, nil, err
	}
	row = m.old.QueryRowContext(ctx, "SELECT trace, event, state FROM progress WHERE one = ?", stateRow)
	err = row.Scan(&saved.Trace, &saved.Event, &state)
	if errors.Is(err, sql.ErrNoRows) {
		return saved, nil, nil
	}
	return saved, state, m.tolerate(0, err)
}

// stateParts gives the JSON values of an old state. It sets failure if one cannot be read.
func stateParts(state []byte, failure *error) iter.Seq[*engine.StateV2] {
	return func(yield func(*engine.StateV2) bool) {
		in := json.NewDecoder(s2.NewReader(bytes.NewReader(state)))
		for {
			part := new(engine.StateV2)
			if err := in.Decode(part); err != nil {
				if !errors.Is(err, io.EOF) {
					*failure = err
				}
				return
			}
			if !yield(part) {
				return
			}
		}
	}
}

// copyState takes over what was in progress. If that cannot be read, the traces must give it again.
func (m *migration) copyState(saved event.Position, state []byte) error {
	var failure error
	converted := func(yield func(*engine.StateV2) bool) {
		for part := range stateParts(state, &failure) {
			if part.Findings != nil {
				for _, f := range part.Findings.Active {
					m.refs.finding(f)
				}
			}
			if !yield(part) {
				return
			}
		}
	}
	e, _ := m.newEngine() // New has tried that
	m.mu.Lock()           // loading may clear a finding
	e.LoadV2(converted, m.refs.name)
	m.mu.Unlock()
	if failure != nil {
		m.unreadable++
		saved = event.Position{}
		e, _ = m.newEngine()
	}
	return m.saveState(e, stateHeader{Position: saved, Now: e.Calls.Swept()})
}

// learnRoutes finds a call for each route's name in the figures, since the settings may no longer have that name.
func (m *migration) learnRoutes(ctx context.Context) error {
	last := map[string]event.Time{}
	err := m.tolerate(eachRow(ctx, m.old, func(rows *sql.Rows) error {
		var route string
		var start event.Time
		err := rows.Scan(&route, &start)
		last[route] = start
		return err
	}, "SELECT route, max(start) FROM figures WHERE attempts > 0 GROUP BY route"))
	if err != nil {
		return err
	}
	const query = "SELECT record FROM calls WHERE start >= ? AND start < ? AND instr(record, ?) > 0 LIMIT 1"
	for route, start := range last {
		quoted, _ := json.Marshal(route) // a string always encodes
		_, err := eachRow(ctx, m.old, func(rows *sql.Rows) error {
			var c calls.Call
			err := scanJSON(rows, &c)
			if err == nil {
				m.refs.learn(&c)
			}
			return err
		}, query, int64(start), int64(start.Add(traffic.Interval)), `"route":`+string(quoted))
		if err != nil && !isDamaged(err) { // copying the calls counts the damage
			return err
		}
	}
	return nil
}

// scanJSON reads a row whose last column is JSON.
func scanJSON(rows *sql.Rows, value any, before ...any) error {
	var text sql.RawBytes
	if err := rows.Scan(append(before, &text)...); err != nil {
		return err
	}
	return json.Unmarshal(text, value)
}

// copySums makes a new database of the old one's figures, findings and meters.
func (m *migration) copySums(ctx context.Context, path string, marks map[string]sumMark) error {
	_ = os.Remove(path) // an earlier try may have left one
	removeJournal(path)
	db, _, err := connect(ctx, path)
	if err != nil {
		return err
	}
	err = m.fillDatabase(ctx, db, marks)
	return errors.Join(err, db.Close())
}

func (m *migration) fillDatabase(ctx context.Context, db *sql.DB, marks map[string]sumMark) error {
	if err := createTables(ctx, db); err != nil {
		return err
	}
	for kind, mark := range marks {
		save := func(tx *sql.Tx) error { return mark.save(ctx, tx, kind) }
		if err := inTransaction(ctx, db, save); err != nil {
			return err
		}
	}
	if err := m.copyFigures(ctx, db); err != nil {
		return err
	}
	if err := m.copyFindings(ctx, db); err != nil {
		return err
	}
	return m.copyMeters(ctx, db)
}

// copyRows has read take the rows of a query, and save write them. It commits a few thousand
// at a time, so that the journal stays small.
func copyRows[R any](ctx context.Context, m *migration, db *sql.DB, query string, read func(*sql.Rows) (R, error), save func(*sql.Tx, []R) error) error {
	const batchSize = 5000
	var batch []R
	var failure error
	commit := func() {
		if failure == nil {
			failure = inTransaction(ctx, db, func(tx *sql.Tx) error { return save(tx, batch) })
		}
		batch = batch[:0]
	}
	err := m.tolerate(eachRow(ctx, m.old, func(rows *sql.Rows) error {
		row, err := read(rows)
		if err != nil {
			return err
		}
		batch = append(batch, row)
		if len(batch) == batchSize {
			commit()
		}
		return nil
	}, query))
	commit()
	return errors.Join(err, failure)
}

func (m *migration) copyFigures(ctx context.Context, db *sql.DB) error {
	return copyRows(ctx, m, db, selectFigures, scanFigures, func(tx *sql.Tx, batch []traffic.Row) error {
		total := figureSums{traffic.Rows{}}
		for _, row := range batch {
			row.Route = m.refs.name(row.Route)
			total.Merge(row)
		}
		return total.save(ctx, tx)
	})
}

func (m *migration) copyFindings(ctx context.Context, db *sql.DB) error {
	return copyRows(ctx, m, db, "SELECT record FROM findings", scanFinding, func(tx *sql.Tx, batch []*findings.Finding) error {
		for _, f := range batch {
			m.refs.finding(f)
			if err := insertFinding(ctx, tx, f); err != nil {
				return err
			}
		}
		return nil
	})
}

func (m *migration) copyMeters(ctx context.Context, db *sql.DB) error {
	type meter [8]any // the table is the same in both versions
	read := func(rows *sql.Rows) (r meter, err error) {
		err = rows.Scan(&r[0], &r[1], &r[2], &r[3], &r[4], &r[5], &r[6], &r[7])
		return r, err
	}
	return copyRows(ctx, m, db, "SELECT * FROM meters", read, func(tx *sql.Tx, batch []meter) error {
		for _, row := range batch {
			if _, err := tx.ExecContext(ctx, "INSERT OR IGNORE INTO meters VALUES (?, ?, ?, ?, ?, ?, ?, ?)", row[:]...); err != nil {
				return err
			}
		}
		return nil
	})
}
