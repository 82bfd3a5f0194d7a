package records

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
)

// pruneEvery is how often a Store that writes nothing looks for what has grown too old.
const pruneEvery = 10 * time.Minute

// clockSet is earlier than any date that a set clock gives. What is before it is never old.
const clockSet = event.Time(946_684_800e9)

// pruneRows is how many rows are deleted at once, so that no transaction is long.
const pruneRows = 20_000

// prune deletes what is too old, and then the oldest files until the rest fits.
func (f *follower) prune(ctx context.Context) error {
	f.pruned = time.Now()
	limits := f.options.Settings.Records
	if limits.KeepFigures > 0 {
		if err := f.pruneSums(ctx, f.now.Add(-limits.KeepFigures.Std())); err != nil {
			return err
		}
	}
	var size int64
	const used = "SELECT (page_count - freelist_count) * page_size FROM pragma_page_count, pragma_freelist_count, pragma_page_size"
	if err := f.db.QueryRowContext(ctx, used).Scan(&size); err != nil {
		return err
	}
	all := f.oldestFirst()
	for _, b := range all {
		size += b.Size
	}
	for _, b := range all {
		tooOld := limits.Keep > 0 && b.Last >= clockSet && f.now.Sub(b.Last) > limits.Keep.Std()
		if !tooOld && size <= int64(limits.MaxSize) {
			continue
		}
		if err := f.remove(b); err != nil {
			return err
		}
		size -= b.Size
	}
	if size <= int64(limits.MaxSize) {
		return nil
	}
	// Only the database is left. The meters that have rested longest go first.
	const minMeterSize = 128
	count := min(pruneRows, (size-int64(limits.MaxSize))/minMeterSize+1)
	_, err := f.db.ExecContext(ctx, "DELETE FROM meters WHERE last IN (SELECT last FROM meters ORDER BY last LIMIT ?)", count)
	return err
}

func (f *follower) pruneSums(ctx context.Context, before event.Time) error {
	for _, query := range []string{
		"DELETE FROM meters WHERE last IN (SELECT last FROM meters WHERE last BETWEEN ? AND ? LIMIT ?)",
		"DELETE FROM figures WHERE start IN (SELECT start FROM figures WHERE start BETWEEN ? AND ? LIMIT ?)",
		"DELETE FROM findings WHERE rowid IN (SELECT rowid FROM findings WHERE cleared BETWEEN ? AND ? LIMIT ?)",
	} {
		if _, err := f.db.ExecContext(ctx, query, int64(clockSet), int64(before), pruneRows); err != nil {
			return err
		}
	}
	return nil
}

// oldestFirst returns the blocks of all kinds, by the last start in each.
func (s *Store) oldestFirst() []*block.Block {
	s.mu.Lock()
	defer s.mu.Unlock()
	var all []*block.Block
	for _, t := range s.tables {
		all = append(all, t.files().blocks...)
	}
	slices.SortStableFunc(all, func(a, b *block.Block) int { return cmp.Compare(a.Last, b.Last) })
	return all
}

func (s *Store) remove(b *block.Block) error {
	if err := b.Remove(); err != nil {
		return fmt.Errorf("cannot prune: %w", err)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, t := range s.tables {
		t.files().drop(b)
	}
	return nil
}
