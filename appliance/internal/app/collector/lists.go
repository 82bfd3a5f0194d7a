package collector

import (
	"cmp"
	"context"
	"encoding/json"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// longestList bounds an answer that is not in pages.
const longestList = 200_000

// listed answers with the rows of every part, in order of time and then of site.
func listed(w http.ResponseWriter, r *http.Request, parts []part) {
	q := reply.ParseQuery(r)
	from, to := q.Span()
	if q.Refused(w) {
		return
	}
	type row struct {
		Start, Raised event.Time
		site          string
		record        json.RawMessage
	}
	var mu sync.Mutex
	var rows []row
	_, ok := fanOut(w, r, parts, func(ctx context.Context, p part) error {
		var records []json.RawMessage
		if query := p.within(r.URL.Query(), from, to); query != nil {
			if err := p.ask(ctx, r.URL.Path, query, &records); err != nil {
				return err
			}
		}
		mu.Lock()
		defer mu.Unlock()
		if len(rows)+len(records) > longestList {
			return refusal("more than %d rows: narrow it with site, from and to", longestList)
		}
		for _, record := range records {
			rows = append(rows, row{site: p.Site, record: p.stamp(record)})
			_ = json.Unmarshal(record, &rows[len(rows)-1]) // a row with no time comes first
		}
		return nil
	})
	if !ok {
		return
	}
	slices.SortStableFunc(rows, func(a, b row) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.Raised, b.Raised), strings.Compare(a.site, b.site))
	})
	list := make([]json.RawMessage, len(rows))
	for i := range rows {
		list[i] = rows[i].record
	}
	reply.JSON(w, http.StatusOK, list)
}

// figures come in quarters of an hour, so a group hands over to its sites at the start of one.
func figures(w http.ResponseWriter, r *http.Request, parts []part) {
	for i := range parts {
		for _, end := range []*event.Time{&parts[i].from, &parts[i].to} {
			if *end != event.Earliest && *end != event.Latest {
				*end = event.At(end.UTC().Truncate(15 * time.Minute))
			}
		}
	}
	listed(w, r, parts)
}

// standing answers for findings and circuits, which last, and so cannot be split by time.
func standing(w http.ResponseWriter, r *http.Request, parts []part) {
	parts = present(parts)
	for i := range parts {
		parts[i].from = event.Earliest
	}
	listed(w, r, parts)
}
