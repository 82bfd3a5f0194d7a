package block

import (
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"io"
	"slices"
)

// Parquet has checksums only for the data of pages, and the library does not always check
// those. So a block has a seal, which covers every octet. It lies before the footer, where
// nothing points, and other tools pass over it. Numbers are little-endian, and sums are CRC-32C:
//
//	| body | sum of each chunk:4 ... | sum of what follows:4 | body's size:8 | footer | its length:4 | PAR1 |
//
// Later versions must keep this layout, or this one would take their files for damaged.

const (
	// chunkSize is how much of the body one sum covers. A search reads only the chunks that it needs.
	chunkSize = 4 << 10
	sumSize   = 4
	// sealEndSize is the size of the seal's last two fields, and endSize that of the file's.
	sealEndSize = sumSize + 8
	endSize     = 8
)

var castagnoli = crc32.MakeTable(crc32.Castagnoli)

// sealer passes on what the library writes, and puts the seal before the footer.
type sealer struct {
	out  io.Writer
	size int64
	// sums are those of the full chunks, and sum is that of the next so far.
	sums []byte
	sum  uint32
	// holding says that the footer is near. Where that starts is known only at its end.
	holding bool
	held    []byte
}

func (s *sealer) Write(p []byte) (int, error) {
	if s.holding {
		s.held = append(s.held, p...)
		return len(p), nil
	}
	return s.writeBody(p)
}

func (s *sealer) writeBody(p []byte) (int, error) {
	for rest := p; len(rest) > 0; {
		n := min(len(rest), chunkSize-int(s.size%chunkSize))
		s.sum = crc32.Update(s.sum, castagnoli, rest[:n])
		s.size += int64(n)
		rest = rest[n:]
		if s.size%chunkSize == 0 {
			s.endChunk()
		}
	}
	return s.out.Write(p)
}

func (s *sealer) endChunk() {
	s.sums = binary.LittleEndian.AppendUint32(s.sums, s.sum)
	s.sum = 0
}

// finish has the library write its footer, and completes the file.
func (s *sealer) finish(writeFooter func() error) error {
	s.holding = true
	if err := writeFooter(); err != nil {
		return err
	}
	end := len(s.held) - endSize
	footer := end - int(binary.LittleEndian.Uint32(s.held[end:]))
	if _, err := s.writeBody(s.held[:footer]); err != nil {
		return err
	}
	if s.size%chunkSize != 0 {
		s.endChunk()
	}
	tail := binary.LittleEndian.AppendUint64(nil, uint64(s.size))
	tail = append(tail, s.held[footer:]...)
	sum := binary.LittleEndian.AppendUint32(nil, crc32.Checksum(tail, castagnoli))
	_, err := s.out.Write(slices.Concat(s.sums, sum, tail))
	return err
}

// sealedFile reads a file as the library wrote it, without the seal. It gives no octet that it
// has not checked. It is not safe for concurrent use.
type sealedFile struct {
	file     io.ReaderAt
	bodySize int64
	// footer goes up to the end of the file. It is nil if only the body is to be read.
	footer []byte
	// known spares a read, where only its chunks are read.
	known  *chunkSums
	buffer []byte
}

// chunkSums are the sums of some chunks, from the first on.
type chunkSums struct {
	first int64
	sums  []byte
}

// sumsOf returns the sums of the chunks in which a span of the body lies.
func (f *sealedFile) sumsOf(from, to int64, buffer []byte) (chunkSums, error) {
	first := from / chunkSize
	size := ((to+chunkSize-1)/chunkSize - first) * sumSize
	if k := f.known; k != nil {
		start := (first - k.first) * sumSize
		return chunkSums{first, k.sums[start : start+size]}, nil
	}
	sums := slices.Grow(buffer[:0], int(size))[:size]
	return chunkSums{first, sums}, f.readFull(sums, f.bodySize+first*sumSize)
}

// unseal reads and checks a file's footer.
func unseal(file io.ReaderAt, size int64) (*sealedFile, error) {
	if size < sealEndSize+endSize {
		return nil, errors.New("it is cut off")
	}
	var end [endSize]byte
	if _, err := file.ReadAt(end[:], size-endSize); err != nil {
		return nil, err
	}
	tailSize := sealEndSize + int64(binary.LittleEndian.Uint32(end[:])) + endSize
	if tailSize > size {
		return nil, errors.New("it is cut off, or its end is overwritten")
	}
	tail := make([]byte, tailSize)
	if _, err := file.ReadAt(tail, size-tailSize); err != nil {
		return nil, err
	}
	if !hasSum(tail[sumSize:], tail) {
		return nil, errors.New("its footer does not fit its checksum")
	}
	bodySize := binary.LittleEndian.Uint64(tail[sumSize:])
	if bodySize > uint64(size-tailSize) {
		return nil, errors.New("a part of it is missing")
	}
	return &sealedFile{file: file, bodySize: int64(bodySize), footer: tail[sealEndSize:]}, nil
}

// hasSum reports whether data has the sum with which sums starts.
func hasSum(data, sums []byte) bool {
	return crc32.Checksum(data, castagnoli) == binary.LittleEndian.Uint32(sums)
}

func (f *sealedFile) size() int64 { return f.bodySize + int64(len(f.footer)) }

// ReadAt implements io.ReaderAt.
func (f *sealedFile) ReadAt(p []byte, offset int64) (n int, err error) {
	if offset < 0 || offset > f.size() {
		return 0, io.EOF
	}
	if offset < f.bodySize {
		body, err := f.readBody(offset, min(f.bodySize, offset+int64(len(p))))
		if err != nil {
			return 0, err
		}
		n = copy(p, body)
	}
	n += copy(p[n:], f.footer[max(0, offset-f.bodySize):])
	if n < len(p) {
		return n, io.EOF
	}
	return n, nil
}

// readBody returns a span of the body, which holds until the next call.
func (f *sealedFile) readBody(from, to int64) ([]byte, error) {
	first := from / chunkSize
	count := (to+chunkSize-1)/chunkSize - first
	start := first * chunkSize
	size := min(count*chunkSize, f.bodySize-start)
	f.buffer = slices.Grow(f.buffer[:0], int(size+count*sumSize))
	chunks := f.buffer[:size]
	if err := f.readFull(chunks, start); err != nil {
		return nil, err
	}
	want, err := f.sumsOf(from, to, chunks[size:])
	if err != nil {
		return nil, err
	}
	for i := range count {
		if !hasSum(chunks[i*chunkSize:min(size, (i+1)*chunkSize)], want.sums[i*sumSize:]) {
			return nil, fmt.Errorf("the octets from %d on do not fit their checksum", start+i*chunkSize)
		}
	}
	return chunks[from-start : to-start], nil
}

// readFull never returns io.EOF, which the library would take for the end of a column.
func (f *sealedFile) readFull(p []byte, offset int64) error {
	_, err := f.file.ReadAt(p, offset)
	if errors.Is(err, io.EOF) {
		return errors.New("it is cut off")
	}
	return err
}
