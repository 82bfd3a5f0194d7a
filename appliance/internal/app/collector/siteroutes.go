package collector

import (
	"maps"
	"net/http"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/config"
)

// requestedSite returns the site that a request names. If it names none, it answers and returns nil.
func (c *collector) requestedSite(w http.ResponseWriter, r *http.Request) *site {
	q := reply.ParseQuery(r)
	name := q.String("site")
	if q.Refused(w) {
		return nil
	}
	c.mu.Lock()
	s := c.sites[name]
	broken := c.broken[name]
	near := ""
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
		return []part{wholePart(s.unit, Origin{Site: s.name})}
	}
	merged := g.parts()[0]
	own := g.provisionalPart(s, event.Earliest)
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

// serveSite hands a request to the endpoints that a probe has.
func (c *collector) serveSite(w http.ResponseWriter, r *http.Request) {
	s := c.requestedSite(w, r)
	if s == nil {
		return
	}
	parts := c.answering(s, r)
	for i, p := range parts {
		w.Header().Del(provisionalHeader)
		if p.Provisional {
			w.Header().Set(provisionalHeader, "true")
		}
		attempt := &unlessMissing{ResponseWriter: w, last: i == len(parts)-1}
		p.routes.ServeHTTP(attempt, r)
		if !attempt.missing {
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
	w.missing = status == http.StatusNotFound && !w.last
	if !w.missing {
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
