package block

import (
	"io"
	"os"
	"strings"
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

// bitsPerNumber is shared with the number's prefixes. A column gives a wrong "yes" for about two
// blocks in a thousand with numbers of 10 digits, and for one in a hundred with those of 15.
const bitsPerNumber = 32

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

// filterSpan is where a filter's bits are in a file.
type filterSpan struct{ offset, size int64 }

// filterSpans returns the filters of a file, or none if one cannot be found.
func filterSpans(file *parquet.File) []filterSpan {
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
		spans = append(spans, filterSpan{offset, size})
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
	file, err := os.Open(b.path)
	if err != nil {
		return true // reading the block tells why
	}
	defer file.Close()
	hash := xxhash.Sum64([]byte(prefix))
	sealed := &sealedFile{file: file, bodySize: b.bodySize}
	for _, span := range b.filters {
		if span.mayHave(sealed, hash) {
			return true
		}
	}
	return b.replaced.Load()
}

func (s filterSpan) mayHave(file io.ReaderAt, hash uint64) bool {
	found, err := bloom.CheckSplitBlock(io.NewSectionReader(file, s.offset, s.size), s.size, hash)
	return found || err != nil
}
