package traces

import (
	"encoding/binary"
	"errors"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
)

// Content is the octets of a trace, under one of its names.
type Content struct {
	*io.SectionReader
	Info Info
	file *os.File
}

// Close closes the trace's file.
func (c *Content) Close() error { return c.file.Close() }

// OpenContent opens a trace by its name, or fails with fs.ErrNotExist. It also takes the name
// that a trace had before it was compressed, and gives the same octets, so that a listing or
// a broken download stays good.
func (s *Store) OpenContent(name string) (*Content, error) {
	asked, _ := ParseName(name)
	file, info, err := s.openFile(asked.Sequence)
	if err != nil {
		return nil, err
	}
	c := &Content{SectionReader: io.NewSectionReader(file, 0, info.Size), Info: info, file: file}
	switch info.Name {
	case name:
	case name + gzipped:
		c.Info.Name = name
		c.Info.Compressed = false
		c.SectionReader, err = unpack(c.SectionReader)
	default:
		err = fs.ErrNotExist
	}
	if err != nil {
		return nil, errors.Join(err, file.Close())
	}
	return c, nil
}

// Sum is the SHA-256 of a range of a trace.
type Sum struct {
	Offset int64  `json:"offset"`
	Size   int64  `json:"size"`
	SHA256 string `json:"sha256"`
}

// openFile opens a trace under whichever name it has now.
func (s *Store) openFile(sequence uint64) (*os.File, Info, error) {
	for {
		info, ok := s.from(sequence)
		if !ok || info.Sequence != sequence {
			return nil, Info{}, fs.ErrNotExist
		}
		file, err := os.Open(s.path(info.Name))
		if now, _ := s.from(sequence); err == nil || now.Name == info.Name {
			return file, info, err
		}
	}
}

// unpack returns the content of a gzip file, whose trailer gives its size. Traces
// are smaller than the 4 GiB at which that wraps.
func unpack(packed *io.SectionReader) (*io.SectionReader, error) {
	var size [4]byte
	if _, err := packed.ReadAt(size[:], packed.Size()-int64(len(size))); err != nil {
		return nil, err
	}
	stream, err := gzip.NewReader(packed)
	if err != nil {
		return nil, err
	}
	return io.NewSectionReader(&forward{stream: stream}, 0, int64(binary.LittleEndian.Uint32(size[:]))), nil
}

// forward reads a stream at offsets that only rise.
type forward struct {
	stream io.Reader
	at     int64
}

func (f *forward) ReadAt(p []byte, offset int64) (int, error) {
	if offset < f.at {
		return 0, errors.New("ranges of a compressed trace must come in order")
	}
	if _, err := io.CopyN(io.Discard, f.stream, offset-f.at); err != nil {
		return 0, err
	}
	n, err := io.ReadFull(f.stream, p)
	f.at = offset + int64(n)
	return n, err
}
