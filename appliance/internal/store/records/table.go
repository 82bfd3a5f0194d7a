package records

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
)

// maxBlockRows bounds a file, and so the records of a kind that wait in memory.
const maxBlockRows = 1 << 14

// layout says how a kind of record is kept. T is its full form, and H that in which it is held in memory.
type layout[T, H any] struct {
	kind *search.Kind[T]
	// unpack fills in a record. It may write over what that points to.
	unpack func(held *H, into *T)
	// detach, unless it is nil, appends to some room what a record still shares with its tracker.
	detach func(held *H, room []byte) []byte
	// mayMatch, unless it is nil, spares a search the unpacking of most records.
	mayMatch func(*H, *search.Query) bool
	// tracker is nil for a kind that is never in progress.
	tracker func(*engine.Engine) tracker[H]
	// sums is nil for a kind that the database has no sums of.
	sums func() sums[T]
}

// tracker has the records of a kind that are in progress.
type tracker[H any] interface {
	AppendOpen(dst []H, cursor *track.Cursor, q *search.Query) []H
	Forget(ended map[string]bool)
}

// files is the blocks of one kind.
type files struct {
	// blocks is replaced, and never changed, so a query can keep it.
	blocks  []*block.Block
	damaged int
}

// anyTable is a table of any kind.
type anyTable interface {
	files() *files
	storedThrough() event.Position
	load(context.Context, *sql.DB) error
	forgetStored(context.Context, *engine.Engine, event.Position) error
	isDue() bool
	countDamaged()
	write(context.Context) error
}

// table is the records of one kind: in files, ended and waiting for a file, and in progress.
type table[T, H any] struct {
	layout[T, H]
	store  *Store
	folder *block.Folder[T]
	stored files
	// lastSerial is the highest that a block has had, and through the place in the traces that the blocks reach.
	lastSerial uint64
	through    event.Position

	// pending is only appended to while a query runs, so that can keep it. opened is when its first record ended.
	pending []H
	opened  event.Time
	// room has what the pending records point to.
	room []byte
	// scans are the searches that are going through the records in progress.
	scans map[*scan[H]]struct{}

	// summed says how far the sums reach. presummed counts the first of the pending records that
	// they have already, which is so only when files are being made again.
	summed    sumMark
	presummed int
}

// scan gathers the records that end while a search goes through those in progress.
type scan[H any] struct{ ended []H }

func register[T, H any](s *Store, l layout[T, H]) *table[T, H] {
	t := &table[T, H]{layout: l, store: s, folder: block.NewFolder(s.path(folderName), l.kind), scans: map[*scan[H]]struct{}{}}
	s.tables = append(s.tables, t)
	return t
}

func (t *table[T, H]) files() *files { return &t.stored }

func (t *table[T, H]) storedThrough() event.Position { return t.folder.Through() }

// load lists the files, and brings the sums up to them.
func (t *table[T, H]) load(ctx context.Context, db *sql.DB) error {
	listing, err := t.folder.List()
	if err != nil {
		return err
	}
	summed, err := readSumMark(ctx, db, t.kind.Name)
	if err != nil {
		return err
	}
	s := t.store
	s.mu.Lock()
	t.stored = files{blocks: listing.Blocks, damaged: listing.SetAside}
	t.lastSerial = max(listing.LastSerial, summed.Serial)
	t.through = event.Position{}
	if n := len(listing.Blocks); n > 0 {
		t.through = listing.Blocks[n-1].Through
	}
	t.pending = nil
	t.room = nil
	t.summed = summed
	t.presummed = 0
	s.mu.Unlock()
	for _, damage := range listing.Damaged {
		t.setAside(nil, damage)
	}
	return t.sumFiles(ctx, db, listing.Blocks)
}

// blocks returns the blocks as they are now. A query may drop one at any time.
func (t *table[T, H]) blocks() []*block.Block {
	t.store.mu.Lock()
	defer t.store.mu.Unlock()
	return t.stored.blocks
}

// add takes a record that has just ended, unless a file has it already. The Store is locked.
func (t *table[T, H]) add(record H) {
	s := t.store
	if !s.isFinished() && !t.through.Before(s.position) {
		return
	}
	if len(t.pending) == 0 {
		t.opened = s.now
	}
	if t.sums != nil && !s.isFinished() && !t.summed.Through.Before(s.position) {
		t.presummed++
	}
	t.pending = append(t.pending, record)
	held := &t.pending[len(t.pending)-1]
	if t.detach != nil {
		t.room = t.detach(held, t.room)
	}
	for scan := range t.scans {
		scan.ended = append(scan.ended, *held)
	}
	s.added = true
}

// isDue reports whether the pending records make a file.
func (t *table[T, H]) isDue() bool {
	if len(t.pending) == 0 {
		return false
	}
	s := t.store
	return len(t.pending) >= s.maxPending || s.now.Sub(t.opened).Abs() >= s.blockSpan
}

