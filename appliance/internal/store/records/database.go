package records

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net/url"
	"path/filepath"
	"time"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// migrations[n] takes the database from version n to n+1. A released one never changes.
var migrations = []string{`
	CREATE TABLE calls (n INTEGER PRIMARY KEY, start INTEGER NOT NULL, id TEXT NOT NULL, calling TEXT NOT NULL, called TEXT NOT NULL,
		cic INTEGER NOT NULL, cause INTEGER, record TEXT NOT NULL);
	CREATE UNIQUE INDEX calls_by_start ON calls (start, id);
	CREATE INDEX calls_by_calling ON calls (n >> 16, calling);
	CREATE INDEX calls_by_called ON calls (n >> 16, called);
	CREATE TABLE figures (start INTEGER, route TEXT, direction TEXT, attempts INTEGER, answered INTEGER, effective INTEGER,
		talk REAL, held REAL, PRIMARY KEY (start, route, direction)) WITHOUT ROWID;
	CREATE TABLE findings (cleared INTEGER NOT NULL, record TEXT NOT NULL);
	CREATE INDEX findings_by_cleared ON findings (cleared);
	CREATE TABLE progress (one INTEGER PRIMARY KEY, trace INTEGER, event INTEGER, state TEXT);`,

	shelfSchema("transactions") + shelfSchema("sessions") + shelfSchema("charges") + `
	CREATE TABLE meters (line TEXT, class TEXT, currency TEXT, calls INTEGER, unpriced INTEGER, billed REAL, millionths INTEGER,
		last INTEGER, PRIMARY KEY (line, class, currency)) WITHOUT ROWID;
	CREATE INDEX meters_by_last ON meters (last);`,
}

func openDatabase(ctx context.Context, path string) (*sql.DB, error) {
	path, _ = filepath.Abs(path)
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: "_pragma=busy_timeout(10000)&_pragma=synchronous(normal)&_pragma=cache_size(-4000)"}
	db, err := sql.Open("sqlite", address.String())
	if err != nil {
		return nil, err
	}
	db.SetMaxOpenConns(mostQueries + 1)
	if err := migrate(ctx, db); err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

func migrate(ctx context.Context, db *sql.DB) error {
	var version int
	if err := db.QueryRowContext(ctx, "PRAGMA user_version").Scan(&version); err != nil {
		return err
	}
	if version > len(migrations) {
		return fmt.Errorf("the database was %w", atomicfile.ErrNewer)
	}
	if _, err := db.ExecContext(ctx, "PRAGMA page_size = 16384; PRAGMA journal_mode = wal"); err != nil {
		return err
	}
	for ; version < len(migrations); version++ {
		if _, err := db.ExecContext(ctx, fmt.Sprintf("BEGIN; %s PRAGMA user_version = %d; COMMIT", migrations[version], version+1)); err != nil {
			return err
		}
	}
	return nil
}

var errDamaged = errors.New("the database is damaged")

func damaged(err error) bool {
	var failure *sqlite.Error
	return errors.Is(err, errDamaged) || errors.As(err, &failure) && (failure.Code()&0xff == codes.SQLITE_CORRUPT || failure.Code()&0xff == codes.SQLITE_NOTADB)
}

// interval is the length of a stored row of figures.
const interval = 15 * time.Minute

// batch is what has not been written yet.
type batch struct {
	calls    []*calls.Call
	findings []*findings.Finding

	transactions []*transactions.Transaction
	sessions     []*prepaid.Session
	charges      []*billing.Charge
}

func (b *batch) size() int { return len(b.calls) + len(b.transactions) + len(b.sessions) }

// write stores a batch together with the place in the traces that it leads up to, so that
// after a crash nothing is missing and nothing doubled. The state, unless it is nil, is that at position.
func (b *batch) write(ctx context.Context, db *sql.DB, written, position event.Position, state []byte) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it fails only once the transaction is over
	exec := func(query string, args ...any) {
		if err == nil {
			_, err = tx.ExecContext(ctx, query, args...)
		}
	}
	// A statement that can fail halfway, as one with REPLACE or a function can, has SQLite
	// copy each page that it touches to a temporary file.
	insert, err := tx.PrepareContext(ctx, "INSERT OR IGNORE INTO calls VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)")
	for i := 0; i < len(b.calls) && err == nil; i++ {
		c := b.calls[i]
		record, _ := json.Marshal(c) // these types always encode
		_, err = insert.ExecContext(ctx, int64(c.Start), c.ID, c.Calling, c.Called, c.CIC, c.Cause, string(record))
	}
	for _, r := range rowsOf(b.calls) {
		exec(`INSERT INTO figures VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET attempts = attempts + excluded.attempts,
			answered = answered + excluded.answered, effective = effective + excluded.effective, talk = talk + excluded.talk, held = held + excluded.held`,
			int64(r.Start), r.Route, r.Direction, r.Attempts, r.Answered, r.Effective, r.Talk, r.Held)
	}
	for _, f := range b.findings {
		record, _ := json.Marshal(f)
		exec("INSERT INTO findings VALUES (?, ?)", int64(*f.Cleared), string(record))
	}
	if err == nil {
		err = b.writeServices(ctx, tx)
	}
	const progress = "INSERT OR REPLACE INTO progress VALUES (?, ?, ?, ?)"
	if state != nil {
		exec(progress, stateRow, position.Trace, position.Event, state)
	}
	if exec(progress, writtenRow, written.Trace, written.Event, nil); err != nil {
		return err
	}
	return tx.Commit()
}

// Row is the figures of one route and direction in one interval.
type Row struct {
	rowKey
	Attempts  int     `json:"attempts"`
	Answered  int     `json:"answered"`
	Effective int     `json:"effective"`
	Talk      float64 `json:"talk_s"`
	Held      float64 `json:"occupancy_s"`
}

type rowKey struct {
	Start     event.Time `json:"start"`
	Route     string     `json:"route"`
	Direction string     `json:"direction"`
}

func rowsOf(ended []*calls.Call) map[rowKey]*Row {
	rows := map[rowKey]*Row{}
	for _, c := range ended {
		at := func(start event.Time) *Row {
			key := rowKey{start, c.Route, c.Direction}
			if rows[key] == nil {
				rows[key] = &Row{rowKey: key}
			}
			return rows[key]
		}
		traffic.Spread(c, interval, func(start event.Time, seconds float64) { at(start).Held += seconds })
		if !traffic.Counted(c) {
			continue
		}
		r := at(event.At(c.Start.UTC().Truncate(interval)))
		if r.Attempts++; c.Answered {
			r.Answered++
		}
		if traffic.Effective(c) {
			r.Effective++
		}
		if c.Talk != nil {
			r.Talk += *c.Talk
		}
	}
	return rows
}
