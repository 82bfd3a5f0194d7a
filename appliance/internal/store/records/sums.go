package records

import (
	"context"
	"database/sql"
	"errors"
	"fmt"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
)

// The database has sums that outlast the records: figures of calls, and meters of charges.
// They are added to as records go into a file, and a mark says how far they reach. So after a
// crash between the two, or the loss of the database, the rest is summed from the files.

// sums adds up some records.
type sums[T any] interface {
	Add(*T)
	// columns returns those that Add reads.
	columns() []string
	// save adds the sums to those of the database.
	save(context.Context, *sql.Tx) error
}

// sumMark says that the sums have the first Rows rows of a block, all earlier blocks, and so
// all records up to a place in the traces.
type sumMark struct {
	Serial  uint64
	Rows    int
	Through event.Position
}

func readSumMark(ctx context.Context, db *sql.DB, kind string) (m sumMark, err error) {
	row := db.QueryRowContext(ctx, "SELECT serial, rows, trace, event FROM summed WHERE kind = ?", kind)
	err = row.Scan(&m.Serial, &m.Rows, &m.Through.Trace, &m.Through.Event)
	if errors.Is(err, sql.ErrNoRows) {
		return m, nil
	}
	return m, err
}

func (m sumMark) save(ctx context.Context, tx *sql.Tx, kind string) error {
	_, err := tx.ExecContext(ctx, "INSERT OR REPLACE INTO summed VALUES (?, ?, ?, ?, ?)", kind, m.Serial, m.Rows, m.Through.Trace, m.Through.Event)
	return err
}

// commitSums adds to the database the sums of the records up to the end of a block.
func (t *table[T, H]) commitSums(ctx context.Context, db *sql.DB, total sums[T], b *block.Block) error {
	mark := sumMark{Serial: b.Serial, Rows: b.Rows, Through: b.Through}
	if b.Through.Before(t.summed.Through) {
		mark.Through = t.summed.Through
	}
	err := inTransaction(ctx, db, func(tx *sql.Tx) error {
		if err := total.save(ctx, tx); err != nil {
			return err
		}
		return mark.save(ctx, tx, t.kind.Name)
	})
	if err != nil {
		return fmt.Errorf("cannot write the sums of %s: %w", t.kind.Name, err)
	}
	t.summed = mark
	return nil
}

// sumFiles adds to the sums what the blocks have beyond the mark.
func (t *table[T, H]) sumFiles(ctx context.Context, db *sql.DB, blocks []*block.Block) error {
	if t.sums == nil {
		return nil
	}
	before := t.summed
	for _, b := range blocks {
		first := 0
		if b.Serial == before.Serial {
			first = before.Rows
		}
		madeAgain := before.Serial != 0 && !before.Through.Before(b.Through)
		if b.Serial < before.Serial || first >= b.Rows || madeAgain && b.Migrated == 0 {
			continue
		}
		total := t.sums()
		err := t.folder.Scan(ctx, b, total.columns(), func(row int, record *T) {
			if row >= first {
				total.Add(record)
			}
		})
		if t.dropIfLost(b, err) {
			continue
		}
		if err != nil {
			return err
		}
		if err := t.commitSums(ctx, db, total, b); err != nil {
			return err
		}
	}
	return nil
}

// addUnsummed gives add the records that have ended, and that the database's sums lack. The
// caller holds summing.
func (t *table[T, H]) addUnsummed(add func(*T)) {
	t.store.mu.Lock()
	pending := t.pending[t.presummed:]
	t.store.mu.Unlock()
	var record T
	for i := range pending {
		t.unpack(&pending[i], &record)
		add(&record)
	}
}
