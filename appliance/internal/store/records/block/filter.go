package block

import (
	"io"
	"os"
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
		spans = append(spans, filterSpan{offset, size, sums})
	}
	return spans
}

// MayHave reports whether a block may have a number that starts with some digits.
func (f *Folder[T]) MayHave(b *Block, digits string) bool {
	prefix := ""
	for _, length := range prefixLengths {
		if length <= len(digits) {
			prefix = digits[:length]
		}
	}
	// A search ignores the case of letters, and a filter does not.
	if prefix == "" || strings.ContainsFunc(prefix, unicode.IsLetter) || len(b.filters) != len(f.kind.Numbers) {
		return true
	}
	// A search opens every file. The flag means nothing for one on a disk, and saves Go four system calls.
	file, err := os.OpenFile(b.path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return true // reading the block tells why
	}
	defer file.Close()
	hash := xxhash.Sum64([]byte(prefix))
	sealed := &sealedFile{file: file, bodySize: b.bodySize}
	for i := range b.filters {
		if b.filters[i].mayHave(sealed, hash) {
			return true
		}
	}
	return b.replaced.Load()
}

func (s *filterSpan) mayHave(file *sealedFile, hash uint64) bool {
	file.known = &s.sums
	found, err := bloom.CheckSplitBlock(io.NewSectionReader(file, s.offset, s.size), s.size, hash)
	return found || err != nil
}
