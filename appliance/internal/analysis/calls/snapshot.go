package calls

import (
	"encoding/json"
	"iter"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

type snapshot struct {
	Routes []*route      `json:"routes"`
	Losses []*event.Loss `json:"losses"`
	Swept  event.Time    `json:"swept"`
}

// partSize is how many circuits are encoded at once.
const partSize = 256

// Parts gives all that a Tracker must keep over a restart, as small values to be encoded as JSON.
func (t *Tracker) Parts() iter.Seq[any] {
	return func(yield func(any) bool) {
		for _, r := range t.ordered {
			part := &route{routeKey: r.routeKey, Variant: r.Variant, Circuits: map[uint32]*circuit{}}
			left := len(r.Circuits)
			for cic, c := range r.Circuits {
				part.Circuits[cic] = c
				if left--; left%partSize == 0 {
					if !yield(snapshot{[]*route{part}, t.losses, t.swept}) {
						return
					}
					clear(part.Circuits)
				}
			}
		}
		yield(snapshot{nil, t.losses, t.swept})
	}
}

// UnmarshalJSON gives a new Tracker one of the Parts of an earlier one.
func (t *Tracker) UnmarshalJSON(text []byte) error {
	var s snapshot
	if err := json.Unmarshal(text, &s); err != nil {
		return err
	}
	t.losses, t.swept = s.Losses, s.Swept
	for _, part := range slices.DeleteFunc(s.Routes, func(r *route) bool { return r == nil }) {
		r := t.routes[part.routeKey]
		if r == nil {
			r = &route{routeKey: part.routeKey, Variant: part.Variant, Circuits: map[uint32]*circuit{}}
			t.prepare(r)
		}
		for cic, c := range part.Circuits {
			if r.Circuits[cic], t.count = c, t.count+1; c.Call == nil {
				continue
			}
			if r.busy++; c.Call.ToAnswer == nil && c.Call.ToRelease == nil {
				r.wait(c.Call)
				t.list(c.Call, r)
			}
		}
	}
	return nil
}
