package collector

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/config"
)

// reportRow is a row of a report. Its site is empty if it sums up all sites.
type reportRow struct {
	Origin
	traffic.Figures
}

// fleetReport sums up the calls themselves, since percentiles and busy hours cannot be added.
type fleetReport struct {
	by       string
	settings config.Records
	query    search.Query
	// lastDay says that each part reports on its own last 24 hours.
	lastDay bool

	mu    sync.Mutex
	whole *traffic.Reporter
	// groups has each part's own rows, and totals each part's total.
	groups, totals []reportRow
}

// isBySite reports whether the rows belong to a site, as routes and circuits do. Causes, prefixes and times do not.
func (f *fleetReport) isBySite() bool {
	kind, _, _ := strings.Cut(cmp.Or(f.by, "route"), ":")
	return kind == "route" || kind == "e1" || kind == "circuit"
}

func (f *fleetReport) add(ctx context.Context, p part) error {
	own, err := traffic.NewReporter(f.by, f.settings)
	if err != nil {
		return err
	}
	query := f.query
	if f.lastDay {
		query.From = records.LastDay(p.Records, query.To)
	}
	err = p.Records.Traffic(ctx, p.narrow(query), own.Columns(), func(call *calls.Call) {
		own.Add(call)
		f.mu.Lock()
		defer f.mu.Unlock()
		f.whole.Add(call)
	})
	report := own.Report()
	report.Total.Name = cmp.Or(p.Group, p.Site)
	f.mu.Lock()
	defer f.mu.Unlock()
	f.totals = append(f.totals, reportRow{p.Origin, report.Total})
	if f.isBySite() {
		for _, figures := range report.Groups {
			f.groups = append(f.groups, reportRow{p.Origin, figures})
		}
	}
	if len(f.groups) > maxRows {
		return errTooManyRows
	}
	return err
}

func (c *collector) report(w http.ResponseWriter, r *http.Request, parts []part) {
	q := reply.ParseQuery(r)
	q.Span() // only a wrong one is refused
	f := &fleetReport{
		by:       q.String("by"),
		settings: c.Settings.Records,
		lastDay:  q.String("from") == "",
		groups:   []reportRow{},
		totals:   []reportRow{},
	}
	var err error
	f.whole, err = traffic.NewReporter(f.by, f.settings)
	q.Fail("report", err)
	f.query = api.ParseSearch(q, calls.Kind)
	asCSV := q.WantsCSV()
	if q.Refused(w) {
		return
	}
	missing, ok := fanOut(w, r, parts, f.add)
	if !ok {
		return
	}
	report := f.whole.Report()
	if !f.isBySite() {
		for _, figures := range report.Groups {
			f.groups = append(f.groups, reportRow{Figures: figures})
		}
	}
	bySite := func(a, b reportRow) int { return strings.Compare(a.Site, b.Site) }
	slices.SortStableFunc(f.groups, bySite)
	slices.SortStableFunc(f.totals, bySite)
	if asCSV {
		reply.CSV(w, "report.csv", reportCSV(report, f.groups))
		return
	}
	reply.JSON(w, http.StatusOK, struct {
		*traffic.Report
		Groups  []reportRow `json:"groups"`
		Sites   []reportRow `json:"sites"`
		Missing []string    `json:"missing,omitempty"`
	}{report, f.groups, f.totals, missing})
}

// reportCSV puts each row's site before its name.
func reportCSV(report *traffic.Report, rows []reportRow) []byte {
	report.Groups = nil
	for _, row := range rows {
		if row.Site != "" {
			row.Name = row.Site + ": " + row.Name
		}
		report.Groups = append(report.Groups, row.Figures)
	}
	return report.CSV()
}
