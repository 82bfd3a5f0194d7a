package calls

import (
	"cmp"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
)

// blocking says which ends have blocked a circuit, and since when by the steady clock.
type blocking struct {
	By    [2]bool
	Since [2]event.Time
}

// supervise takes a reset, a blocking or an unblocking, of one circuit or of a group.
func (t *Tracker) supervise(s *Signal) {
	for i := range s.Range + 1 {
		if !s.concerns(i) {
			continue
		}
		h, _ := t.find(Key{s.Trunk, s.Circuit + uint32(i)}, s)
		t.setBlocked(h, s.Sender, s.Action == Block, s.Time)
		endsCall := s.Action == Reset || s.Action == Block && s.Hardware
		if endsCall && t.table.At(h).Open {
			t.apply(h, s)
			t.end(h, byReset)
		}
	}
}

// concerns reports whether a message is for the circuit that lies i after its own.
func (s *Signal) concerns(i int) bool {
	if s.Action == Reset || s.Range == 0 {
		return true
	}
	return i/8 < len(s.Status) && s.Status[i/8]>>(i%8)&1 != 0
}

func (t *Tracker) setBlocked(h track.Handle, end uint8, blocked bool, at event.Time) {
	b := t.blocked[h]
	if blocked && !b.By[end] {
		b.Since[end] = t.table.Steady(at)
	}
	b.By[end] = blocked
	if b.By[0] || b.By[1] {
		t.blocked[h] = b
	} else {
		delete(t.blocked, h)
	}
}

// Circuit is the state of a circuit.
type Circuit struct {
	// Route and BlockedBy are references until Resolve has made names of them.
	Route string `json:"route"`
	CIC   uint32 `json:"cic"`
	// State is "idle", "busy" or "blocked".
	State        string      `json:"state"`
	Call         string      `json:"call,omitempty"`
	BlockedBy    string      `json:"blocked_by,omitempty"`
	BlockedSince *event.Time `json:"blocked_since,omitempty"`

	trunk Trunk
}

// Resolve words the circuit's route by the settings.
func (c *Circuit) Resolve(names *dissect.Names) {
	c.Route = names.Resolve(c.Route)
	c.BlockedBy = names.Resolve(c.BlockedBy)
}

// SortCircuits puts circuits into the order of their trunks and numbers.
func SortCircuits(list []Circuit) {
	slices.SortFunc(list, func(a, b Circuit) int {
		if a.trunk == b.trunk {
			return cmp.Compare(a.CIC, b.CIC)
		}
		return cmp.Or(
			cmp.Compare(a.trunk.Kind, b.trunk.Kind),
			slices.Compare(a.trunk.Ends[:], b.trunk.Ends[:]),
			cmp.Compare(a.trunk.Network, b.trunk.Network),
		)
	})
}

func (t *Tracker) stateOf(h track.Handle) Circuit {
	c := t.table.At(h)
	refs := &t.routes[c.Trunk].refs
	state := Circuit{Route: refs.Route, CIC: c.Circuit, State: "idle", trunk: c.Trunk}
	if c.Open {
		state.State = "busy"
		state.Call = string(c.appendID(nil))
	}
	b := t.blocked[h]
	for end, blocked := range b.By {
		if blocked {
			state.State = "blocked"
			state.BlockedBy = refs.Ends[end]
			state.BlockedSince = new(t.table.Wall(b.Since[end]))
		}
	}
	return state
}

// AppendCircuits appends the next few of the circuits that have been seen.
func (t *Tracker) AppendCircuits(dst []Circuit, cursor *track.Cursor) []Circuit {
	t.table.Scan(cursor, func(h track.Handle, _ *circuit) { dst = append(dst, t.stateOf(h)) })
	return dst
}

// Blocked returns the circuits that are blocked, in order.
func (t *Tracker) Blocked() []Circuit {
	var list []Circuit
	for h := range t.blocked {
		list = append(list, t.stateOf(h))
	}
	SortCircuits(list)
	return list
}
