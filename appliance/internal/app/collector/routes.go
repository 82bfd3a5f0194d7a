package collector

import (
	"context"
	"fmt"
	"net/http"

	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/appliance/internal/web/pages"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// maxSearches is how many requests go over several sites at once. Further ones wait.
const maxSearches = 4

func (c *collector) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", c.health)
	pages.Routes(mux)
	mux.HandleFunc("GET /metrics", c.metrics())
	mux.HandleFunc("GET /api/v1/status", c.serveStatus)
	mux.HandleFunc("GET /api/v1/sites", func(w http.ResponseWriter, _ *http.Request) { reply.JSON(w, http.StatusOK, c.summaries()) })
	mux.HandleFunc("GET /api/v1/fields", func(w http.ResponseWriter, _ *http.Request) { reply.JSON(w, http.StatusOK, api.Fields("")) })
	mux.HandleFunc("GET /api/v1/filter", api.CheckFilter)
	slots := make(semaphore, maxSearches)
	mux.HandleFunc("GET /api/v1/calls/{id}/legs", func(w http.ResponseWriter, r *http.Request) {
		slots.run(r.Context(), func() { c.legs(w, r) })
	})
	searches := map[string]partsHandler{
		"calls":        callPager.serve,
		"transactions": transactionPager.serve,
		"sessions":     sessionPager.serve,
		"charges":      chargePager.serve,
		"findings":     listFindings,
		"circuits":     listCircuits,
		"figures":      listFigures,
		"report":       c.report,
	}
	for name, serve := range searches {
		mux.HandleFunc("GET /api/v1/"+name, c.searchHandler(name, serve, slots))
	}
	mux.HandleFunc("GET /api/v1/", c.serveSite)
	return mux
}

// semaphore has a slot for each task that may run at once.
type semaphore chan struct{}

// run runs a task once a slot is free, unless ctx ends first.
func (s semaphore) run(ctx context.Context, task func()) {
	select {
	case s <- struct{}{}:
		defer func() { <-s }()
		task()
	case <-ctx.Done():
	}
}

// partsHandler answers a request from several parts.
type partsHandler func(http.ResponseWriter, *http.Request, []part)

// searchHandler answers for all sites, or for the group of the site that a request names,
// since a group's search may have to go on in its sites' own records.
func (c *collector) searchHandler(name string, serve partsHandler, slots semaphore) http.HandlerFunc {
	hasFleetCSV := name == "calls" || name == "report"
	return func(w http.ResponseWriter, r *http.Request) {
		query := r.URL.Query()
		sites := c.allSites()
		if asked := query.Get("site"); asked != "" {
			needsSiteCSV := query.Get("format") == "csv" && !hasFleetCSV
			if c.groupOf(asked) == nil || needsSiteCSV {
				c.serveSite(w, r)
				return
			}
			sites = []*site{c.lookup(asked)}
		}
		slots.run(r.Context(), func() { serve(w, r, c.partsOf(sites...)) })
	}
}

// health needs no credential, so it says no more than a word. A silent site is no fault of the collector's.
func (c *collector) health(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if c.brokerError() != nil {
		w.WriteHeader(http.StatusServiceUnavailable)
		fmt.Fprintln(w, "down")
		return
	}
	fmt.Fprintln(w, "ok")
}
