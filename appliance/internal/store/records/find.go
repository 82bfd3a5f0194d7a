package records

import (
	"cmp"
	"context"
	"database/sql"
	"errors"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
)

// searcher is one search of a table.
type searcher[T, H any] struct {
	*table[T, H]
	matcher *search.Matcher[T]
	names   *dissect.Names
	record  T
}

func (t *table[T, H]) newSearcher(q search.Query) (*searcher[T, H], error) {
	matcher, err := t.kind.Matcher(q)
	if err != nil {
		return nil, err
	}
	return &searcher[T, H]{table: t, matcher: matcher, names: t.store.names()}, nil
}

// matches words a record's names, and reports whether the query picks it.
func (s *searcher[T, H]) matches(record *T) bool {
	if !s.matcher.Query.Covers(s.kind.Head(record).Start) {
		return false
	}
	s.kind.Resolve(record, s.names)
	return s.matcher.Match(record)
}

// matching returns a record from memory if the query picks it, or nil. It holds until the next.
func (s *searcher[T, H]) matching(held *H) *T {
	if s.mayMatch != nil && !s.mayMatch(held, &s.matcher.Query) {
		return nil
	}
	s.unpack(held, &s.record)
	if !s.matches(&s.record) {
		return nil
	}
	return &s.record
}

// visitMemory visits the matching records that are in no file, and returns the blocks that have all the others.
func (s *searcher[T, H]) visitMemory(visit func(*T)) []*block.Block {
	store := s.store
	var open tracker[H]
	meanwhile := new(scan[H])
	store.mu.Lock()
	blocks := s.stored.blocks
	pending := s.pending
	// While the engine makes again what the files have, its open records are in the files as ended.
	if s.tracker != nil && (store.caughtUp || !store.position.Before(s.through)) {
		open = s.tracker(store.engine)
		s.scans[meanwhile] = struct{}{}
	}
	store.mu.Unlock()
	if open != nil {
		s.visitOpen(open, meanwhile, visit)
	}
	for i := len(pending) - 1; i >= 0; i-- {
		if record := s.matching(&pending[i]); record != nil {
			visit(record)
		}
	}
	return blocks
}

// visitOpen goes through the records in progress a few at a time, while the engine goes on.
// One that ends meanwhile is visited once.
func (s *searcher[T, H]) visitOpen(open tracker[H], meanwhile *scan[H], visit func(*T)) {
	var held []H
	var visited []uint64
	for cursor := new(track.Cursor); !cursor.Done; {
		s.store.mu.Lock()
		held = open.AppendOpen(held[:0], cursor, &s.matcher.Query)
		if cursor.Done {
			delete(s.scans, meanwhile)
		}
		s.store.mu.Unlock()
		for i := range held {
			if record := s.matching(&held[i]); record != nil {
				visited = append(visited, xxhash.Sum64String(s.kind.Head(record).ID))
				visit(record)
			}
		}
	}
	if len(meanwhile.ended) > 0 {
		slices.Sort(visited)
	}
	for i := range meanwhile.ended {
		record := s.matching(&meanwhile.ended[i])
		if record == nil {
			continue
		}
		if _, seen := slices.BinarySearch(visited, xxhash.Sum64String(s.kind.Head(record).ID)); !seen {
			visit(record)
		}
	}
}

// visitBlock visits a block's matching records, unless its times or its filters rule them out.
// A record has the columns that are asked for, and holds until the next. If it is whole, it
// has all of them and may be kept.
func (s *searcher[T, H]) visitBlock(ctx context.Context, b *block.Block, columns []string, visit func(row int, record *T, whole bool)) error {
	q := &s.matcher.Query
	if b.Last < q.From || b.First >= q.To {
		return nil
	}
	if err := ctx.Err(); err != nil {
		return err
	}
	// Up to so many rows, it is quicker to fetch them than to go through a few columns.
	const maxFetched = 2
	rows, ok, err := s.folder.RowsWith(b, q.Number)
	switch {
	case err != nil:
	case ok && len(rows) == 0:
	case ok && len(rows) <= maxFetched:
		err = s.visitRows(b, rows, visit)
	default:
		err = s.folder.Scan(ctx, b, slices.Concat(s.matcher.Columns, columns), func(row int, record *T) {
			if s.matches(record) {
				visit(row, record, false)
			}
		})
	}
	if s.dropIfLost(b, err) {
		return nil
	}
	return err
}

func (s *searcher[T, H]) visitRows(b *block.Block, rows []int, visit func(row int, record *T, whole bool)) error {
	records, err := s.folder.Fetch(b, rows)
	if err != nil {
		return err
	}
	for i, record := range records {
		if s.matches(record) {
			visit(rows[i], record, true)
		}
	}
	return nil
}

