package track

import (
	"encoding/gob"
	"encoding/json"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// The saved state of all trackers is one stream of gob values. Each is small, since one large
// value would take several times the state's memory. Gob passes over the fields that one
// side lacks, so a later release may add to what it saves.

// State is what a Table keeps besides its entries.
type State struct {
	Swept   event.Time
	Steps   time.Duration
	Lasting []*event.Loss
}

// Saved is an entry as it is saved.
type Saved[S any] struct {
	Value   S
	Last    event.Time
	Touched bool
}

// part is a few saved entries. The last part of a Table is empty.
type part[S any] struct{ Entries []Saved[S] }

// Save writes a Table, with what convert makes of each entry. It changes nothing in the Table.
func Save[T, S any](out *gob.Encoder, t *Table[T], convert func(Handle, *T) S) error {
	if err := out.Encode(State{Swept: t.swept, Steps: t.steps, Lasting: t.losses.lasting}); err != nil {
		return err
	}
	var p part[S]
	for h, value := range t.All() {
		p.Entries = append(p.Entries, Saved[S]{Value: convert(h, value), Last: t.Last(h), Touched: t.Touched(h)})
		if len(p.Entries) < chunkSize {
			continue
		}
		if err := out.Encode(&p); err != nil {
			return err
		}
		p.Entries = p.Entries[:0]
	}
	if len(p.Entries) > 0 {
		if err := out.Encode(&p); err != nil {
			return err
		}
	}
	return out.Encode(part[S]{})
}

// Load reads what Save wrote into an empty Table. It gives each entry to restore, which puts it back.
func Load[T, S any](in *gob.Decoder, t *Table[T], restore func(*Saved[S]) error) error {
	var state State
	if err := in.Decode(&state); err != nil {
		return err
	}
	t.SetState(state)
	for {
		var p part[S]
		if err := in.Decode(&p); err != nil {
			return err
		}
		if len(p.Entries) == 0 {
			return nil
		}
		for i := range p.Entries {
			if err := restore(&p.Entries[i]); err != nil {
				return err
			}
		}
	}
}

// SetState gives a Table the state of an earlier one.
func (t *Table[T]) SetState(s State) {
	t.swept = s.Swept
	t.steps = s.Steps
	t.losses.lasting = slices.Clone(s.Lasting)
}

// Restore is Add for an entry that was saved. It evicts nothing, so a state from a machine
// with more memory stays whole.
func (t *Table[T]) Restore(class int, last event.Time, touched bool) Handle {
	h := t.add(class, last)
	t.setTouched(h, touched)
	return h
}

// JSON is a value that is saved as JSON. Gob would turn a pointer to zero into nil, and so
// a talk of no seconds into one that was not seen.
type JSON[V any] struct{ Value V }

// GobEncode implements gob.GobEncoder.
func (j JSON[V]) GobEncode() ([]byte, error) { return json.Marshal(j.Value) }

// GobDecode implements gob.GobDecoder.
func (j *JSON[V]) GobDecode(text []byte) error { return json.Unmarshal(text, &j.Value) }
