package collector

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

const longestPage = 10_000

// mark is a record's place in the order of the whole fleet. Two sites may have the same ID.
type mark struct {
	Start event.Time `json:"start"`
	ID    string     `json:"id"`
	site  string
}

func (m mark) compare(n mark) int {
	return cmp.Or(cmp.Compare(m.Start, n.Start), strings.Compare(m.ID, n.ID), strings.Compare(m.site, n.site))
}

// String returns the cursor that leads to what is older.
func (m mark) String() string { return fmt.Sprintf("1.%d.%s.%s", m.Start, m.site, m.ID) }

func parseMark(cursor string) (mark, error) {
	if fields := strings.SplitN(cursor, ".", 4); len(fields) == 4 && fields[0] == "1" {
		if start, err := strconv.ParseInt(fields[1], 10, 64); err == nil && event.Time(start) != event.Latest {
			return mark{event.Time(start), fields[3], fields[2]}, nil
		}
	}
	return mark{}, fmt.Errorf("%.60q is not what next gave for this search", cursor)
}

type found struct {
	mark
	record json.RawMessage
}

// search keeps the newest records that any part has.
type search struct {
	name     string
	query    url.Values
	from, to event.Time
	after    *mark
	// wanted is one more than a page, which tells whether there is a next.
	wanted int

	mu     sync.Mutex
	newest []found
}

// floor returns the time before which nothing can get onto the page any more.
func (s *search) floor() event.Time {
	s.mu.Lock()
	defer s.mu.Unlock()
	if len(s.newest) < s.wanted {
		return s.from
	}
	return max(s.from, s.newest[len(s.newest)-1].Start)
}

// ask reads a part's pages until it has enough, and all that start with the last of those.
func (s *search) ask(ctx context.Context, p part) error {
	query := p.within(s.query, s.floor(), s.to)
	if query == nil {
		return nil
	}
	query.Del("after")
	query.Del("format")
	query.Set("limit", strconv.Itoa(min(s.wanted+2, longestPage)))
	var own []found
	for {
		var page map[string]json.RawMessage
		var records []json.RawMessage
		if err := p.ask(ctx, "/api/v1/"+s.name, query, &page); err != nil {
			return err
		} else if err := json.Unmarshal(page[s.name], &records); err != nil {
			return err
		}
		for _, record := range records {
			f := found{mark{site: p.Site}, p.stamp(record)}
			if err := json.Unmarshal(record, &f.mark); err != nil {
				return err
			}
			if s.after == nil || f.compare(*s.after) < 0 {
				own = append(own, f)
			}
		}
		var next string
		_ = json.Unmarshal(page["next"], &next) // the last page has none
		if next == "" || len(own) >= s.wanted && (own[len(own)-1].Start < own[s.wanted-1].Start || len(own) > s.wanted+longestPage) {
			break
		}
		query.Set("after", next)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.newest = append(s.newest, own...)
	slices.SortFunc(s.newest, func(a, b found) int { return b.compare(a.mark) })
	s.newest = s.newest[:min(len(s.newest), s.wanted)]
	return nil
}

// paged answers a search that comes in pages, newest first.
func paged(name string) func(http.ResponseWriter, *http.Request, []part) {
	return func(w http.ResponseWriter, r *http.Request, parts []part) {
		q := reply.ParseQuery(r)
		s := &search{name: name, query: r.URL.Query(), wanted: q.Int("limit", 100, 1, longestPage) + 1}
		s.from, s.to = q.Span()
		if cursor := q.String("after"); cursor != "" {
			after, err := parseMark(cursor)
			q.Fail("after", err)
			s.after, s.to = &after, min(s.to, after.Start+1)
		}
		csv := wantsCSV(q)
		if csv && name != "calls" {
			q.Fail("format", errors.New("over several sites, only calls and the report come as csv: add site=NAME"))
		}
		if q.Refused(w) {
			return
		}
		missing, ok := fanOut(w, r, parts, s.ask)
		if !ok {
			return
		}
		page := map[string]any{}
		if len(s.newest) == s.wanted {
			s.newest = s.newest[:s.wanted-1]
			page["next"] = reply.Next(w, r, s.newest[len(s.newest)-1].String())
		}
		if csv {
			reply.CSV(w, "calls.csv", callsCSV(s.newest))
			return
		}
		records := []json.RawMessage{}
		for _, f := range s.newest {
			records = append(records, f.record)
		}
		if page[name] = records; len(missing) > 0 {
			page["missing"] = missing
		}
		reply.JSON(w, http.StatusOK, page)
	}
}

func wantsCSV(q *reply.Query) bool {
	format := q.String("format")
	if format != "" && format != "json" && format != "csv" {
		q.Fail("format", fmt.Errorf("%.20q is neither json nor csv", format))
	}
	return format == "csv"
}

// callsCSV adds two columns to a probe's. A site's name needs no quoting.
func callsCSV(list []found) []byte {
	content := []byte(strings.TrimSuffix(calls.CSVHeader, "\n") + ",site,provisional\n")
	for _, f := range list {
		l := Leg{Call: new(calls.Call)}
		_ = json.Unmarshal(f.record, &l) // it was made from one
		content = l.AppendCSV(content)
		content = fmt.Appendf(content[:len(content)-1], ",%s,%t\n", l.Site, l.Provisional)
	}
	return content
}
