package transactions

import (
	"encoding/gob"
	"maps"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// state is what a Tracker saves besides its dialogues.
type state struct {
	Heard [][2]uint32 `json:"heard"`
	Count uint64      `json:"count"`
}

// Save writes all that a Tracker must keep over a restart.
func (t *Tracker) Save(out *gob.Encoder) error {
	if err := out.Encode(state{Heard: slices.Collect(maps.Keys(t.heard)), Count: t.count}); err != nil {
		return err
	}
	return track.Save(out, t.table, func(_ track.Handle, d **open) track.JSON[*open] { return track.JSON[*open]{Value: *d} })
}

// Load gives a new Tracker what an earlier one saved.
func (t *Tracker) Load(in *gob.Decoder) error {
	var s state
	if err := in.Decode(&s); err != nil {
		return err
	}
	t.setState(s)
	return track.Load(in, t.table, func(saved *track.Saved[track.JSON[*open]]) error {
		t.restore(saved.Value.Value, saved.Last, saved.Touched)
		return nil
	})
}

func (t *Tracker) setState(s state) {
	t.count = s.Count
	for _, pair := range s.Heard {
		t.heard[pair] = true
	}
}

func (t *Tracker) restore(d *open, last event.Time, touched bool) {
	d.handle = t.table.Restore(d.class(), last, touched)
	*t.table.At(d.handle) = d
	for end, id := range d.IDs {
		if id.Size > 0 {
			t.restored[owner{id, d.Points[end]}] = d
		}
	}
}

// StateV2 is the state that version 2 of records.db kept, as JSON.
type StateV2 struct {
	Open []*struct {
		open
		Last event.Time `json:"last"`
	} `json:"open"`
	state
}

// LoadV2 gives a new Tracker an old state. toRef turns the name of a node into its reference.
func (t *Tracker) LoadV2(old *StateV2, toRef func(string) string) {
	t.setState(old.state)
	for _, d := range search.Sort(old.Open) {
		d.Rename(toRef)
		t.restore(&d.open, d.Last, d.Touched)
	}
}
