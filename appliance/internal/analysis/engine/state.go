package engine

import (
	"encoding/gob"
	"io"
	"iter"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
)

// saver is a part of an Engine that has a state.
type saver interface {
	Save(*gob.Encoder) error
	Load(*gob.Decoder) error
}

// savers are in the order of the saved state, so a new one comes last.
func (e *Engine) savers() []saver { return []saver{e.Calls, e.Transactions, e.Sessions, e.Findings} }

// Save writes all that an Engine with findings must keep over a restart. It changes nothing,
// so searches may go on meanwhile.
func (e *Engine) Save(w io.Writer) error {
	out := gob.NewEncoder(w)
	for _, part := range e.savers() {
		if err := part.Save(out); err != nil {
			return err
		}
	}
	return nil
}

// Load gives a new Engine what an earlier one saved.
func (e *Engine) Load(r io.Reader) error {
	in := gob.NewDecoder(r)
	for _, part := range e.savers() {
		if err := part.Load(in); err != nil {
			return err
		}
	}
	return nil
}

// StateV2 is one of the JSON values that made up the state in version 2 of records.db.
type StateV2 struct {
	Findings *findings.StateV2 `json:"findings"`
	Calls    *calls.StateV2    `json:"calls"`
	Services *struct {
		Transactions transactions.StateV2 `json:"dialogues"`
		Sessions     prepaid.StateV2      `json:"prepaid"`
	} `json:"services"`
}

// LoadV2 gives a new Engine an old state. toRef turns the name of a node or route into its reference.
func (e *Engine) LoadV2(parts iter.Seq[*StateV2], toRef func(string) string) {
	e.Calls.LoadV2(func(yield func(*calls.StateV2) bool) {
		for part := range parts {
			if part.Findings != nil {
				e.Findings.LoadV2(part.Findings, toRef)
			}
			if part.Services != nil {
				e.Transactions.LoadV2(&part.Services.Transactions, toRef)
				e.Sessions.LoadV2(&part.Services.Sessions, toRef)
			}
			if part.Calls != nil && !yield(part.Calls) {
				return
			}
		}
	})
}
