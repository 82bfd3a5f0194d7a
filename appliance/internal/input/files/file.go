package files

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/gzip"
	"github.com/klauspost/compress/zstd"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

// file is one input. It is opened by the first call of Next.
type file struct {
	path    string
	options Options
	// line says which line a recording is: A if it is even.
	line    int
	several bool

	events    interface{ Next() (*event.Event, error) }
	closers   []func()
	recording bool
	header    tracefile.Header
	given     int
	warnings  int
	// aligning has the links whose last unit was a status unit.
	aligning map[*event.Link]bool
}

const (
	sniffSize    = 64 << 10
	mostWarnings = 20
)

var errUnknown = errors.New("not a file that siete reads: it is no capture (pcap, pcapng), no recording of a line or timeslot, and no e1-tracer file")

func (f *file) warn(format string, args ...any) {
	if f.warnings++; f.warnings <= mostWarnings {
		f.options.Warn(f.path + ": " + fmt.Sprintf(format, args...))
	} else if f.warnings == mostWarnings+1 {
		f.options.Warn(f.path + ": further warnings are not shown")
	}
}

func (f *file) close() {
	for _, closer := range f.closers {
		closer()
	}
	f.closers = nil
}

func (f *file) rewind(o Options) {
	f.close()
	f.events, f.options, f.given, f.warnings = nil, o, 0, 0
}

func (f *file) Next() (*event.Event, error) {
	if f.events == nil {
		if err := f.open(); err != nil {
			return nil, err
		}
	}
	for {
		e, err := f.events.Next()
		switch {
		case err == nil:
			f.given++
			if e.Kind != event.KindMessage || f.wants(&e.Message) {
				return e, nil
			}
		case errors.Is(err, line.ErrNotRecording):
			return nil, errUnknown
		case f.given > 0 && (errors.Is(err, io.ErrUnexpectedEOF) || errors.Is(err, pcapng.ErrCutOff)):
			f.warn("the file is cut off; what came before has been read")
			return nil, io.EOF
		case errors.Is(err, io.ErrUnexpectedEOF):
			return nil, errors.New("the file is cut off before its first message")
		default:
			return nil, err
		}
	}
}

// wants reports whether the options ask for a unit.
func (f *file) wants(m *event.Message) bool {
	if f.options.All {
		return true
	}
	if !f.options.LinkState {
		return m.Fresh()
	}
	if m.Payload == event.LSSU {
		if f.aligning == nil || len(f.aligning) >= mostLinks {
			f.aligning = map[*event.Link]bool{}
		}
		f.aligning[m.Link] = true
		return !m.Repeat
	}
	// Only the first fill-in unit after a status unit tells anything: that the link is in service.
	wasAligning := f.aligning[m.Link]
	delete(f.aligning, m.Link)
	return m.Payload != event.FISU || wasAligning
}

// content returns the file's content, unpacked if need be.
func (f *file) content() (*bufio.Reader, error) {
	raw := f.options.Stdin
	if f.path != "-" || raw == nil {
		opened, err := os.Open(f.path)
		if err != nil {
			return nil, err
		}
		raw, f.closers = opened, append(f.closers, func() { _ = opened.Close() })
	}
	input := bufio.NewReaderSize(raw, sniffSize)
	switch start, _ := input.Peek(4); {
	case bytes.HasPrefix(start, []byte{0x1f, 0x8b, 8}):
		unpacked, err := gzip.NewReader(input)
		if err != nil {
			return nil, fmt.Errorf("its gzip header is damaged or cut off: %w", err)
		}
		return bufio.NewReaderSize(unpacked, sniffSize), nil
	case bytes.Equal(start, []byte{0x28, 0xb5, 0x2f, 0xfd}):
		unpacked, err := zstd.NewReader(input, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(128<<20))
		if err != nil {
			return nil, err
		}
		f.closers = append(f.closers, unpacked.Close)
		return bufio.NewReaderSize(unpacked, sniffSize), nil
	}
	return input, nil
}

func (f *file) open() error {
	input, err := f.content()
	var start []byte
	if err == nil {
		start, err = input.Peek(4)
	}
	if path := new(fs.PathError); errors.As(err, &path) {
		return path.Err // the caller names the file
	}
	if len(start) == 0 {
		if errors.Is(err, io.EOF) {
			return line.ErrEmpty
		}
		return err
	}
	switch binary.BigEndian.Uint32(append(start[:len(start):len(start)], 0, 0, 0)) {
	case pcapng.Section:
		f.events = newCapture(f, &ngPackets{file: f, blocks: pcapng.NewReader(input)})
	case 0xa1b2c3d4, 0xd4c3b2a1, 0xa1b23c4d, 0x4d3cb2a1:
		f.events = newCapture(f, &oldPackets{input: input})
	case tracerMagic:
		f.events = newTracer(f, input)
	default:
		if start, _ = input.Peek(sniffSize); isText(start) {
			f.events, err = readText(f, input)
			return err
		}
		f.recording = true
		f.events = line.NewReader(input, line.ReadOptions{
			Name: "AB"[f.line%2 : f.line%2+1], Direction: event.Sent + event.Direction(f.line%2), Settings: f.options.Lines.Both()[f.line%2], All: f.options.All,
		})
	}
	return nil
}

// Recording reports whether a file is a bare recording, and in which form.
func Recording(path string) (line.Form, bool) {
	f := &file{path: path, options: Options{Warn: func(string) {}, All: true}}
	defer f.close()
	if f.open() != nil || !f.recording {
		return line.Form{}, false
	}
	r := f.events.(*line.Reader)
	_, err := r.Next()
	return r.Form(), err == nil || errors.Is(err, line.ErrNoSignalling)
}

// Unpacked opens a file, or standard input, and takes off any compression.
func Unpacked(path string, stdin io.Reader) (content io.Reader, done func(), err error) {
	f := &file{path: path, options: Options{Stdin: stdin}}
	content, err = f.content()
	return content, f.close, err
}
