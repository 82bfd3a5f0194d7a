package block

import (
	"cmp"
	"context"
	"io"

	"github.com/parquet-go/parquet-go"
)

// Scan visits a block's records, with their row numbers. Only some columns are sure to be
// filled in, or all if none are named. A record holds until the next.
func (f *Folder[T]) Scan(ctx context.Context, b *Block, columns []string, visit func(row int, record *T)) error {
	return withFile(b.path, func(file *openFile) error {
		// Only the library is guarded: a panic in visit says nothing about the file.
		var reader reader[T]
		err := guard(func() error {
			reader = newReader[T](file.File, columns)
			return nil
		})
		if err != nil {
			return err
		}
		defer reader.Close()
		batch := make([]T, batchSize)
		for first := 0; first < b.Rows; first += len(batch) {
			if err := ctx.Err(); err != nil {
				return err
			}
			batch = batch[:min(batchSize, b.Rows-first)]
			if err := guard(func() error { return reader.read(batch) }); err != nil {
				return err
			}
			for i := range batch {
				visit(first+i, &batch[i])
			}
		}
		return nil
	})
}

// Fetch returns some of a block's records in full, by their row numbers, which must rise.
func (f *Folder[T]) Fetch(b *Block, rows []int) ([]*T, error) {
	var records []*T
	err := withFile(b.path, func(file *openFile) error {
		return guard(func() (err error) {
			records, err = fetch[T](file.File, rows)
			return err
		})
	})
	return records, err
}

func fetch[T any](file *parquet.File, rows []int) ([]*T, error) {
	// Reading on is cheaper than a seek, up to about this many rows.
	const maxSkipped = 64
	// A column keeps its index once that is read. Without it, a seek unpacks every page on the way.
	for _, column := range file.RowGroups()[0].ColumnChunks() {
		if _, err := column.OffsetIndex(); err != nil {
			return nil, err
		}
	}
	reader := wholeReader[T]{parquet.NewGenericReader[T](file)}
	defer reader.Close()
	var records []*T
	batch := make([]T, maxSkipped+1)
	next := 0
	for _, row := range rows {
		if row-next > maxSkipped {
			if err := reader.SeekToRow(int64(row)); err != nil {
				return nil, err
			}
			next = row
		}
		if err := reader.read(batch[:row-next+1]); err != nil {
			return nil, err
		}
		records = append(records, new(batch[row-next]))
		next = row + 1
	}
	return records, nil
}

// reader fills batches with the next records of a file.
type reader[T any] interface {
	read(batch []T) error
	Close() error
}

// newReader reads only some columns if it can, which is some twenty times as fast.
func newReader[T any](file *parquet.File, columns []string) reader[T] {
	if r, ok := newColumnReader[T](file, columns); ok {
		return r
	}
	return wholeReader[T]{parquet.NewGenericReader[T](file)}
}

type wholeReader[T any] struct{ *parquet.GenericReader[T] }

func (r wholeReader[T]) read(batch []T) error {
	clear(batch) // or the library would write into what earlier records point to
	for len(batch) > 0 {
		n, err := r.Read(batch)
		batch = batch[n:]
		if len(batch) > 0 && (err != nil || n == 0) {
			return cmp.Or(err, io.ErrNoProgress)
		}
	}
	return nil
}