// write moves the pending records into a file, and adds them to the sums.
func (t *table[T, H]) write(ctx context.Context) error {
	if len(t.pending) == 0 {
		return nil
	}
	s := t.store
	var total sums[T]
	fill := func(w *block.Writer[T]) error {
		w.Meta.Through = s.position
		if t.sums != nil {
			total = t.sums()
		}
		for i := range t.pending {
			record := w.Next()
			t.unpack(&t.pending[i], record)
			if total != nil && i >= t.presummed {
				total.Add(record)
			}
		}
		return nil
	}
	// A power cut must not leave a call ended in a file, and open in the traces.
	s.options.Traces.Sync()
	var written, replaced *block.Block
	err := s.keepTrying(func() (err error) {
		written, replaced, err = t.writeBlock(fill)
		if err != nil {
			return fmt.Errorf("cannot write a file of %s: %w", t.kind.Name, err)
		}
		return nil
	})
	if err != nil {
		return err
	}
	s.summing.Lock()
	defer s.summing.Unlock()
	if total != nil {
		if err := t.commitSums(ctx, s.db, total, written); err != nil {
			return err
		}
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	t.stored.drop(replaced)
	t.stored.blocks = append(slices.Clip(t.stored.blocks), written)
	t.through = written.Through
	t.emptyPending()
	return nil
}

// emptyPending keeps the room for the next records, unless a query may be reading these. The Store is locked.
func (t *table[T, H]) emptyPending() {
	t.presummed = 0
	if len(t.store.queries) > 0 {
		t.pending = make([]H, 0, len(t.pending))
		t.room = make([]byte, 0, len(t.room))
		return
	}
	t.room = t.room[:0]
	clear(t.pending)
	t.pending = t.pending[:0]
}

// writeBlock extends the newest block if it has room, and otherwise starts another.
func (t *table[T, H]) writeBlock(fill func(*block.Writer[T]) error) (written, replaced *block.Block, err error) {
	if last := t.extensible(); last != nil {
		written, err = t.folder.Extend(last, fill)
		if !t.dropIfLost(last, err) {
			return written, last, err
		}
	}
	written, err = t.folder.Create(t.lastSerial+1, t.opened, fill)
	if err == nil {
		t.lastSerial++
	}
	return written, nil, err
}

// extensible returns the newest block if the pending records belong in it, or nil.
func (t *table[T, H]) extensible() *block.Block {
	blocks := t.blocks()
	if len(blocks) == 0 {
		return nil
	}
	s := t.store
	last := blocks[len(blocks)-1]
	hasRoom := last.Rows+len(t.pending) <= s.blockRows
	isRecent := t.opened.Sub(last.Opened).Abs() < s.blockSpan
	if !hasRoom || !isRecent || last.Migrated != 0 || last.Serial != t.lastSerial {
		return nil
	}
	return last
}

// drop takes a block off the list, and reports whether it was on it. The Store is locked.
func (f *files) drop(b *block.Block) bool {
	i := slices.Index(f.blocks, b)
	if i >= 0 {
		f.blocks = slices.Concat(f.blocks[:i], f.blocks[i+1:])
	}
	return i >= 0
}

// dropIfLost reports whether an error says that a block is damaged or deleted, and then does without it.
func (t *table[T, H]) dropIfLost(b *block.Block, err error) bool {
	if damage, ok := errors.AsType[*block.DamageError](err); ok {
		t.setAside(b, damage)
		return true
	}
	if !errors.Is(err, fs.ErrNotExist) {
		return false
	}
	t.store.mu.Lock()
	defer t.store.mu.Unlock()
	t.stored.drop(b)
	return true
}

// setAside tells of a damaged file once. b is nil if not even its footer could be read.
func (t *table[T, H]) setAside(b *block.Block, damage *block.DamageError) {
	s := t.store
	s.mu.Lock()
	isNews := b == nil || t.stored.drop(b)
	if isNews {
		t.stored.damaged++
	}
	s.mu.Unlock()
	if !isNews {
		return
	}
	cost := "its " + t.kind.Name
	if b != nil {
		cost = fmt.Sprintf("its %d %s, from %s to %s,", b.Rows, t.kind.Name, b.First.UTC().Format(time.RFC3339), b.Last.UTC().Format(time.RFC3339))
	}
	s.warn("%v; %s are missing from answers; if that recurs, replace the card", damage, cost)
	if err := damage.SetAside(); err != nil {
		s.warn("%v", err)
	}
}

// countDamaged sees whether files that were set aside have been deleted since.
func (t *table[T, H]) countDamaged() {
	count := t.folder.CountSetAside()
	t.store.mu.Lock()
	defer t.store.mu.Unlock()
	t.stored.damaged = count
}

// forgetStored drops from an engine the records in progress that a file has as ended. That
// is needed when the traces between a saved state and the files' end are gone.
func (t *table[T, H]) forgetStored(ctx context.Context, e *engine.Engine, saved event.Position) error {
	if t.tracker == nil {
		return nil
	}
	var record T
	var held []H
	ended := map[string]bool{}
	earliest := event.Latest
	all := search.All()
	for cursor := new(track.Cursor); !cursor.Done; {
		held = t.tracker(e).AppendOpen(held[:0], cursor, &all)
		for i := range held {
			t.unpack(&held[i], &record)
			ended[t.kind.Head(&record).ID] = false
			earliest = min(earliest, t.kind.Head(&record).Start)
		}
	}
	for _, b := range t.blocks() {
		if !saved.Before(b.Through) || b.Last < earliest {
			continue
		}
		err := t.folder.Scan(ctx, b, []string{"id"}, func(_ int, record *T) {
			id := t.kind.Head(record).ID
			if _, open := ended[id]; open {
				ended[strings.Clone(id)] = true
			}
		})
		if err != nil && !t.dropIfLost(b, err) {
			return err
		}
	}
	t.tracker(e).Forget(ended)
	return nil
}
