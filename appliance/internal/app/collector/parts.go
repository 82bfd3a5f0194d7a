package collector

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/merge"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// heldUp is how far a group may be behind its foremost site before the sites' own
// records answer for the time between.
const heldUp = merge.Hold + 30*time.Second

// Origin is what is added to a record, to say where it is from.
type Origin struct {
	// Site is the first site of a group, unless the record is provisional.
	Site  string `json:"site"`
	Group string `json:"group,omitempty"`
	// Provisional marks a record of one site's messages alone, while its group waits for another's.
	Provisional bool `json:"provisional,omitempty"`
}

// part is a unit, and the span of time that it answers for.
type part struct {
	*unit
	Origin
	from, to event.Time
}

// parts returns the group, and after it its sites if it is held up.
func (g *group) parts() []part {
	parts := []part{{g.unit, Origin{Site: g.sites[0].name, Group: g.name}, event.Earliest, event.Latest}}
	cut := g.records.Reached()
	if !slices.ContainsFunc(g.sites, func(s *site) bool { return s.reached().Complete > cut.Add(heldUp) }) {
		return parts
	}
	parts[0].to = cut
	for _, s := range g.sites {
		parts = append(parts, part{s.unit, Origin{s.name, g.name, true}, cut, event.Latest})
	}
	return parts
}

// partsOf returns the parts that together hold each record of some sites once.
func (c *collector) partsOf(sites ...*site) (parts []part) {
	seen := map[*group]bool{}
	for _, s := range sites {
		if g := c.groupOf(s.name); g == nil {
			parts = append(parts, part{s.unit, Origin{Site: s.name}, event.Earliest, event.Latest})
		} else if !seen[g] {
			seen[g], parts = true, append(parts, g.parts()...)
		}
	}
	return parts
}

// present leaves out the groups that are held up, for what has no time to be split by.
func present(parts []part) []part {
	return slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.to != event.Latest })
}

// within returns a copy of a query that keeps to a span and to the part's, or nil if nothing is left.
func (p part) within(query url.Values, from, to event.Time) url.Values {
	if from, to = max(from, p.from), min(to, p.to); from >= to {
		return nil
	}
	narrowed := url.Values{}
	for key, values := range query {
		if key != "site" && key != "from" && key != "to" {
			narrowed[key] = values
		}
	}
	if from != event.Earliest {
		narrowed.Set("from", from.UTC().Format(time.RFC3339Nano))
	}
	if to != event.Latest {
		narrowed.Set("to", to.UTC().Format(time.RFC3339Nano))
	}
	return narrowed
}

// answer is what a unit's route gave, and an error unless its status is 200.
type answer struct {
	header http.Header
	status int
	body   bytes.Buffer
}

func (a *answer) Header() http.Header         { return a.header }
func (a *answer) WriteHeader(status int)      { a.status = status }
func (a *answer) Write(p []byte) (int, error) { return a.body.Write(p) }

func (a *answer) Error() string {
	var failure struct{ Error string }
	if json.Unmarshal(a.body.Bytes(), &failure) != nil {
		return strings.TrimSpace(a.body.String())
	}
	return failure.Error
}

// ask reads the JSON that one of the unit's routes gives.
func (u *unit) ask(ctx context.Context, path string, query url.Values, value any) error {
	r := &http.Request{Method: http.MethodGet, URL: &url.URL{Path: path, RawQuery: query.Encode()}, Header: http.Header{}}
	a := &answer{header: http.Header{}, status: http.StatusOK}
	if u.routes.ServeHTTP(a, r.WithContext(ctx)); a.status != http.StatusOK {
		return a
	}
	return json.Unmarshal(a.body.Bytes(), value)
}

const (
	// atOnce is how many units one request asks at a time.
	atOnce       = 16
	longestQuery = time.Minute
	// missingHeader names the sites that an answer lacks.
	missingHeader = "Siete-Missing"
)

// fanOut visits every part, and returns the sites that failed: one broken database must
// not blind the whole fleet. If all fail, or the request is at fault, it answers and returns false.
func fanOut(w http.ResponseWriter, r *http.Request, parts []part, visit func(context.Context, part) error) (missing []string, ok bool) {
	ctx, cancel := context.WithTimeout(r.Context(), longestQuery)
	defer cancel()
	var mu sync.Mutex
	var failure error
	visits, going := errgroup.WithContext(ctx)
	visits.SetLimit(atOnce)
	for _, p := range parts {
		visits.Go(func() error {
			p.awaitOpen(going)
			err := visit(going, p)
			if a, refused := errors.AsType[*answer](err); err == nil || refused && a.status < http.StatusInternalServerError {
				return err
			}
			mu.Lock()
			defer mu.Unlock()
			missing, failure = append(missing, p.Site), fmt.Errorf("site %s: %w", p.Site, err)
			return nil
		})
	}
	switch a, refused := errors.AsType[*answer](visits.Wait()); {
	case refused:
		w.Header().Set("Content-Type", a.header.Get("Content-Type"))
		w.WriteHeader(a.status)
		_, _ = a.body.WriteTo(w) // a client that has gone needs no answer
	case ctx.Err() != nil:
		reply.Error(w, http.StatusServiceUnavailable, "that takes more than %v: narrow it with site, from and to", longestQuery)
	case failure != nil && len(missing) == len(parts):
		reply.Error(w, http.StatusServiceUnavailable, "%v", failure)
	default:
		if slices.Sort(missing); len(missing) > 0 {
			missing = slices.Compact(missing)
			w.Header().Set(missingHeader, strings.Join(missing, ", "))
		}
		return missing, true
	}
	return nil, false
}

// refusal is a mistake in a request that shows only once the parts are asked.
func refusal(format string, args ...any) error {
	a := &answer{header: http.Header{}}
	reply.Error(a, http.StatusBadRequest, format, args...)
	return a
}

// stamp adds the origin's keys to a JSON object.
func (o Origin) stamp(record json.RawMessage) json.RawMessage {
	keys, _ := json.Marshal(o) // this type always encodes
	rest, isObject := bytes.CutPrefix(record, []byte("{"))
	if !isObject || len(rest) <= 1 {
		return keys
	}
	return slices.Concat(keys[:len(keys)-1], []byte(","), rest)
}
