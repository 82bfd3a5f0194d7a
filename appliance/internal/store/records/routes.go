package records

import (
	"context"
	"database/sql"
	"encoding/json"
	"maps"
	"net/http"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

const (
	longestPage  = 10_000
	longestQuery = time.Minute
)

// handler answers a request, unless it returns an error.
type handler = func(context.Context, http.ResponseWriter, *http.Request) error

// Routes adds the routes of calls, figures, findings and the network services.
func (x *Index) Routes(mux *http.ServeMux) {
	routes := map[string]handler{
		"calls": x.calls, "calls/{id}": x.call, "calls/{id}/messages.pcapng": x.call,
		"report": x.report, "figures": x.figures, "findings": x.findings, "circuits": x.circuits,
	}
	x.serviceRoutes(routes)
	for pattern, handle := range routes {
		mux.HandleFunc("GET /api/v1/"+pattern, func(w http.ResponseWriter, r *http.Request) {
			ctx, cancel := context.WithTimeout(r.Context(), longestQuery)
			defer cancel()
			if err := handle(ctx, w, r); ctx.Err() != nil && err != nil {
				reply.Error(w, http.StatusServiceUnavailable, "that takes more than %v: narrow it with from and to", longestQuery)
			} else if err != nil {
				reply.Error(w, http.StatusServiceUnavailable, "%v", err)
			}
		})
	}
}

// parse reads a search, and whether CSV is wanted. It returns nil if it has refused the request.
func parse(w http.ResponseWriter, q *reply.Query) (s *calls.Search, csv bool) {
	s, err := calls.ParseSearch(q.String)
	if refused(w, q, err) {
		return nil, false
	}
	return s, q.String("format") == "csv"
}

// refused answers a request whose query, search or format is wrong, and reports whether it did.
func refused(w http.ResponseWriter, q *reply.Query, search error) bool {
	switch format := q.String("format"); {
	case q.Refused(w):
	case search != nil:
		reply.Error(w, http.StatusBadRequest, "%v", search)
	case format != "" && format != "json" && format != "csv":
		reply.Error(w, http.StatusBadRequest, "format: %.20q is neither json nor csv", format)
	default:
		return false
	}
	return true
}

// dayBefore returns the start of the last 24 hours that there are records of, up to a time.
func (x *Index) dayBefore(to event.Time) event.Time { return min(x.latest(), to).Add(-24 * time.Hour) }

func (x *Index) latest() event.Time {
	x.mu.Lock()
	defer x.mu.Unlock()
	return x.now
}

func (x *Index) calls(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	limit := q.Int("limit", 100, 1, longestPage)
	s, csv := parse(w, q)
	if s == nil {
		return nil
	}
	page := struct {
		Calls []*calls.Call `json:"calls"`
		Next  string        `json:"next,omitempty"`
	}{Calls: []*calls.Call{}}
	err := x.search(ctx, s, q.String("after"), func(c *calls.Call) bool {
		if len(page.Calls) == limit {
			page.Next = reply.Next(w, r, page.Calls[limit-1].ID)
			return false
		}
		page.Calls = append(page.Calls, c)
		return true
	})
	if err != nil {
		return err
	}
	if !csv {
		reply.JSON(w, http.StatusOK, page)
		return nil
	}
	content := []byte(calls.CSVHeader)
	for _, c := range page.Calls {
		content = c.AppendCSV(content)
	}
	reply.CSV(w, "calls.csv", content)
	return nil
}

func (x *Index) call(ctx context.Context, w http.ResponseWriter, r *http.Request) (err error) {
	var found *calls.Call
	s, _ := calls.ParseSearch(func(key string) string { return map[string]string{"id": r.PathValue("id")}[key] }) // an ID cannot be wrong
	if _, ok := startOf(s.ID); ok {
		err = x.search(ctx, s, "", func(c *calls.Call) bool {
			found = c
			return false
		})
	}
	switch {
	case err != nil:
		return err
	case found == nil:
		reply.Error(w, http.StatusNotFound, "no such call")
	case r.Pattern == "GET /api/v1/calls/{id}":
		reply.JSON(w, http.StatusOK, found)
	default:
		var places []place
		for _, m := range found.Messages {
			places = append(places, place{m.Position, m.Time})
		}
		return x.sendMessages(ctx, w, "call-"+found.ID, places)
	}
	return nil
}

func (x *Index) report(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	reporter, err := traffic.NewReporter(q.String("by"), x.settings.Records)
	q.Fail("report", err)
	s, csv := parse(w, q)
	if s == nil {
		return nil
	}
	if q.String("from") == "" {
		s.From = x.dayBefore(s.To)
	}
	now, finite := x.latest(), x.finite.Load()
	if err := x.search(ctx, s, "", func(c *calls.Call) bool {
		if c.EndedBy == "" && c.ToRelease == nil && !finite { // it has held its circuit until now
			c.Held = max(c.Held, now.Sub(c.Start).Seconds())
		}
		reporter.Add(c)
		return true
	}); err != nil {
		return err
	}
	if csv {
		reply.CSV(w, "report.csv", reporter.Report().CSV())
	} else {
		reply.JSON(w, http.StatusOK, reporter.Report())
	}
	return nil
}

// each runs a query, and has scan take each row.
func (x *Index) each(ctx context.Context, scan func(*sql.Rows) error, query string, args ...any) error {
	return x.use(ctx, func(db *sql.DB) error {
		rows, err := db.QueryContext(ctx, query, args...)
		if err != nil {
			return err
		}
		defer rows.Close()
		for rows.Next() {
			if scan(rows) != nil {
				return errDamaged
			}
		}
		return rows.Err()
	})
}

func (x *Index) figures(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	from, to := q.Span()
	if q.Refused(w) {
		return nil
	}
	list := []Row{}
	err := x.each(ctx, func(rows *sql.Rows) error {
		var r Row
		err := rows.Scan(&r.Start, &r.Route, &r.Direction, &r.Attempts, &r.Answered, &r.Effective, &r.Talk, &r.Held)
		list = append(list, r)
		return err
	}, "SELECT * FROM figures WHERE start >= ? AND start < ? ORDER BY start, route, direction LIMIT ?", int64(from), int64(to), 10*longestPage+1)
	if err == nil && len(list) > 10*longestPage {
		reply.Error(w, http.StatusBadRequest, "more than %d rows: narrow it with from and to", 10*longestPage)
	} else if err == nil {
		reply.JSON(w, http.StatusOK, list)
	}
	return err
}

func (x *Index) findings(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	from, to := q.Span()
	if q.Refused(w) {
		return nil
	}
	byID := map[[2]string]*findings.Finding{}
	add := func(f *findings.Finding) {
		if f.Raised < to && (f.Cleared == nil || *f.Cleared >= from) {
			byID[[2]string{f.ID, f.Where}] = f
		}
	}
	x.mu.Lock()
	for _, f := range append(x.engine.Standing(), x.pending.findings...) {
		add(f)
	}
	x.mu.Unlock()
	const most = 1000
	err := x.each(ctx, func(rows *sql.Rows) error {
		var record []byte
		f := new(findings.Finding)
		if err := rows.Scan(&record); err != nil {
			return err
		}
		defer add(f)
		return json.Unmarshal(record, f)
	}, "SELECT record FROM findings WHERE cleared >= ? ORDER BY cleared DESC LIMIT ?", int64(from), most)
	if err == nil {
		reply.JSON(w, http.StatusOK, append([]*findings.Finding{}, slices.SortedFunc(maps.Values(byID), findings.Compare)...))
	}
	return err
}

func (x *Index) circuits(_ context.Context, w http.ResponseWriter, _ *http.Request) error {
	x.mu.Lock()
	list := x.engine.Tracker.Circuits(false)
	x.mu.Unlock()
	reply.JSON(w, http.StatusOK, list)
	return nil
}
