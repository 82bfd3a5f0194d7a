package block

import (
	"bytes"
	"io"
	"os"
	"slices"
	"strings"
	"syscall"
	"unicode"

	"github.com/parquet-go/parquet-go"
	"github.com/parquet-go/parquet-go/bloom"
	"github.com/parquet-go/parquet-go/bloom/xxhash"
	"github.com/parquet-go/parquet-go/encoding"
)

// Each column of numbers has a Bloom filter as Parquet defines it, which other tools use too.
// siete searches by the start of a number, so the filter also holds each number's first digits.

// prefixLengths are the counts of first digits that a filter holds.
var prefixLengths = [...]int{5, 7, 10}

// bitsPerNumber is shared with the number's prefixes. A column gives a wrong "yes" for under one
// block in a thousand with numbers of 10 digits, and for a few with those of 15.
const bitsPerNumber = 40

// prefixFilter is Parquet's filter of one column, with the prefixes added.
type prefixFilter struct{ parquet.BloomFilterColumn }

func newPrefixFilter(column string) prefixFilter {
	return prefixFilter{parquet.SplitBlockFilter(bitsPerNumber, column)}
}

func (f prefixFilter) Encoding() encoding.Encoding {
	return prefixEncoding{f.BloomFilterColumn.Encoding()}
}

type prefixEncoding struct{ splitBlockEncoding }

// splitBlockEncoding can be embedded, which a type of the same name as its own method cannot.
type splitBlockEncoding = encoding.Encoding

// EncodeByteArray enters the values that lie between the offsets into the filter dst.
func (prefixEncoding) EncodeByteArray(dst, src []byte, offsets []uint32) ([]byte, error) {
	filter := bloom.MakeSplitBlockFilter(dst)
	for i := 1; i < len(offsets); i++ {
		number := src[offsets[i-1]:offsets[i]]
		filter.Insert(xxhash.Sum64(number))
		for _, length := range prefixLengths {
			if length < len(number) {
				filter.Insert(xxhash.Sum64(number[:length]))
			}
		}
	}
	return dst, nil
}

// filterSpan is where a filter's bits are in a file, and their checksums.
type filterSpan struct {
	column       int
	offset, size int64
	sums         chunkSums
}

// filterSpans returns the filters of a file, or none if one cannot be found.
func filterSpans(file *openFile) []filterSpan {
	var spans []filterSpan
	for i, chunk := range file.RowGroups()[0].ColumnChunks() {
		if file.Metadata().RowGroups[0].Columns[i].MetaData.BloomFilterOffset == 0 {
			continue
		}
		filter, ok := chunk.BloomFilter().(*parquet.FileBloomFilter)
		if !ok || filter == nil {
			return nil
		}
		_, offset, size := filter.Outer()
		sums, err := file.sealed.sumsOf(offset, offset+size, nil)
		if err != nil {
			return nil
		}
		spans = append(spans, filterSpan{i, offset, size, sums})
	}
	return spans
}

// columnsWith returns the columns whose filters may have a number that starts with some digits,
// and whether the filters can tell.
func (f *Folder[T]) columnsWith(b *Block, digits string) (columns []int, ok bool) {
	prefix := ""
	for _, length := range prefixLengths {
		if length <= len(digits) {
			prefix = digits[:length]
		}
	}
	// A search ignores the case of letters, and a filter does not.
	if prefix == "" || strings.ContainsFunc(digits, unicode.IsLetter) || len(b.filters) != len(f.kind.Numbers) {
		return nil, false
	}
	// A search opens every file. The flag means nothing for one on a disk, and saves Go four system calls.
	file, err := os.OpenFile(b.path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, false // reading the block tells why
	}
	defer file.Close()
	hash := xxhash.Sum64([]byte(prefix))
	sealed := &sealedFile{file: file, bodySize: b.bodySize}
	for i := range b.filters {
		if b.filters[i].mayHave(sealed, hash) {
			columns = append(columns, b.filters[i].column)
		}
	}
	return columns, !b.replaced.Load()
}

// RowsWith returns the rows that have a number which starts with some digits. It reads only the
// columns that the filters point to, and ok is false if those cannot tell.
func (f *Folder[T]) RowsWith(b *Block, digits string) (rows []int, ok bool, err error) {
	columns, ok := f.columnsWith(b, digits)
	if !ok || len(columns) == 0 {
		return nil, ok, nil
	}
	err = withFile(b.path, func(file *openFile) error {
		return guard(func() (err error) {
			for _, i := range columns {
				rows, err = appendRowsWith(rows, file.RowGroups()[0].ColumnChunks()[i], b.Rows, []byte(digits))
				if err != nil {
					return err
				}
			}
			return nil
		})
	})
	slices.Sort(rows)
	return slices.Compact(rows), true, err
}

// appendRowsWith appends those of a column's first rows that start with a prefix.
func appendRowsWith(rows []int, chunk parquet.ColumnChunk, count int, prefix []byte) ([]int, error) {
	c := &column{pages: chunk.Pages()}
	defer c.Close()
	buffer := make([]parquet.Value, batchSize)
	for first := 0; first < count; {
		values, err := c.next(buffer[:min(batchSize, count-first)])
		if err != nil {
			return nil, err
		}
		for i, value := range values {
			if bytes.HasPrefix(value.ByteArray(), prefix) {
				rows = append(rows, first+i)
			}
		}
		first += len(values)
	}
	return rows, nil
}

func (s *filterSpan) mayHave(file *sealedFile, hash uint64) bool {
	file.known = &s.sums
	found, err := bloom.CheckSplitBlock(io.NewSectionReader(file, s.offset, s.size), s.size, hash)
	return found || err != nil
}
