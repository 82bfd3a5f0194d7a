// Package block keeps the ended records of one kind as Parquet files in a folder.
//
// A block is one file, with records in the order of their ends. Its footer says what it
// holds, so there is no index that could go wrong, and a damaged file costs only itself. A
// file never changes in place. The newest may be replaced by one with the same rows and more,
// so that a quiet probe does not make many small ones.
package block

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"syscall"

	"github.com/parquet-go/parquet-go"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Version is the version of the format.
const Version = 1

const (
	// metaKey names Meta among the keys and values of a file's footer.
	metaKey = "siete"
	// SetAside ends the name of a file that has proved damaged.
	SetAside = ".damaged"
)

// Meta describes a block.
type Meta struct {
	Version int `json:"version"`
	Rows    int `json:"rows"`
	// First and Last are the earliest start of a record, and the latest.
	First event.Time `json:"first"`
	Last  event.Time `json:"last"`
	// Opened is when the first record ended.
	Opened event.Time `json:"opened"`
	// Through is the place in the traces up to which all records are in this block or an earlier one.
	Through event.Position `json:"through"`
	// Migrated is the number of the last row, in a block that was made of an old database.
	Migrated int64 `json:"migrated,omitempty"`
}

// Block is a file, as it was when it was listed or written. Its first Rows rows stay the same for good.
type Block struct {
	Meta
	// Serial counts the blocks of a folder, from 1.
	Serial uint64
	Size   int64

	path     string
	bodySize int64
	filters  []filterSpan
	// replaced says that path may be a longer file by now.
	replaced atomic.Bool
}

// Name returns the name of the block's file.
func (b *Block) Name() string { return filepath.Base(b.path) }

