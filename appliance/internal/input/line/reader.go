package line

import (
	"errors"
	"fmt"
	"io"
	"math/bits"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/e1"
)

// What can be wrong with a recording as a whole.
var (
	ErrEmpty        = errors.New("the file is empty")
	ErrNotRecording = errors.New("not a recording of a line or timeslot: it has neither E1 frames nor SS7 signal units, in either bit order")
	ErrNoSignalling = errors.New("an E1 recording with no SS7 signalling on it: 'siete line' says what it holds")
)

// ReadOptions sets up a Reader.
type ReadOptions struct {
	Name      string
	Direction event.Direction
	// Start is the time of the first bit.
	Start    event.Time
	Settings config.Line
	// All asks for fill-in units and retransmissions too.
	All bool

	countOnly bool
}

// Form is how a recording was saved.
type Form struct {
	// Timeslot says that it holds one 64 kbit/s channel, and not a whole line.
	Timeslot bool
	// LSBFirst says that each octet has its first bit lowest.
	LSBFirst bool
}

// Duration returns how long a number of the recording's octets last.
func (f Form) Duration(octets int64) time.Duration {
	if f.Timeslot {
		return time.Duration(octets) * e1.FrameTime
	}
	return e1.Duration(octets * 8)
}

const (
	readSize = 128 << 10
	// giveUpAfter is how much of a file may make no sense before it is refused.
	giveUpAfter = 16 << 20
	// mostUndecided bounds the losses and alarms kept while the form is unknown.
	mostUndecided = 4096
)

// Reader is an event.Reader of a recording. Nothing in a recording says how it was
// saved, so it is read in all four forms at once until one shows a link.
type Reader struct {
	input    io.Reader
	start    event.Time
	readings []*reading // one, once the form is known
	chunk    []byte
	mirrored []byte
	size     int64
	next     int
	err      error
}

type reading struct {
	Form
	receiver *Receiver
	events   event.Batch
}

// NewReader starts reading a recording.
func NewReader(input io.Reader, o ReadOptions) *Reader {
	r := &Reader{input: input, start: o.Start, chunk: make([]byte, readSize)}
	// Lines go first: read as one channel, a wide link still shows some good units.
	for _, form := range []Form{{}, {LSBFirst: true}, {Timeslot: true}, {Timeslot: true, LSBFirst: true}} {
		g := &reading{Form: form}
		g.receiver = NewReceiver(Options{
			Name: o.Name, Direction: o.Direction, Settings: o.Settings, All: o.All, countOnly: o.countOnly, Emit: g.events.Add,
		})
		r.readings = append(r.readings, g)
	}
	return r
}

// Next returns the next event.
func (r *Reader) Next() (*event.Event, error) {
	for {
		if len(r.readings) == 1 {
			events := &r.readings[0].events
			if r.next < len(events.Events) {
				r.next++
				return &events.Events[r.next-1], nil
			}
			events.Reset()
			r.next = 0
		}
		if r.err != nil {
			return nil, r.err
		}
		r.read()
	}
}

// Close does nothing: the input is the caller's.
func (r *Reader) Close() error { return nil }

// Form returns how the recording was saved, once an event has come.
func (r *Reader) Form() Form { return r.readings[0].Form }

func (r *Reader) read() {
	n, err := 0, error(nil)
	for n < len(r.chunk) && err == nil {
		var more int
		more, err = r.input.Read(r.chunk[n:])
		n += more
	}
	for _, g := range r.readings {
		r.give(g, r.chunk[:n])
		if err != nil {
			g.receiver.End()
		}
		if len(g.receiver.links) > 0 {
			r.readings = []*reading{g}
			break
		}
	}
	r.size += int64(n)
	sense := len(r.readings) == 1 || r.decide(err != nil)
	switch {
	case err != nil && !errors.Is(err, io.EOF):
		r.err = fmt.Errorf("after %d octets: %w", r.size, err)
	case r.size == 0:
		r.err = ErrEmpty
	case !sense:
		r.err = ErrNotRecording
	case err != nil && len(r.readings[0].receiver.links) == 0:
		r.err = ErrNoSignalling
	default:
		r.err = err
	}
}

func (r *Reader) give(g *reading, data []byte) {
	if len(data) == 0 {
		return
	}
	if g.LSBFirst {
		r.mirrored = append(r.mirrored[:0], data...)
		data = r.mirrored
		mirror(data)
	}
	if at := r.start.Add(g.Duration(r.size)); g.Timeslot {
		g.receiver.Octets(at, 0, data)
	} else {
		g.receiver.Bits(at, data)
	}
}

func mirror(data []byte) {
	for i, b := range data {
		data[i] = bits.Reverse8(b)
	}
}

// decide picks a form by its frames alone when it can wait no longer for a link.
// It returns false if the file makes no sense in any form.
func (r *Reader) decide(ended bool) bool {
	merit := func(g *reading) uint64 {
		c := g.receiver.aligner.Counters
		return c.Frames + 8*(c.Blocks-c.CRCErrors)
	}
	best := r.readings[0]
	if merit(r.readings[1]) > merit(best) {
		best = r.readings[1]
	}
	spent := best.receiver.health.spent
	if !ended && spent[e1.Unaligned] < e1.Duration(giveUpAfter*8) &&
		max(len(r.readings[0].events.Events), len(r.readings[1].events.Events)) < mostUndecided {
		return true
	}
	// Text with lines of 64 characters can pass for a few frames, but not for 100 ms.
	sensible := spent[e1.Aligned] + spent[e1.AIS] + spent[e1.NoSignal]
	if sensible < 100*time.Millisecond || sensible < spent[e1.Unaligned]/8 {
		return false
	}
	r.readings = []*reading{best}
	return true
}
