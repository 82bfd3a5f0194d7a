package collector

import (
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/merge"
)

// maxGroupLag is how far a group may be behind its foremost site before the sites' own
// records answer for the time between.
const maxGroupLag = merge.Hold + 30*time.Second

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

// wholePart returns the part that answers for all of a unit's time.
func wholePart(u *unit, origin Origin) part {
	return part{unit: u, Origin: origin, from: event.Earliest, to: event.Latest}
}

// provisionalPart returns the part with which one of a group's sites answers in its place, from a time on.
func (g *group) provisionalPart(s *site, from event.Time) part {
	origin := Origin{Site: s.name, Group: g.name, Provisional: true}
	return part{unit: s.unit, Origin: origin, from: from, to: event.Latest}
}

// parts returns the group, and after it its sites if it is held up.
func (g *group) parts() []part {
	parts := []part{wholePart(g.unit, Origin{Site: g.sites[0].name, Group: g.name})}
	cut := g.Records.Reached()
	if !slices.ContainsFunc(g.sites, func(s *site) bool { return s.reached().Complete > cut.Add(maxGroupLag) }) {
		return parts
	}
	parts[0].to = cut
	for _, s := range g.sites {
		parts = append(parts, g.provisionalPart(s, cut))
	}
	return parts
}

// partsOf returns the parts that together hold each record of some sites once.
func (c *collector) partsOf(sites ...*site) (parts []part) {
	seen := map[*group]bool{}
	for _, s := range sites {
		if g := c.groupOf(s.name); g == nil {
			parts = append(parts, wholePart(s.unit, Origin{Site: s.name}))
		} else if !seen[g] {
			seen[g] = true
			parts = append(parts, g.parts()...)
		}
	}
	return parts
}

// withoutHeldUp leaves out the groups that are held up, for what has no time to be split by.
func withoutHeldUp(parts []part) []part {
	return slices.DeleteFunc(slices.Clone(parts), func(p part) bool { return p.to != event.Latest })
}

// narrow returns a query that keeps to the part's span of time.
func (p part) narrow(q search.Query) search.Query {
	q.From = max(q.From, p.from)
	q.To = min(q.To, p.to)
	return q
}