// Visit implements Finder.
func (t *table[T, H]) Visit(ctx context.Context, q search.Query, columns []string, visit func(*T)) error {
	s, err := t.newSearcher(q)
	if err != nil {
		return err
	}
	return t.store.query(ctx, func(*sql.DB) error {
		for _, b := range s.visitMemory(visit) {
			if err := s.visitBlock(ctx, b, columns, func(_ int, record *T, _ bool) { visit(record) }); err != nil {
				return err
			}
		}
		return nil
	})
}

// Each implements Finder. It reads in full only the rows that the query picks.
func (t *table[T, H]) Each(ctx context.Context, q search.Query, visit func(*T)) error {
	s, err := t.newSearcher(q)
	if err != nil {
		return err
	}
	return t.store.query(ctx, func(*sql.DB) error {
		for _, b := range s.visitMemory(visit) {
			var hits []hit[T]
			err := s.visitBlock(ctx, b, nil, func(row int, record *T, whole bool) { hits = append(hits, newHit(b, row, record, whole)) })
			if err != nil {
				return err
			}
			records, err := s.fetch(hits)
			if err != nil && !errors.Is(err, errBlockLost) {
				return err
			}
			for _, record := range records {
				visit(record)
			}
		}
		return nil
	})
}

// hit is a record that may get onto a page. One in a file is read in full only once it has.
type hit[T any] struct {
	search.Head
	record *T
	block  *block.Block
	row    int
}

func newHit[T any](b *block.Block, row int, record *T, whole bool) hit[T] {
	if whole {
		return hit[T]{record: record}
	}
	return hit[T]{block: b, row: row}
}

// errBlockLost says that a file went between a search and the fetching of what it found.
var errBlockLost = errors.New("files of records were deleted during the search: try again")

// Newest implements Finder.
func (t *table[T, H]) Newest(ctx context.Context, q search.Query, limit int) ([]*T, error) {
	const tries = 5
	var records []*T
	err := t.store.query(ctx, func(*sql.DB) (err error) {
		for range tries {
			records, err = t.newest(ctx, q, limit)
			if !errors.Is(err, errBlockLost) {
				break
			}
		}
		return err
	})
	return records, err
}

func (t *table[T, H]) newest(ctx context.Context, q search.Query, limit int) ([]*T, error) {
	s, err := t.newSearcher(q)
	if err != nil {
		return nil, err
	}
	hits := search.NewNewest(limit, func(a, b hit[T]) int { return search.Compare(a.Head, b.Head) })
	// Once a page is full, nothing older needs to be looked at.
	add := func(h hit[T]) {
		hits.Add(h)
		if floor, ok := hits.Floor(); ok {
			s.matcher.Query.From = max(s.matcher.Query.From, floor.Start)
		}
	}
	blocks := s.visitMemory(func(record *T) { add(hit[T]{Head: t.kind.Head(record), record: t.kind.Clone(record)}) })
	blocks = slices.SortedFunc(slices.Values(blocks), func(a, b *block.Block) int { return cmp.Compare(b.Last, a.Last) })
	for _, b := range blocks {
		err := s.visitBlock(ctx, b, []string{"id"}, func(row int, record *T, whole bool) {
			h := newHit(b, row, record, whole)
			h.Head = t.kind.Head(record)
			h.ID = strings.Clone(h.ID)
			add(h)
		})
		if err != nil {
			return nil, err
		}
	}
	return s.fetch(hits.List())
}

// fetch returns the records of some hits, in their order.
func (s *searcher[T, H]) fetch(hits []hit[T]) ([]*T, error) {
	records := make([]*T, len(hits))
	byBlock := map[*block.Block][]int{}
	for i, h := range hits {
		records[i] = h.record
		if h.block != nil {
			byBlock[h.block] = append(byBlock[h.block], i)
		}
	}
	for b, indexes := range byBlock {
		slices.SortFunc(indexes, func(i, j int) int { return cmp.Compare(hits[i].row, hits[j].row) })
		var rows []int
		for _, i := range indexes {
			rows = append(rows, hits[i].row)
		}
		fetched, err := s.folder.Fetch(b, rows)
		if s.dropIfLost(b, err) {
			return nil, errBlockLost
		}
		if err != nil {
			return nil, err
		}
		for n, i := range indexes {
			s.kind.Resolve(fetched[n], s.names)
			records[i] = fetched[n]
		}
	}
	return records, nil
}
