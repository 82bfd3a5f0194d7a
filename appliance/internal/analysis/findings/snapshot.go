package findings

import (
	"cmp"
	"encoding/json"
	"errors"
	"io"

	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
)

// snapshot is a part of an Engine's state. Decoding adds it to the parts before.
type snapshot struct {
	State    any             `json:"findings,omitempty"`
	Tracker  any             `json:"calls,omitempty"`
	Services *engine.Watcher `json:"services,omitempty"`
}

// Save writes all that an Engine and its Tracker must keep over a restart. It is a stream
// of small JSON values, since one large value would take several times the state's memory.
func (e *Engine) Save(w io.Writer) error {
	out, rest := json.NewEncoder(w), e.state
	rest.Groups = map[string]*group{}
	err := out.Encode(snapshot{State: &rest, Services: e.Services})
	for key, g := range e.Groups {
		err = cmp.Or(err, out.Encode(snapshot{State: map[string]map[string]*group{"groups": {key: g}}}))
	}
	for part := range e.Tracker.Parts() {
		err = cmp.Or(err, out.Encode(snapshot{Tracker: part}))
	}
	return err
}

// Load gives a new Engine what an earlier one saved.
func (e *Engine) Load(r io.Reader) error {
	for in := json.NewDecoder(r); ; {
		if err := in.Decode(&snapshot{&e.state, e.Tracker, e.Services}); errors.Is(err, io.EOF) {
			return nil
		} else if err != nil {
			return err
		}
	}
}
