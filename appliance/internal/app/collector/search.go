package collector

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"strconv"
	"strings"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// mark is a record's place in the order of the whole fleet. Two sites may have the same ID.
type mark struct {
	search.Head
	site string
}

func (m mark) compare(n mark) int {
	return cmp.Or(search.Compare(m.Head, n.Head), strings.Compare(m.site, n.site))
}

// String returns the cursor that leads to what is older.
func (m mark) String() string { return fmt.Sprintf("1.%d.%s.%s", m.Start, m.site, m.ID) }

func parseMark(cursor string) (mark, error) {
	fields := strings.SplitN(cursor, ".", 4)
	if len(fields) == 4 && fields[0] == "1" {
		start, err := strconv.ParseInt(fields[1], 10, 64)
		if err == nil && event.Time(start) != event.Latest {
			return mark{search.Head{Start: event.Time(start), ID: fields[3]}, fields[2]}, nil
		}
	}
	return mark{}, fmt.Errorf("%.60q is not what next gave for this search", cursor)
}

// before returns the head below which a site's records come after the mark.
func (m mark) before(site string) *search.Head {
	head := m.Head
	if site < m.site {
		head.ID += "\x00" // this site's record of the very same ID is still to come
	}
	return &head
}

// found is a record, and where it is from.
type found[T any] struct {
	mark
	origin Origin
	record *T
}

// pager answers a search of one kind of record over several parts, in pages, newest first.
type pager[T any] struct {
	kind   *search.Kind[T]
	finder func(records.Querier) records.Finder[T]
	// withOrigin returns what is sent as JSON.
	withOrigin func(Origin, *T) any
	// hasCSV says that the kind also comes as CSV.
	hasCSV bool
}

var callPager = pager[calls.Call]{
	kind:       calls.Kind,
	finder:     records.Querier.Calls,
	withOrigin: func(o Origin, c *calls.Call) any { return Leg{o, c} },
	hasCSV:     true,
}

var transactionPager = pager[transactions.Transaction]{
	kind:   transactions.Kind,
	finder: records.Querier.Transactions,
	withOrigin: func(o Origin, t *transactions.Transaction) any {
		return struct {
			Origin
			*transactions.Transaction
		}{o, t}
	},
}

var sessionPager = pager[prepaid.Session]{
	kind:   prepaid.Kind,
	finder: records.Querier.Sessions,
	withOrigin: func(o Origin, s *prepaid.Session) any {
		return struct {
			Origin
			*prepaid.Session
		}{o, s}
	},
}

var chargePager = pager[billing.Charge]{
	kind:   billing.Kind,
	finder: records.Querier.Charges,
	withOrigin: func(o Origin, c *billing.Charge) any {
		return struct {
			Origin
			*billing.Charge
		}{o, c}
	},
}

func (g pager[T]) serve(w http.ResponseWriter, r *http.Request, parts []part) {
	q := reply.ParseQuery(r)
	limit := q.Int("limit", 100, 1, api.MaxPage)
	q.Span() // only a wrong one is refused
	query := api.ParseSearch(q, g.kind)
	var after *mark
	if cursor := q.String("after"); cursor != "" {
		parsed, err := parseMark(cursor)
		q.Fail("after", err)
		after = &parsed
	}
	asCSV := q.WantsCSV()
	if asCSV && !g.hasCSV {
		q.Fail("format", errors.New("over several sites, only calls and the report come as csv: add site=NAME"))
	}
	if q.Refused(w) {
		return
	}
	// One more than a page tells whether there is a next.
	s := &fleetSearch[T]{pager: g, query: query, after: after, limit: limit + 1}
	s.newest = search.NewNewest(s.limit, func(a, b found[T]) int { return a.compare(b.mark) })
	missing, ok := fanOut(w, r, parts, s.ask)
	if !ok {
		return
	}
	list := s.newest.List()
	page := map[string]any{}
	if len(list) > limit {
		list = list[:limit]
		page["next"] = reply.Next(w, r, list[limit-1].String())
	}
	if asCSV {
		reply.CSV(w, g.kind.Name+".csv", g.csv(list))
		return
	}
	values := make([]any, len(list))
	for i, f := range list {
		values[i] = g.withOrigin(f.origin, f.record)
	}
	page[g.kind.Name] = values
	if len(missing) > 0 {
		page["missing"] = missing
	}
	reply.JSON(w, http.StatusOK, page)
}

// csv adds two columns to a probe's. A site's name needs no quoting.
func (g pager[T]) csv(list []found[T]) []byte {
	content := []byte(strings.TrimSuffix(g.kind.CSVHeader, "\n") + ",site,provisional\n")
	for _, f := range list {
		content = bytes.TrimSuffix(g.kind.AppendCSV(f.record, content), []byte("\n"))
		content = fmt.Appendf(content, ",%s,%t\n", f.origin.Site, f.origin.Provisional)
	}
	return content
}

// fleetSearch keeps the newest records that any part has.
type fleetSearch[T any] struct {
	pager[T]
	query search.Query
	after *mark
	limit int

	mu     sync.Mutex
	newest *search.Newest[found[T]]
}

// queryFor leaves out what can no longer get onto the page.
func (s *fleetSearch[T]) queryFor(p part) search.Query {
	q := p.narrow(s.query)
	if s.after != nil {
		q.Before = s.after.before(p.Site)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if floor, ok := s.newest.Floor(); ok {
		q.From = max(q.From, floor.Start)
	}
	return q
}

func (s *fleetSearch[T]) ask(ctx context.Context, p part) error {
	list, err := s.finder(p.Records).Newest(ctx, s.queryFor(p), s.limit)
	if err != nil {
		return err
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, record := range list {
		s.newest.Add(found[T]{mark{s.kind.Head(record), p.Site}, p.Origin, record})
	}
	return nil
}
