package calls

import (
	"iter"
	"maps"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// StateV2 is a part of the state that version 2 of records.db kept, as JSON.
type StateV2 struct {
	Routes []*struct {
		Network  uint8                 `json:"network"`
		Points   [2]uint32             `json:"points"`
		Variant  mtp3.Variant          `json:"variant"`
		Circuits map[uint32]*circuitV2 `json:"circuits"`
	} `json:"routes"`
	Losses []*event.Loss `json:"losses"`
	Swept  event.Time    `json:"swept"`
}

type circuitV2 struct {
	Call *struct {
		Call
		// Origin is the start as the clock counted at Last, and Dialled is in seconds from it.
		Origin    event.Time `json:"origin"`
		Last      event.Time `json:"last"`
		Dialled   float64    `json:"dialled"`
		Continued bool       `json:"continued"`
	} `json:"call"`
	Blocked [2]*event.Time `json:"blocked"`
	Used    bool           `json:"used"`
	Freed   event.Time     `json:"freed"`
}

// LoadV2 gives a new Tracker the parts of an old state.
func (t *Tracker) LoadV2(parts iter.Seq[*StateV2]) {
	for part := range parts {
		t.table.SetState(track.State{Swept: part.Swept, Lasting: part.Losses})
		for _, r := range part.Routes {
			trunk, _ := between(r.Network, r.Points[0], r.Points[1])
			for _, cic := range slices.Sorted(maps.Keys(r.Circuits)) {
				saved := r.Circuits[cic].convert()
				saved.Value.Circuit.Key = Key{trunk, cic}
				saved.Value.Variant = r.Variant
				t.restore(&saved)
			}
		}
	}
	t.relink()
}

func (old *circuitV2) convert() track.Saved[savedCircuit] {
	saved := track.Saved[savedCircuit]{Last: old.Freed}
	s := &saved.Value
	s.Circuit.Used = old.Used
	for end, since := range old.Blocked {
		if since != nil {
			s.Blocking.By[end] = true
			s.Blocking.Since[end] = *since
		}
	}
	call := old.Call
	if call == nil {
		return saved
	}
	p := Pack(&call.Call)
	p.Held = max(0, call.Last.Sub(call.Origin))
	if call.PostDial == nil {
		p.Dialled = duration(&call.Dialled)
	}
	unanswered := call.ToAnswer == nil && call.ToRelease == nil
	s.Circuit = circuit{
		Basics: p.Basics, Open: true, Used: true, Continued: call.Continued,
		Waiting: unanswered, Listed: unanswered && call.StartSeen, Anonymous: call.Calling == "",
	}
	s.Messages = uint8(len(call.Messages))
	s.Rare = p.Rare
	s.Log = p.Log
	saved.Last = call.Last
	saved.Touched = call.Touched
	return saved
}

// Swept returns the time of the last sweep, which is all that an old state says of its own time.
func (t *Tracker) Swept() event.Time { return t.table.Swept() }
