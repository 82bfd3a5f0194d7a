package collector

import (
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/merge"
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
	cut := g.Records.Reached()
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

// narrow returns a query that keeps to the part's span of time.
func (p part) narrow(q search.Query) search.Query {
	q.From = max(q.From, p.from)
	q.To = min(q.To, p.to)
	return q
}
