package records

import (
	"context"
	"database/sql"
	"encoding/json"
	"errors"
	"slices"
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// mostQueries is how many requests use the database at once. Further ones wait.
const mostQueries = 2

// telling is the shortest prefix that is looked up. A shorter one has so many records that the newest are sooner found by time.
const telling = 5

var errClosed = errors.New("the database is not open: see records in the status")

// use runs a query, and has the database rebuilt if it proves damaged.
func (x *Index) use(ctx context.Context, query func(*sql.DB) error) error {
	select {
	case x.queries <- struct{}{}:
		defer func() { <-x.queries }()
	case <-ctx.Done():
		return ctx.Err()
	}
	x.mu.Lock()
	db := x.db
	x.mu.Unlock()
	if db == nil {
		return errClosed
	}
	err := query(db)
	x.mu.Lock()
	defer x.mu.Unlock()
	if damaged(err) && x.db == db {
		x.failure = err
	}
	return err
}

// startOf returns the time with which a call's ID begins.
func startOf(id string) (event.Time, bool) {
	digits, _, _ := strings.Cut(id[min(1, len(id)):], "-")
	n, err := strconv.ParseInt(id[:min(1, len(id))]+digits, 36, 64)
	return event.Time(n), err == nil
}

// stored visits the stored calls that a search picks, newest first, from before an ID on.
func stored(ctx context.Context, db *sql.DB, s *calls.Search, before string, visit func(*calls.Call) bool) error {
	from, to := narrow(s.From, s.To, s.ID, before)
	query := selection("calls", s.Number, " AND (?5 < 0 OR cic = ?5) AND (?6 < 0 OR cause = ?6)", "calling", "called")
	args := []any{int64(from), int64(to), s.Number, s.Number + "\x7f", s.CIC, s.Cause}
	return scan(ctx, db, query, args, func(c *calls.Call) bool { return s.Match(c) && follows(c, before) }, visit)
}

// selection returns the query for a table's records, newest first, that start from ?1 to ?2,
// have a number from ?3 to ?4 in one of some columns, and meet further conditions.
//
// Numbers are indexed within each run of 65,536 rows. Adding and pruning then touch a few
// pages, however large the table is, at the price of a seek for each run.
func selection(table, number, further string, columns ...string) string {
	var ranges, seeks []string
	for _, column := range columns {
		ranges = append(ranges, column+" >= ?3 AND "+column+" < ?4")
		seeks = append(seeks, "SELECT n FROM runs CROSS JOIN @ ON n >> 16 = run AND "+ranges[len(ranges)-1])
	}
	query := "SELECT record FROM @ WHERE start >= ?1 AND start < ?2 AND (?3 = '' OR " + strings.Join(ranges, " OR ") + ")" + further + " ORDER BY start DESC, id DESC"
	if len(number) >= telling {
		query = `WITH RECURSIVE runs(run) AS (SELECT min(n) >> 16 FROM @ UNION ALL
			SELECT (SELECT min(n) FROM @ WHERE n >= (run + 1) << 16) >> 16 FROM runs WHERE run IS NOT NULL)
			SELECT record FROM @ WHERE n IN (` + strings.Join(seeks, " UNION ALL ") + ") AND +start >= ?1 AND +start < ?2" + further + " ORDER BY +start DESC, id DESC"
	}
	return strings.ReplaceAll(query, "@", table)
}

// follows reports whether a record comes after an ID, in the order of newest first.
func follows(r search.Headed, before string) bool {
	start, ok := startOf(before)
	return !ok || search.Compare(r.Head(), search.Head{Start: start, ID: before}) < 0
}

// narrow returns the starts that records can have, given an ID that is asked for and one to go on from.
func narrow(from, to event.Time, id, before string) (event.Time, event.Time) {
	if start, ok := startOf(id); ok {
		from, to = start, start+1
	}
	if start, ok := startOf(before); ok {
		to = min(to, start+1)
	}
	return from, to
}

// search visits calls newest first: stored ones, those not yet written, and those in progress.
func (x *Index) search(ctx context.Context, s *calls.Search, before string, visit func(*calls.Call) bool) error {
	return interleave(ctx, x, func() []*calls.Call { return append(x.engine.Tracker.Open(), x.pending.calls...) },
		func(c *calls.Call) bool { return s.Match(c) && follows(c, before) }, visit,
		func(db *sql.DB, visit func(*calls.Call) bool) error { return stored(ctx, db, s, before, visit) })
}

// interleave visits newest first the stored records and the wanted ones of those that are
// still in memory. One that is written meanwhile comes once. inMemory is called with the Index locked.
func interleave[R search.Headed](ctx context.Context, x *Index, inMemory func() []R, wanted, visit func(R) bool, stored func(*sql.DB, func(R) bool) error) error {
	// The copy of those in memory can be large, so it too is made only in turn.
	return x.use(ctx, func(db *sql.DB) error {
		x.mu.Lock()
		recent := inMemory()
		x.mu.Unlock()
		ids := map[string]bool{}
		recent = search.Sort(slices.DeleteFunc(recent, func(r R) bool {
			ids[r.Head().ID] = true
			return !wanted(r)
		}))
		more := true
		newer := func(than search.Head) {
			for n := len(recent); more && n > 0 && search.Compare(recent[n-1].Head(), than) > 0; n-- {
				more, recent = visit(recent[n-1]), recent[:n-1]
			}
		}
		err := stored(db, func(r R) bool {
			if newer(r.Head()); more && !ids[r.Head().ID] {
				more = visit(r)
			}
			return more
		})
		if err == nil {
			newer(search.Head{Start: event.Earliest})
		}
		return err
	})
}

// scan visits the records that a query gives, as long as visit wants more.
func scan[T any](ctx context.Context, db *sql.DB, query string, args []any, wanted, visit func(*T) bool) error {
	rows, err := db.QueryContext(ctx, query, args...)
	if err != nil {
		return err
	}
	defer rows.Close()
	for rows.Next() {
		var text sql.RawBytes
		record := new(T)
		if rows.Scan(&text) != nil || json.Unmarshal(text, record) != nil {
			return errDamaged
		}
		if wanted(record) && !visit(record) {
			return nil
		}
	}
	return rows.Err()
}
