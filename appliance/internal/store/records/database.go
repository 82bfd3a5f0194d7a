package records

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"

	"modernc.org/sqlite"
	codes "modernc.org/sqlite/lib"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
)

// databaseVersion is the version of records.db. Version 2 held the records too: see migrate.go.
const databaseVersion = 3

// schema is that of databaseVersion. Routes and places are references to point codes.
const schema = `
	CREATE TABLE figures (start INTEGER, route TEXT, direction TEXT, attempts INTEGER, answered INTEGER, effective INTEGER,
		talk REAL, held REAL, PRIMARY KEY (start, route, direction)) WITHOUT ROWID;
	CREATE TABLE findings (cleared INTEGER NOT NULL, id TEXT NOT NULL, place TEXT NOT NULL, record TEXT NOT NULL, UNIQUE (id, place));
	CREATE INDEX findings_by_cleared ON findings (cleared);
	CREATE TABLE meters (line TEXT, class TEXT, currency TEXT, calls INTEGER, unpriced INTEGER, billed REAL, millionths INTEGER,
		last INTEGER, PRIMARY KEY (line, class, currency)) WITHOUT ROWID;
	CREATE INDEX meters_by_last ON meters (last);
	CREATE TABLE summed (kind TEXT PRIMARY KEY, serial INTEGER, rows INTEGER, trace INTEGER, event INTEGER) WITHOUT ROWID;`

// connect opens a database, and returns its version, which is 0 for a new one.
func connect(ctx context.Context, path string) (*sql.DB, int, error) {
	path, err := filepath.Abs(path)
	if err != nil {
		return nil, 0, err
	}
	// A commit is synced, since the state that follows it is.
	const pragmas = "_pragma=busy_timeout(10000)&_pragma=synchronous(full)&_pragma=cache_size(-1000)"
	address := url.URL{Scheme: "file", Path: filepath.ToSlash(path), RawQuery: pragmas}
	db, err := sql.Open("sqlite", address.String())
	if err != nil {
		return nil, 0, err
	}
	db.SetMaxOpenConns(maxQueries + 1)
	var version int
	if err := db.QueryRowContext(ctx, "PRAGMA user_version").Scan(&version); err != nil {
		return nil, 0, errors.Join(err, db.Close())
	}
	return db, version, nil
}

func createTables(ctx context.Context, db *sql.DB) error {
	_, err := db.ExecContext(ctx, fmt.Sprintf("PRAGMA journal_mode = wal; BEGIN; %s PRAGMA user_version = %d; COMMIT", schema, databaseVersion))
	return err
}

// openDatabase opens the Store's database, which it makes or migrates if need be.
func (s *Store) openDatabase(ctx context.Context) (*sql.DB, error) {
	db, version, err := connect(ctx, s.path(databaseName))
	if err != nil {
		return nil, err
	}
	switch {
	case version == 0:
		err = s.startAfresh(ctx, db)
	case version == releasedVersion:
		if err := s.migrate(ctx, db); err != nil {
			return nil, fmt.Errorf("cannot take over the records of the earlier release: %w", err)
		}
		return s.openDatabase(ctx)
	case version > databaseVersion:
		err = fmt.Errorf("the database was %w", atomicfile.ErrNewer)
	case version != databaseVersion:
		err = errDamaged
	}
	if err != nil {
		return nil, errors.Join(err, db.Close())
	}
	return db, nil
}

// lastTraceInDatabase returns the last trace that the database has records or sums of.
func (s *Store) lastTraceInDatabase() (trace uint64) {
	if _, err := os.Stat(s.path(databaseName)); err != nil {
		return 0
	}
	db, version, err := connect(context.Background(), s.path(databaseName))
	if err != nil {
		return 0 // Run tells of it
	}
	defer db.Close()
	query := "SELECT max(trace) FROM summed"
	if version == releasedVersion {
		query = "SELECT max(trace) FROM progress"
	}
	_ = db.QueryRow(query).Scan(&trace) // it may have none
	return trace
}

// startAfresh makes the tables. The state goes first, so that the traces are read again for their findings.
func (s *Store) startAfresh(ctx context.Context, db *sql.DB) error {
	if err := os.Remove(s.statePath()); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return createTables(ctx, db)
}

var errDamaged = errors.New("the database is damaged")

func isDamaged(err error) bool {
	if failure, ok := errors.AsType[*sqlite.Error](err); ok {
		code := failure.Code() & 0xff
		return code == codes.SQLITE_CORRUPT || code == codes.SQLITE_NOTADB
	}
	return errors.Is(err, errDamaged)
}

func (s *Store) setDatabaseAside() {
	path := s.path(databaseName)
	_ = os.Rename(path, path+block.SetAside) // it may be missing
	removeJournal(path)
}

// removeJournal deletes what SQLite keeps beside a database that is not open.
func removeJournal(path string) {
	_ = os.Remove(path + "-wal") // mostly there is none
	_ = os.Remove(path + "-shm")
}

// inTransaction commits what change does, unless it fails.
func inTransaction(ctx context.Context, db *sql.DB, change func(*sql.Tx) error) error {
	tx, err := db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // it fails only once the transaction is over
	if err := change(tx); err != nil {
		return err
	}
	return tx.Commit()
}

// eachRow has read take each row of a query. It returns how many read could not make sense of.
func eachRow(ctx context.Context, db *sql.DB, read func(*sql.Rows) error, query string, args ...any) (unreadable int, err error) {
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return 0, err
	}
	defer rows.Close()
	for rows.Next() {
		if read(rows) != nil {
			unreadable++
		}
	}
	return unreadable, rows.Err()
}

// selectRows is eachRow for an answer. A row that cannot be read costs only itself.
func (s *Store) selectRows(ctx context.Context, db *sql.DB, read func(*sql.Rows) error, query string, args ...any) error {
	unreadable, err := eachRow(ctx, db, read, query, args...)
	if unreadable > 0 {
		s.warn("%d rows of %s cannot be read, and are left out of an answer", unreadable, databaseName)
	}
	return err
}
