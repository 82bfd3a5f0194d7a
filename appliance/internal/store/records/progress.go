package records

import (
	"bytes"
	"context"
	"database/sql"
	"errors"

	"github.com/klauspost/compress/s2"

	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// The rows of the table progress. Records are written far more often than a large state can
// be, so a restart takes up the state, and passes over what it gives up to the written place.
const (
	stateRow   = 1
	writtenRow = 2
)

// pack returns an engine's state, compressed.
func pack(engine *findings.Engine) ([]byte, error) {
	var packed bytes.Buffer
	w := s2.NewWriter(&packed, s2.WriterConcurrency(1), s2.WriterBlockSize(64<<10))
	err := errors.Join(engine.Save(w), w.Close())
	return packed.Bytes(), err
}

// restore gives an engine the stored state, and returns the place in the traces of that, and
// of the records.
func restore(ctx context.Context, db *sql.DB, engine *findings.Engine) (saved, written event.Position, err error) {
	row := func(one int, at *event.Position) (state []byte, err error) {
		err = db.QueryRowContext(ctx, "SELECT trace, event, state FROM progress WHERE one = ?", one).Scan(&at.Trace, &at.Event, &state)
		if errors.Is(err, sql.ErrNoRows) {
			err = nil
		}
		return state, err
	}
	state, errState := row(stateRow, &saved)
	if _, err = row(writtenRow, &written); errors.Join(err, errState) != nil {
		return saved, written, errors.Join(err, errState)
	}
	if engine.Load(s2.NewReader(bytes.NewReader(state))) != nil {
		err = errDamaged
	}
	return saved, written, err
}
