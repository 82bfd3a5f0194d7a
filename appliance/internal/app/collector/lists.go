package collector

import (
	"cmp"
	"context"
	"net/http"
	"slices"
	"strings"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// listRow is a row of an answer that is not in pages.
type listRow struct {
	time event.Time
	site string
	// value is the row with its Origin.
	value any
}

// rowQuery returns one part's rows of a span of time.
type rowQuery func(ctx context.Context, p part, from, to event.Time) ([]listRow, error)

// serveList answers with the rows of every part, in order of time and then of site.
func serveList(w http.ResponseWriter, r *http.Request, parts []part, ask rowQuery) {
	q := reply.ParseQuery(r)
	from, to := q.Span()
	if q.Refused(w) {
		return
	}
	var mu sync.Mutex
	var all []listRow
	_, ok := fanOut(w, r, parts, func(ctx context.Context, p part) error {
		rows, err := ask(ctx, p, from, to)
		if err != nil {
			return err
		}
		mu.Lock()
		defer mu.Unlock()
		if len(all)+len(rows) > maxRows {
			return errTooManyRows
		}
		all = append(all, rows...)
		return nil
	})
	if !ok {
		return
	}
	slices.SortStableFunc(all, func(a, b listRow) int { return cmp.Or(cmp.Compare(a.time, b.time), strings.Compare(a.site, b.site)) })
	values := make([]any, len(all))
	for i := range all {
		values[i] = all[i].value
	}
	reply.JSON(w, http.StatusOK, values)
}

// listFigures answers with the figures. They come in quarters of an hour, so a group hands
// over to its sites at the start of one.
func listFigures(w http.ResponseWriter, r *http.Request, parts []part) {
	type siteRow struct {
		Origin
		traffic.Row
	}
	truncate := func(t event.Time) event.Time {
		if t == event.Earliest || t == event.Latest {
			return t
		}
		return traffic.Truncate(t, traffic.Interval)
	}
	serveList(w, r, parts, func(ctx context.Context, p part, from, to event.Time) ([]listRow, error) {
		figures, err := p.Records.Figures(ctx, max(from, truncate(p.from)), min(to, truncate(p.to)))
		var rows []listRow
		for _, row := range figures {
			rows = append(rows, listRow{row.Start, p.Site, siteRow{p.Origin, row}})
		}
		return rows, err
	})
}

// listFindings answers with the findings. They last, and so cannot be split by time between a group and its sites.
func listFindings(w http.ResponseWriter, r *http.Request, parts []part) {
	serveList(w, r, withoutHeldUp(parts), func(ctx context.Context, p part, from, to event.Time) ([]listRow, error) {
		found, err := p.Records.Findings(ctx, from, to)
		var rows []listRow
		for _, f := range found {
			rows = append(rows, listRow{f.Raised, p.Site, Finding{p.Origin, f}})
		}
		return rows, err
	})
}

func listCircuits(w http.ResponseWriter, r *http.Request, parts []part) {
	type siteCircuit struct {
		Origin
		*calls.Circuit
	}
	serveList(w, r, withoutHeldUp(parts), func(ctx context.Context, p part, _, _ event.Time) ([]listRow, error) {
		circuits, err := p.Records.Circuits(ctx)
		var rows []listRow
		for i := range circuits {
			rows = append(rows, listRow{site: p.Site, value: siteCircuit{p.Origin, &circuits[i]}})
		}
		return rows, err
	})
}
