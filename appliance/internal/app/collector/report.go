package collector

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// visitCalls gives visit the part's calls that a search picks within a span.
func (p part) visitCalls(ctx context.Context, get func(key string) string, from, to event.Time, visit func(*calls.Call)) error {
	s, err := calls.ParseSearch(get)
	if err != nil {
		return refusal("%v", err)
	}
	if s.From, s.To = max(from, p.from), min(to, p.to); s.From >= s.To {
		return nil
	}
	return p.records.VisitCalls(ctx, s, func(c *calls.Call) bool {
		visit(c)
		return true
	})
}

// reportRow is a row of a report. Its site is empty if it sums up all sites.
type reportRow struct {
	Origin
	traffic.Figures
}

// report sums up the calls themselves, since percentiles and busy hours cannot be added.
func (c *collector) report(w http.ResponseWriter, r *http.Request, parts []part) {
	q := reply.ParseQuery(r)
	from, to := q.Span()
	whole, err := traffic.NewReporter(q.String("by"), c.Settings.Records)
	q.Fail("report", err)
	csv := wantsCSV(q)
	if q.Refused(w) {
		return
	}
	// Routes and circuits belong to a site. Causes, prefixes and times do not.
	kind, _, _ := strings.Cut(cmp.Or(q.String("by"), "route"), ":")
	bySite := kind == "route" || kind == "e1" || kind == "circuit"
	var mu sync.Mutex
	rows, totals := []reportRow{}, []reportRow{}
	missing, ok := fanOut(w, r, parts, func(ctx context.Context, p part) error {
		own, _ := traffic.NewReporter(q.String("by"), c.Settings.Records) // that has been tried
		from := from
		if q.String("from") == "" {
			from = min(p.records.Reached(), to).Add(-24 * time.Hour)
		}
		err := p.visitCalls(ctx, q.String, from, to, func(call *calls.Call) {
			own.Add(call)
			mu.Lock()
			defer mu.Unlock()
			whole.Add(call)
		})
		report := own.Report()
		mu.Lock()
		defer mu.Unlock()
		report.Total.Name = cmp.Or(p.Group, p.Site)
		totals = append(totals, reportRow{p.Origin, report.Total})
		for i := 0; bySite && i < len(report.Groups); i++ {
			rows = append(rows, reportRow{p.Origin, report.Groups[i]})
		}
		if len(rows) > longestList {
			return refusal("more than %d rows: narrow it with site", longestList)
		}
		return err
	})
	if !ok {
		return
	}
	report := whole.Report()
	for i := 0; !bySite && i < len(report.Groups); i++ {
		rows = append(rows, reportRow{Figures: report.Groups[i]})
	}
	for _, list := range [][]reportRow{rows, totals} {
		slices.SortStableFunc(list, func(a, b reportRow) int { return strings.Compare(a.Site, b.Site) })
	}
	if !csv {
		reply.JSON(w, http.StatusOK, struct {
			*traffic.Report
			Groups  []reportRow `json:"groups"`
			Sites   []reportRow `json:"sites"`
			Missing []string    `json:"missing,omitempty"`
		}{report, rows, totals, missing})
		return
	}
	report.Groups = nil
	for _, row := range rows {
		if row.Site != "" {
			row.Name = row.Site + ": " + row.Name
		}
		report.Groups = append(report.Groups, row.Figures)
	}
	reply.CSV(w, "report.csv", report.CSV())
}
