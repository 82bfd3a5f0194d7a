package files

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/firmware/e1"
)

// tracerMagic is how a chunk of Osmocom's e1-tracer starts, read highest octet first.
//
//	| magic:4 | seconds:8 | microseconds:8 | length:2 | direction | 4 to skip | frames |
const (
	tracerMagic  = 0x0d6015e1
	tracerHeader = 23
)

// tracer reads both lines of an e1-tracer file.
type tracer struct {
	file      *file
	input     *bufio.Reader
	receivers [2]*line.Receiver
	// next is each line's time by its bit count, or 0 before its first chunk.
	next    [2]event.Time
	pending []*event.Event
	ready   int
	err     error
	chunk   []byte
}

func newTracer(f *file, input *bufio.Reader) *tracer {
	t := &tracer{file: f, input: input, chunk: make([]byte, 1<<15)}
	for i := range t.receivers {
		t.receivers[i] = line.NewReceiver(line.Options{
			Name: "AB"[i : i+1], Direction: event.Sent + event.Direction(i), Settings: f.options.Lines.Both()[i], All: f.options.All,
			Emit: func(e *event.Event) { t.pending = append(t.pending, e.Clone()) },
		})
	}
	return t
}

func (t *tracer) Next() (*event.Event, error) {
	for t.ready == 0 {
		if t.err != nil {
			return nil, t.err
		}
		had := len(t.pending)
		if t.err = t.read(); t.err != nil {
			t.receivers[0].End()
			t.receivers[1].End()
		}
		if len(t.pending) > had {
			slices.SortStableFunc(t.pending, func(a, b *event.Event) int { return cmp.Compare(a.Time, b.Time) })
		}
		// A line that has fallen a second behind is not waited for.
		a, b := t.receivers[0].Complete(), t.receivers[1].Complete()
		for t.ready < len(t.pending) && (t.pending[t.ready].Time < min(a, b) || t.pending[t.ready].Time.Add(time.Second) < max(a, b)) {
			t.ready++
		}
		if errors.Is(t.err, io.EOF) && t.file.given+len(t.pending) == 0 {
			t.err = line.ErrNoSignalling
		}
	}
	e := t.pending[0]
	t.pending, t.ready = t.pending[1:], t.ready-1
	return e, nil
}

func (t *tracer) read() error {
	for skipped := 0; ; skipped++ {
		if start, _ := t.input.Peek(4); len(start) < 4 || binary.BigEndian.Uint32(start) == tracerMagic {
			if skipped > 0 {
				t.file.warn("%d damaged octets were passed over", skipped)
			}
			break
		}
		_, _ = t.input.Discard(1) // it has been peeked at
	}
	var header [tracerHeader]byte
	if _, err := io.ReadFull(t.input, header[:]); err != nil {
		return err
	}
	le := binary.LittleEndian
	data := t.chunk[:max(0, int16(le.Uint16(header[20:])))]
	if _, err := io.ReadFull(t.input, data); err != nil {
		return io.ErrUnexpectedEOF
	}
	i := int(header[22]) - 0x81
	if i < 0 || i > 1 || len(data) <= 4 {
		return nil
	}
	// A chunk is stamped as it arrives, with USB's jitter, so the bit count is trusted more.
	length := e1.Duration(int64(len(data)-4) * 8)
	stamped := event.Time(le.Uint32(header[4:])) * 1e9
	stamped = stamped.Add(time.Duration(le.Uint32(header[12:]))*time.Microsecond - length)
	if t.next[i] == 0 || stamped.Sub(t.next[i]) > 100*time.Millisecond {
		t.next[i] = stamped
	}
	t.receivers[i].Bits(t.next[i], data[4:])
	t.next[i] = t.next[i].Add(length)
	return nil
}
