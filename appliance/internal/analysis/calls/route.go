package calls

import (
	"cmp"
	"maps"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// routeKey is a network, and an unordered pair of point codes.
type routeKey struct {
	Network uint8     `json:"network"`
	Points  [2]uint32 `json:"points"`
}

type route struct {
	routeKey
	Variant  mtp3.Variant        `json:"variant"`
	Circuits map[uint32]*circuit `json:"circuits"`

	name    string
	names   [2]string
	ours    [2]bool
	stated  int
	busy    int
	waiting map[[2]string][]*open // unanswered calls, by their two numbers
}

type circuit struct {
	Call *open `json:"call,omitempty"`
	// Blocked has for each end when it blocked the circuit, or nil.
	Blocked [2]*event.Time `json:"blocked,omitzero"`
	Used    bool           `json:"used,omitempty"`
	Freed   event.Time     `json:"freed,omitzero"`
}

// open is a call that has not ended.
type open struct {
	Call
	// Origin is Start as the clock now counts, and Dialled when the last digit came, in seconds from it.
	Origin  event.Time `json:"origin"`
	Last    event.Time `json:"last"`
	Dialled float64    `json:"dialled"`

	// Continued says that a further leg has been found, and is still there.
	Continued bool `json:"continued,omitempty"`

	pair    [2]string
	variant mtp3.Variant
	before  *open
	// listed is the calling number under which the call waits for a further leg.
	listed *string
}

func (t *Tracker) prepare(r *route) {
	r.name, r.stated = t.names.Route(r.Points[0], r.Points[1], r.Variant)
	r.waiting = map[[2]string][]*open{}
	for i, point := range r.Points {
		r.names[i], r.ours[i] = t.names.Point(point, r.Variant), dissect.Among(t.network.Ours, point, r.Variant)
	}
	t.routes[r.routeKey] = r
	t.ordered = append(t.ordered, r)
}

func (r *route) wait(c *open) {
	if c.Calling == "" || c.Called == "" {
		return
	}
	c.pair = [2]string{c.Calling, c.Called}
	const mostAlike = 32
	if alike := r.waiting[c.pair]; len(alike) < mostAlike {
		r.waiting[c.pair] = append(alike, c)
	}
	if alike := r.waiting[c.pair]; len(alike) > 1 {
		for _, other := range alike {
			other.Alike = max(other.Alike, len(alike))
		}
	}
}

func (r *route) stopWaiting(c *open) {
	if c.pair[0] == "" {
		return
	}
	if r.waiting[c.pair] = slices.DeleteFunc(r.waiting[c.pair], func(o *open) bool { return o == c }); len(r.waiting[c.pair]) == 0 {
		delete(r.waiting, c.pair)
	}
	c.pair = [2]string{}
}

// Circuit is the state of a circuit.
type Circuit struct {
	Route string `json:"route"`
	CIC   uint32 `json:"cic"`
	// State is "idle", "busy" or "blocked".
	State        string      `json:"state"`
	Call         string      `json:"call,omitempty"`
	BlockedBy    string      `json:"blocked_by,omitempty"`
	BlockedSince *event.Time `json:"blocked_since,omitempty"`
}

// Circuits returns every circuit that has been seen, or only the blocked ones.
func (t *Tracker) Circuits(onlyBlocked bool) []Circuit {
	list := []Circuit{}
	for _, r := range t.ordered {
		first := len(list)
		for cic, c := range r.Circuits {
			state := Circuit{Route: r.name, CIC: cic, State: "idle"}
			if c.Call != nil {
				state.State, state.Call = "busy", c.Call.ID
			}
			for end, since := range c.Blocked {
				if since != nil {
					state.State, state.BlockedBy, state.BlockedSince = "blocked", r.names[end], since
				}
			}
			if !onlyBlocked || state.BlockedSince != nil {
				list = append(list, state)
			}
		}
		slices.SortFunc(list[first:], func(a, b Circuit) int { return cmp.Compare(a.CIC, b.CIC) })
	}
	return list
}

// each visits the open calls, in no order.
func (t *Tracker) each(visit func(*route, *circuit)) {
	for _, r := range t.ordered {
		for c := range maps.Values(r.Circuits) {
			if c.Call != nil {
				visit(r, c)
			}
		}
	}
}
