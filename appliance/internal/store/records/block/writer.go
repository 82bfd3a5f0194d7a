package block

import (
	"context"
	"io"
	"os"
	"path/filepath"

	"github.com/parquet-go/parquet-go"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/version"
)

const (
	// pageSize is small, since a page of each column is unpacked to fetch one record. With a
	// batch more, it still fits the library's buffers of 32 KiB.
	pageSize = 20 << 10
	// batchSize is how many records are held in full at once.
	batchSize = 256
)

// Writer takes the records of a block.
type Writer[T any] struct {
	// Meta is the caller's to complete, with Through and Migrated.
	Meta Meta

	kind  *search.Kind[T]
	out   *parquet.GenericWriter[T]
	batch []T
	err   error
}

// Next returns the next record, to be filled in. It holds an earlier one.
func (w *Writer[T]) Next() *T {
	if len(w.batch) == batchSize {
		w.flush()
	}
	w.batch = w.batch[:len(w.batch)+1]
	return &w.batch[len(w.batch)-1]
}

func (w *Writer[T]) flush() {
	for i := range w.batch {
		start := w.kind.Head(&w.batch[i]).Start
		w.Meta.First = min(w.Meta.First, start)
		w.Meta.Last = max(w.Meta.Last, start)
	}
	w.Meta.Rows += len(w.batch)
	if w.err == nil {
		_, w.err = w.out.Write(w.batch)
	}
	w.batch = w.batch[:0]
}

// Create writes a new block of the records that fill gives, which are one or more.
func (f *Folder[T]) Create(serial uint64, opened event.Time, fill func(*Writer[T]) error) (*Block, error) {
	if err := os.MkdirAll(f.dir, 0o750); err != nil {
		return nil, err
	}
	return f.write(nameOf(serial, opened), opened, fill)
}

// Extend replaces a block with one that also has the records that fill gives.
func (f *Folder[T]) Extend(b *Block, fill func(*Writer[T]) error) (*Block, error) {
	b.replaced.Store(true)
	return f.write(b.Name(), b.Opened, func(w *Writer[T]) error {
		keep := func(_ int, record *T) { *w.Next() = *record }
		if err := f.Scan(context.Background(), b, nil, keep); err != nil {
			return err
		}
		return fill(w)
	})
}

func (f *Folder[T]) write(name string, opened event.Time, fill func(*Writer[T]) error) (*Block, error) {
	err := atomicfile.Write(filepath.Join(f.dir, name), 0o640, func(file io.Writer) error {
		sealer := &sealer{out: file}
		w := f.newWriter(sealer)
		w.Meta = Meta{Version: Version, First: event.Latest, Last: event.Earliest, Opened: opened}
		if err := fill(w); err != nil {
			return err
		}
		w.flush()
		if w.err != nil {
			return w.err
		}
		w.out.SetKeyValueMetadata(metaKey, encodeMeta(w.Meta))
		if err := w.out.Flush(); err != nil {
			return err
		}
		if err := sealer.finish(w.out.Close); err != nil {
			return err
		}
		f.writers.Put(w)
		return nil
	})
	if err != nil {
		return nil, err
	}
	return f.describe(name)
}

// newWriter uses the last one again if blocks come in quick succession.
func (f *Folder[T]) newWriter(file io.Writer) *Writer[T] {
	if w, ok := f.writers.Get().(*Writer[T]); ok {
		w.out.Reset(file)
		return w
	}
	return &Writer[T]{kind: f.kind, out: parquet.NewGenericWriter[T](file, f.options()...), batch: make([]T, 0, batchSize)}
}

func (f *Folder[T]) options() []parquet.WriterOption {
	var filters []parquet.BloomFilterColumn
	for _, number := range f.kind.Numbers {
		filters = append(filters, newPrefixFilter(number.Column))
	}
	// SkipPageBounds would save time, but writes zeros into the page index, which Spark and Trino trust.
	return []parquet.WriterOption{
		parquet.Compression(codec{}),
		parquet.PageBufferSize(pageSize),
		parquet.ColumnPageBuffers(parquet.NewChunkBufferPool(chunkSize)),
		parquet.BloomFilters(filters...),
		parquet.DataPageStatistics(false),
		parquet.CreatedBy("siete", version.String(), ""),
	}
}
