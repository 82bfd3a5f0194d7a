package records

import (
	"context"
	"database/sql"
	"fmt"
	"math"
	"os"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
)

// copyRecords moves the old database's records into files, and returns for each kind the mark
// that says that the old sums have them.
func (m *migration) copyRecords(ctx context.Context) (map[string]sumMark, error) {
	copiers := []interface {
		prepare(context.Context) error
		run(context.Context, map[string]sumMark) error
	}{
		newCopier(m, m.calls.folder, calls.Kind, m.refs.call),
		newCopier(m, m.transactions.folder, transactions.Kind, func(t *transactions.Transaction) { t.Rename(m.refs.name) }),
		newCopier(m, m.sessions.folder, prepaid.Kind, func(s *prepaid.Session) { s.Rename(m.refs.name) }),
		newCopier(m, m.charges.folder, billing.Kind, func(*billing.Charge) {}),
	}
	for _, c := range copiers {
		if err := c.prepare(ctx); err != nil {
			return nil, err
		}
	}
	marks := map[string]sumMark{}
	for _, c := range copiers {
		if err := c.run(ctx, marks); err != nil {
			return nil, err
		}
	}
	return marks, nil
}

// copier moves one table of the old database, which has the name of its kind.
type copier[T any] struct {
	*migration
	folder  *block.Folder[T]
	kind    *search.Kind[T]
	convert func(*T)

	// last is the newest block, and serial the highest that has been used.
	last   *block.Block
	serial uint64
	// read is the number of the last row that has been read, and final that of the table's last.
	read, final int64
	// queue has the records that have been read, and are in no block yet.
	queue []numbered[T]
}

type numbered[T any] struct {
	n      int64
	record T
}

func newCopier[T any](m *migration, folder *block.Folder[T], kind *search.Kind[T], convert func(*T)) *copier[T] {
	return &copier[T]{migration: m, folder: folder, kind: kind, convert: convert}
}

// prepare finds where an earlier try has got to. All from a damaged file on is made again.
func (c *copier[T]) prepare(ctx context.Context) error {
	listing, err := c.folder.List()
	if err != nil {
		return err
	}
	for _, damage := range listing.Damaged {
		if err := os.Remove(damage.Path); err != nil {
			return err
		}
	}
	for _, b := range listing.Blocks {
		if err := c.resumeAfter(b); err != nil {
			return err
		}
	}
	var first int64
	row := c.old.QueryRowContext(ctx, fmt.Sprintf("SELECT coalesce((SELECT min(n) FROM %[1]s), 1), coalesce((SELECT max(n) FROM %[1]s), 0)", c.kind.Name))
	err = row.Scan(&first, &c.final)
	if isDamaged(err) {
		c.final = math.MaxInt32 // beyond any table's
		return nil
	}
	c.read = max(c.read, first-1)
	c.rows += c.final - first + 1
	c.done += c.read - first + 1
	return err
}

// resumeAfter takes a block as done if it is the next of this migration.
func (c *copier[T]) resumeAfter(b *block.Block) error {
	if b.Migrated == 0 || b.Through != c.written {
		// The earlier release has run here since. The database may be another, so the file may be the only copy.
		path, err := b.Retire()
		if err == nil {
			c.warn("%s is from before the earlier release ran here again; it is kept, but not read", path)
		}
		return err
	}
	if b.Serial != c.serial+1 || b.Migrated <= c.read {
		return b.Remove()
	}
	c.last = b
	c.serial = b.Serial
	c.read = b.Migrated
	return nil
}

func (c *copier[T]) run(ctx context.Context, marks map[string]sumMark) error {
	for {
		if err := c.fillQueue(ctx); err != nil {
			return err
		}
		if len(c.queue) == 0 {
			break
		}
		c.serial++
		opened := c.kind.Head(&c.queue[0].record).Start
		written, err := c.folder.Create(c.serial, opened, func(w *block.Writer[T]) error { return c.fillBlock(ctx, w) })
		if err != nil {
			return err
		}
		c.last = written
	}
	mark := sumMark{Through: c.written}
	if c.last != nil {
		mark.Serial = c.last.Serial
		mark.Rows = c.last.Rows
	}
	marks[c.kind.Name] = mark
	return nil
}

// fillBlock gives a block records until it is full, or spans as much time as one may.
func (c *copier[T]) fillBlock(ctx context.Context, w *block.Writer[T]) error {
	w.Meta.Through = c.written
	latest := w.Meta.Opened.Add(c.blockSpan)
	for range c.blockRows {
		if err := c.fillQueue(ctx); err != nil {
			return err
		}
		if len(c.queue) == 0 || c.kind.Head(&c.queue[0].record).Start >= latest {
			break
		}
		*w.Next() = c.queue[0].record
		w.Meta.Migrated = c.queue[0].n
		c.queue = c.queue[1:]
	}
	return nil
}

// fillQueue reads on if the queue is empty. It leaves it so only at the table's end.
func (c *copier[T]) fillQueue(ctx context.Context) error {
	// A damaged page is passed over in growing steps.
	for step := int64(1); len(c.queue) == 0 && c.read < c.final; step += step/8 + 1 {
		before := c.read
		unreadable, err := c.readRows(ctx)
		if err := c.tolerate(unreadable, err); err != nil {
			return err
		}
		if c.read == before && err == nil {
			c.read = c.final
		} else if c.read == before {
			c.read += step
		}
		c.done = min(c.rows, c.done+c.read-before)
		c.report()
	}
	return nil
}

func (c *copier[T]) readRows(ctx context.Context) (unreadable int, err error) {
	const batchSize = 512
	return eachRow(ctx, c.old, func(rows *sql.Rows) error {
		var row numbered[T]
		err := scanJSON(rows, &row.record, &row.n)
		c.read = max(c.read, row.n)
		if err != nil {
			return err
		}
		c.convert(&row.record)
		c.queue = append(c.queue, row)
		return nil
	}, "SELECT n, record FROM "+c.kind.Name+" WHERE n > ? ORDER BY n LIMIT ?", c.read, batchSize)
}
