package collector

import (
	"fmt"
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/appliance/internal/web/pages"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/config"
)

// mostSearches is how many requests go over several sites at once. Further ones wait.
const mostSearches = 4

func (c *collector) routes() http.Handler {
	mux := http.NewServeMux()
	mux.HandleFunc("GET /healthz", c.health)
	pages.Routes(mux)
	mux.HandleFunc("GET /metrics", c.metrics())
	mux.HandleFunc("GET /api/v1/status", c.serveStatus)
	mux.HandleFunc("GET /api/v1/sites", func(w http.ResponseWriter, _ *http.Request) { reply.JSON(w, http.StatusOK, c.summaries()) })
	mux.HandleFunc("GET /api/v1/fields", func(w http.ResponseWriter, _ *http.Request) { reply.JSON(w, http.StatusOK, api.Fields("")) })
	mux.HandleFunc("GET /api/v1/filter", api.CheckFilter)
	seats := make(chan struct{}, mostSearches)
	seated := func(handle http.HandlerFunc) http.HandlerFunc {
		return func(w http.ResponseWriter, r *http.Request) {
			select {
			case seats <- struct{}{}:
				defer func() { <-seats }()
				handle(w, r)
			case <-r.Context().Done():
			}
		}
	}
	mux.HandleFunc("GET /api/v1/calls/{id}/legs", seated(c.legs))
	for name, serve := range map[string]func(http.ResponseWriter, *http.Request, []part){
		"calls":        callPager.serve,
		"transactions": transactionPager.serve,
		"sessions":     sessionPager.serve,
		"charges":      chargePager.serve,
		"findings":     listFindings,
		"circuits":     listCircuits,
		"figures":      listFigures,
		"report":       c.report,
	} {
		mux.HandleFunc("GET /api/v1/"+name, func(w http.ResponseWriter, r *http.Request) {
			query, sites := r.URL.Query(), c.allSites()
			if asked := query.Get("site"); asked != "" {
				// A group's search may have to go on in its sites' own records.
				if c.groupOf(asked) == nil || query.Get("format") == "csv" && name != "calls" && name != "report" {
					c.serveSite(w, r)
					return
				}
				sites = []*site{c.lookup(asked)}
			}
			seated(func(w http.ResponseWriter, r *http.Request) { serve(w, r, c.partsOf(sites...)) })(w, r)
		})
	}
	mux.HandleFunc("GET /api/v1/", c.serveSite)
	return mux
}

// named returns the site that a request names. If it names none, it answers and returns nil.
func (c *collector) named(w http.ResponseWriter, r *http.Request) *site {
	q := reply.ParseQuery(r)
	name := q.String("site")
	if q.Refused(w) {
		return nil
	}
	c.mu.Lock()
	s, broken, near := c.sites[name], c.broken[name], ""
	if s == nil {
		near = config.Nearest(name, slices.Sorted(maps.Keys(c.sites)))
	}
	c.mu.Unlock()
	switch {
	case s != nil:
	case name == "":
		reply.Error(w, http.StatusBadRequest, "site: this route answers for one site: add site=NAME; /api/v1/sites lists them")
	case broken != nil:
		reply.Error(w, http.StatusServiceUnavailable, "site %s: %v", name, broken)
	case near != "":
		reply.Error(w, http.StatusNotFound, "site: this collector has no site %.70q; did you mean %q?", name, near)
	default:
		reply.Error(w, http.StatusNotFound, "site: this collector has no site %.70q; /api/v1/sites lists those it has", name)
	}
	return s
}

// answering returns the parts that may have what a request asks of a site, the likeliest first.
func (c *collector) answering(s *site, r *http.Request) []part {
	g := c.groupOf(s.name)
	if g == nil || strings.HasPrefix(r.URL.Path, "/api/v1/traces") {
		return []part{{s.unit, Origin{Site: s.name}, event.Earliest, event.Latest}}
	}
	merged, own := g.parts()[0], part{s.unit, Origin{s.name, g.name, true}, event.Earliest, event.Latest}
	_, until := reply.ParseQuery(r).Span()
	if steps := strings.Split(r.URL.Path, "/"); len(steps) > 4 {
		if start, isID := search.StartOf(steps[4]); isID && strings.Contains(steps[4], "-") {
			until = start + 1
		}
	}
	if until > merged.to {
		return []part{own, merged}
	}
	return []part{merged, own}
}

// serveSite hands a request to the routes that a probe has.
func (c *collector) serveSite(w http.ResponseWriter, r *http.Request) {
	s := c.named(w, r)
	if s == nil {
		return
	}
	parts := c.answering(s, r)
	for i, p := range parts {
		if w.Header().Del(provisionalHeader); p.Provisional {
			w.Header().Set(provisionalHeader, "true")
		}
		attempt := &unlessMissing{ResponseWriter: w, last: i == len(parts)-1}
		if p.routes.ServeHTTP(attempt, r); !attempt.missing {
			return
		}
	}
}

// provisionalHeader marks an answer from a site's own traces, where its group's were due.
const provisionalHeader = "Siete-Provisional"

// unlessMissing holds back an answer of 404, unless it is the last word.
type unlessMissing struct {
	http.ResponseWriter
	last, missing bool
}

func (w *unlessMissing) WriteHeader(status int) {
	if w.missing = status == http.StatusNotFound && !w.last; !w.missing {
		w.ResponseWriter.WriteHeader(status)
	}
}

func (w *unlessMissing) Write(p []byte) (int, error) {
	if w.missing {
		return len(p), nil
	}
	return w.ResponseWriter.Write(p)
}

func (w *unlessMissing) Unwrap() http.ResponseWriter { return w.ResponseWriter }

// health needs no credential, so it says no more than a word. A silent site is no fault of the collector's.
func (c *collector) health(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if c.trouble() != nil {
		w.WriteHeader(http.StatusServiceUnavailable)
		fmt.Fprintln(w, "down")
		return
	}
	fmt.Fprintln(w, "ok")
}
