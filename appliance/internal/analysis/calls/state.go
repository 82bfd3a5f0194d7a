package calls

import (
	"cmp"
	"encoding/gob"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// savedCircuit is all that is kept of a circuit over a restart.
type savedCircuit struct {
	Circuit  circuit
	Rare     *Rare
	Variant  mtp3.Variant
	Blocking blocking
	Messages uint8
	Log      []byte
}

// Save writes all that a Tracker must keep over a restart.
func (t *Tracker) Save(out *gob.Encoder) error {
	return track.Save(out, t.table, func(h track.Handle, c *circuit) savedCircuit {
		return savedCircuit{
			Circuit:  *c,
			Rare:     t.rareOf(h),
			Variant:  t.routes[c.Trunk].variant,
			Blocking: t.blocked[h],
			Messages: c.messages,
			Log:      t.logOf(h),
		}
	})
}

// Load gives a new Tracker what an earlier one saved.
func (t *Tracker) Load(in *gob.Decoder) error {
	err := track.Load(in, t.table, func(saved *track.Saved[savedCircuit]) error {
		t.restore(saved)
		return nil
	})
	t.relink()
	return err
}

func (t *Tracker) restore(saved *track.Saved[savedCircuit]) {
	s := &saved.Value
	h := t.table.Restore(s.Circuit.class(), saved.Last, saved.Touched)
	*t.table.At(h) = s.Circuit
	r := t.enter(h, s.Circuit.Key, s.Variant)
	t.setRare(h, s.Rare)
	t.setLog(h, s.Log, s.Messages)
	if s.Blocking.By != [2]bool{} {
		t.blocked[h] = s.Blocking
	}
	if s.Circuit.Open {
		r.busy++
	}
}

// relink puts the restored calls into their chains, in the order of their starts.
func (t *Tracker) relink() {
	var handles []track.Handle
	for h, c := range t.table.All() {
		if c.Waiting || c.Listed {
			handles = append(handles, h)
		}
	}
	slices.SortStableFunc(handles, func(a, b track.Handle) int { return cmp.Compare(t.table.At(a).Start, t.table.At(b).Start) })
	for _, h := range handles {
		c := t.table.At(h)
		if c.Waiting {
			c.Waiting = false
			t.wait(h)
		}
		if c.Listed {
			t.relist(h)
		}
	}
}
