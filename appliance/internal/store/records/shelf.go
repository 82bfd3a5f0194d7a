package records

import (
	"context"
	"database/sql"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// shelfSchema is part of a released migration, so what it returns never changes.
func shelfSchema(table string) string {
	schema := "CREATE TABLE @ (n INTEGER PRIMARY KEY, start INTEGER NOT NULL, id TEXT NOT NULL, n0 TEXT, n1 TEXT, n2 TEXT, n3 TEXT, record TEXT NOT NULL);" +
		"CREATE UNIQUE INDEX @_by_start ON @ (start, id);"
	for n := range 4 {
		schema += fmt.Sprintf("CREATE INDEX @_by_n%[1]d ON @ (n >> 16, n%[1]d) WHERE n%[1]d IS NOT NULL;", n)
	}
	return strings.ReplaceAll(schema, "@", table)
}

// shelved is a pointer to a record that a shelf can hold.
type shelved[T any] interface {
	*T
	search.Record
	AppendCSV([]byte) []byte
}

// shelf is a table of transactions, sessions or charges.
type shelf[T any, R shelved[T]] struct {
	*Index
	table     string
	keys      [][2]string
	csvHeader string
	// recent returns those that are not in the table yet. It is called with the Index locked.
	recent   func() []R
	messages func(R) []transactions.Message
}

func store[R search.Record](ctx context.Context, tx *sql.Tx, table string, list []R) error {
	if len(list) == 0 {
		return nil
	}
	insert, err := tx.PrepareContext(ctx, "INSERT OR IGNORE INTO "+table+" VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)")
	for i := 0; i < len(list) && err == nil; i++ {
		h := list[i].Head()
		record, _ := json.Marshal(list[i]) // these types always encode
		values := []any{int64(h.Start), h.ID}
		for _, number := range h.Numbers {
			values = append(values, sql.NullString{String: number, Valid: number != ""})
		}
		_, err = insert.ExecContext(ctx, append(values, string(record))...)
	}
	return err
}

// search visits records newest first, from before an ID on: stored ones, and those not yet written.
func (s shelf[T, R]) search(ctx context.Context, search *search.Search, before string, visit func(R) bool) error {
	from, to := narrow(search.From, search.To, search.ID, before)
	query := selection(s.table, search.Number, "", "n0", "n1", "n2", "n3")
	wanted := func(r R) bool { return search.Match(r) && follows(r, before) }
	return interleave(ctx, s.Index, s.recent, wanted, visit, func(db *sql.DB, visit func(R) bool) error {
		return scan(ctx, db, query, []any{int64(from), int64(to), search.Number, search.Number + "\x7f"}, func(r *T) bool { return wanted(r) }, func(r *T) bool { return visit(r) })
	})
}

// parse reads a search. It returns nil if it has refused the request.
func (s shelf[T, R]) parse(w http.ResponseWriter, q *reply.Query) *search.Search {
	search, err := search.Parse(s.keys, q.String)
	if refused(w, q, err) {
		return nil
	}
	return search
}

func (s shelf[T, R]) list(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	limit := q.Int("limit", 100, 1, longestPage)
	search := s.parse(w, q)
	if search == nil {
		return nil
	}
	found, page := []R{}, map[string]any{}
	err := s.search(ctx, search, q.String("after"), func(record R) bool {
		if len(found) == limit {
			page["next"] = reply.Next(w, r, found[limit-1].Head().ID)
			return false
		}
		found = append(found, record)
		return true
	})
	if page[s.table] = found; err == nil && q.String("format") == "csv" {
		s.sendCSV(w, found)
	} else if err == nil {
		reply.JSON(w, http.StatusOK, page)
	}
	return err
}

func (s shelf[T, R]) sendCSV(w http.ResponseWriter, list []R) {
	content := []byte(s.csvHeader)
	for _, record := range list {
		content = record.AppendCSV(content)
	}
	reply.CSV(w, s.table+".csv", content)
}

func (s shelf[T, R]) one(ctx context.Context, w http.ResponseWriter, r *http.Request) (err error) {
	var found R
	search, _ := search.Parse(nil, nil) // there is no condition to be wrong
	search.ID = r.PathValue("id")
	if _, ok := startOf(search.ID); ok {
		err = s.search(ctx, search, "", func(record R) bool {
			found = record
			return false
		})
	}
	switch kind := strings.TrimSuffix(s.table, "s"); {
	case err != nil:
	case found == nil:
		reply.Error(w, http.StatusNotFound, "no such %s", kind)
	case !strings.HasSuffix(r.Pattern, ".pcapng"):
		reply.JSON(w, http.StatusOK, found)
	default:
		var places []place
		for _, m := range s.messages(found) {
			places = append(places, place{m.Position, m.Time})
		}
		err = s.sendMessages(ctx, w, kind+"-"+search.ID, places)
	}
	return err
}

// sum answers with the figures of the records that a search picks: by default, of the last 24 hours.
func (s shelf[T, R]) sum(ctx context.Context, w http.ResponseWriter, r *http.Request, add func(R), result func() any) error {
	q := reply.ParseQuery(r)
	search := s.parse(w, q)
	if search == nil {
		return nil
	}
	if q.String("from") == "" {
		search.From = s.dayBefore(search.To)
	}
	err := s.search(ctx, search, "", func(record R) bool { add(record); return true })
	if err == nil {
		reply.JSON(w, http.StatusOK, result())
	}
	return err
}