// Remove deletes the block's file.
func (b *Block) Remove() error {
	if err := os.Remove(b.path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// Retire renames the block's file, so that it is kept but no longer read. It returns the new path.
func (b *Block) Retire() (string, error) {
	path := b.path + ".earlier"
	return path, os.Rename(b.path, path)
}

// DamageError says that a file cannot be read for what is in it.
type DamageError struct {
	Path  string
	Cause error
}

func (e *DamageError) Error() string { return fmt.Sprintf("%s is damaged: %v", e.Path, e.Cause) }

// SetAside renames the file, so that neither siete nor another tool takes it for records.
func (e *DamageError) SetAside() error { return os.Rename(e.Path, e.Path+SetAside) }

// Folder is the blocks of one kind of record.
type Folder[T any] struct {
	dir     string
	kind    *search.Kind[T]
	writers sync.Pool
}

// NewFolder returns the Folder of a kind, which lies in a folder of its name. That is made with the first block.
func NewFolder[T any](parent string, kind *search.Kind[T]) *Folder[T] {
	return &Folder[T]{dir: filepath.Join(parent, kind.Name), kind: kind}
}

const extension = ".parquet"

func nameOf(serial uint64, opened event.Time) string {
	return fmt.Sprintf("%08d-%s%s", serial, opened.UTC().Format("20060102T150405Z"), extension)
}

// serialOf returns the number with which a file's name begins, or 0.
func serialOf(name string) uint64 {
	digits, _, _ := strings.Cut(name, "-")
	serial, err := strconv.ParseUint(digits, 10, 63)
	if err != nil {
		return 0
	}
	return serial
}

// Listing is what a folder holds.
type Listing struct {
	// Blocks are in the order of their serials.
	Blocks []*Block
	// Damaged are the files that have just proved so, and SetAside counts those that did earlier.
	Damaged  []*DamageError
	SetAside int
	// LastSerial is the highest of all files.
	LastSerial uint64
}

// List reads the footer of each file, and deletes what a crash left half written.
func (f *Folder[T]) List() (Listing, error) {
	var l Listing
	entries, err := f.entries()
	if err != nil {
		return l, err
	}
	for _, name := range entries {
		l.LastSerial = max(l.LastSerial, serialOf(name))
		switch filepath.Ext(name) {
		case atomicfile.Partial:
			_ = os.Remove(filepath.Join(f.dir, name)) // it is tried again at the next start
		case SetAside:
			l.SetAside++
		case extension:
			b, err := f.describe(name)
			if damage, ok := errors.AsType[*DamageError](err); ok {
				l.Damaged = append(l.Damaged, damage)
			} else if err != nil {
				return l, err
			} else {
				l.Blocks = append(l.Blocks, b)
			}
		}
	}
	return l, nil
}

// CountSetAside returns how many damaged files lie in the folder.
func (f *Folder[T]) CountSetAside() (count int) {
	entries, _ := f.entries() // List tells of an error
	for _, name := range entries {
		if filepath.Ext(name) == SetAside {
			count++
		}
	}
	return count
}

// Through returns the place in the traces that the newest block reaches, and reads no other.
func (f *Folder[T]) Through() event.Position {
	entries, _ := f.entries() // List tells of an error
	for _, name := range slices.Backward(entries) {
		if filepath.Ext(name) != extension {
			continue
		}
		if b, err := f.describe(name); err == nil {
			return b.Through
		}
	}
	return event.Position{}
}

// entries returns the names of the folder's own files, in the order of their serials.
func (f *Folder[T]) entries() ([]string, error) {
	entries, err := os.ReadDir(f.dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var names []string
	for _, entry := range entries {
		if serialOf(entry.Name()) != 0 {
			names = append(names, entry.Name())
		}
	}
	slices.SortStableFunc(names, func(a, b string) int { return cmp.Compare(serialOf(a), serialOf(b)) })
	return names, nil
}

// describe reads a file's footer.
func (f *Folder[T]) describe(name string) (*Block, error) {
	b := &Block{Serial: serialOf(name), path: filepath.Join(f.dir, name)}
	err := withFile(b.path, func(file *openFile) error {
		text, _ := file.Lookup(metaKey)
		if err := decodeMeta(text, &b.Meta); err != nil {
			return err
		}
		if b.Version > Version {
			return nil // its rules may be others
		}
		if len(file.RowGroups()) != 1 {
			return fmt.Errorf("it has %d row groups", len(file.RowGroups()))
		}
		if int64(b.Rows) != file.NumRows() {
			return fmt.Errorf("it has %d rows in place of %d", file.NumRows(), b.Rows)
		}
		b.Size = file.size
		b.bodySize = file.sealed.bodySize
		return guard(func() error {
			b.filters = filterSpans(file)
			return nil
		})
	})
	if err == nil && b.Version > Version {
		err = fmt.Errorf("%s was %w", b.path, atomicfile.ErrNewer)
	}
	return b, err
}

func encodeMeta(m Meta) string {
	text, _ := json.Marshal(m) // this type always encodes
	return string(text)
}

func decodeMeta(text string, m *Meta) error {
	if err := json.Unmarshal([]byte(text), m); err != nil {
		return fmt.Errorf("its footer does not say what it holds: %w", err)
	}
	return nil
}

// openFile is a block's file while it is read.
type openFile struct {
	*parquet.File
	size   int64
	sealed *sealedFile
}

// withFile opens a file for read. Any error there is damage, unless the system or the context
// is the cause.
func withFile(path string, read func(*openFile) error) (err error) {
	defer func() {
		if isDamage(err) {
			err = &DamageError{Path: path, Cause: err}
		}
	}()
	file, err := os.Open(path)
	if err != nil {
		return err
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return err
	}
	sealed, err := unseal(file, info.Size())
	if err != nil {
		return err
	}
	opened := &openFile{size: info.Size(), sealed: sealed}
	err = guard(func() (err error) {
		opened.File, err = parquet.OpenFile(sealed, sealed.size(),
			parquet.SkipMagicBytes(true), parquet.SkipPageIndex(true), parquet.SkipBloomFilters(true))
		return err
	})
	if err != nil {
		return err
	}
	return read(opened)
}

// guard makes an error of a panic, which is how the library tells of some files that it cannot read.
func guard(call func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%v", cause)
		}
	}()
	return call()
}

func isDamage(err error) bool {
	if err == nil || errors.Is(err, context.Canceled) || errors.Is(err, context.DeadlineExceeded) {
		return false
	}
	if _, ofSystem := errors.AsType[*fs.PathError](err); ofSystem {
		return IsBadDisk(err)
	}
	return true
}

// IsBadDisk reports whether an error is how the system tells of a bad sector, or ext4 of a bad inode.
func IsBadDisk(err error) bool {
	const needsCleaning = syscall.Errno(117) // EUCLEAN, which only Linux names
	return errors.Is(err, syscall.EIO) || errors.Is(err, syscall.EBADMSG) || errors.Is(err, needsCleaning)
}
