package replay

import (
	"errors"
	"io"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/e1"
	"github.com/siete-probe/siete/firmware/hdlc"
	"github.com/siete-probe/siete/firmware/mtp2"
)

const (
	// Lead is how long a link sends fill-in units before its first message and
	// after its last.
	Lead = 500 * time.Millisecond

	burstFrames = 512
	// mostQueued bounds the messages that wait for a link. Past it, the source waits.
	mostQueued = 1 << 14
	idleOctet  = 0xd5 // A-law silence
)

// Transmitter is an io.Reader of the bits of one line, made from messages. It
// numbers the signal units afresh. A message ends at its own time, or later if its
// link is busy.
type Transmitter struct {
	// Voice lists timeslots to fill with noise while no link has them.
	Voice []int
	// Framer writes timeslot 0, with CRC-4 unless it is changed.
	Framer e1.Framer

	source event.Reader
	line   int
	now    event.Time
	next   *event.Event // taken from source, and not yet due
	err    error        // how source ended

	plan     plan
	channels []*channel
	queued   int
	lastBusy event.Time

	noise  *rand.ChaCha8
	frames []byte
	unread []byte
}

// NewTransmitter makes line 0 (A) or 1 (B) from the messages that belong on it.
// The line's first bit is at start.
func NewTransmitter(source event.Reader, line int, start event.Time) *Transmitter {
	return &Transmitter{
		source: source, line: line, now: start, lastBusy: start, Framer: e1.Framer{CRC4: true},
		noise: rand.NewChaCha8([32]byte{byte(line)}), frames: make([]byte, burstFrames*e1.Timeslots),
	}
}

func (t *Transmitter) Read(p []byte) (int, error) {
	if len(t.unread) == 0 {
		t.pull()
		if t.queued > 0 {
			t.lastBusy = t.now
		}
		if t.err != nil && t.now.Sub(t.lastBusy) > Lead {
			return 0, t.err
		}
		t.burst()
	}
	n := copy(p, t.unread)
	t.unread = t.unread[n:]
	return n, nil
}

// Fits reports whether an MSU can be sent on an MTP2 link.
func Fits(m *event.Message) bool { return len(m.Body) > 2 && len(m.Body) <= mtp2.MaxBody }

func (t *Transmitter) pull() {
	for t.err == nil && t.queued < mostQueued {
		if t.next == nil {
			if t.next, t.err = t.source.Next(); t.err != nil {
				t.err = errors.Join(t.err, t.source.Close())
				if errors.Is(t.err, io.EOF) {
					t.err = io.EOF
				}
				return
			}
		}
		e := t.next
		if e.Kind == event.KindMessage && e.Message.Fresh() && Fits(&e.Message) {
			if e.Time > t.now.Add(Lead) {
				return
			}
			t.enqueue(e)
		}
		t.next = nil
	}
}

// enqueue gives a message to its channel, or, if it goes the other way, has that
// channel acknowledge it.
func (t *Transmitter) enqueue(e *event.Event) {
	seat := t.plan.seat(e.Message.Link)
	i := slices.IndexFunc(t.channels, func(c *channel) bool { return c.first == seat.first })
	if seat.line != t.line {
		if i >= 0 {
			t.channels[i].queue = append(t.channels[i].queue, waiting{time: e.Time})
			t.queued++
		}
		return
	}
	if i < 0 {
		i, t.channels = len(t.channels), append(t.channels, newChannel(seat))
	}
	t.channels[i].queue = append(t.channels[i].queue, waiting{e.Time, slices.Clone(e.Message.Body)})
	t.queued++
}

func (t *Transmitter) burst() {
	t.frames[0] = idleOctet
	for filled := 1; filled < len(t.frames); filled *= 2 {
		copy(t.frames[filled:], t.frames[:filled])
	}
	var speech [burstFrames]byte
	for _, timeslot := range t.Voice {
		_, _ = t.noise.Read(speech[:]) // it cannot fail
		scatter(t.frames, speech[:], timeslot, 1)
	}
	for _, c := range t.channels {
		before := len(c.queue)
		scatter(t.frames, c.take(t.now, burstFrames*c.width), c.first, c.width)
		t.queued -= before - len(c.queue)
	}
	t.Framer.Stamp(t.frames)
	t.unread, t.now = t.frames, t.now.Add(burstFrames*e1.FrameTime)
}

// scatter puts a channel's octets into timeslots that follow each other.
func scatter(frames, octets []byte, first, width int) {
	if width == 1 {
		for i, b := range octets {
			frames[i*e1.Timeslots+first] = b
		}
		return
	}
	for at := first; len(octets) > 0; at, octets = at+e1.Timeslots, octets[width:] {
		copy(frames[at:], octets[:width])
	}
}

// channel sends one link.
type channel struct {
	seat
	queue   []waiting
	unit    mtp2.Unit
	encoder hdlc.Encoder
	frame   []byte
	octets  []byte
	taken   int
}

// waiting is a message, or with no body the acknowledgement of one.
type waiting struct {
	time event.Time
	body []byte
}

func newChannel(s seat) *channel {
	last := uint16(mtp2.Modulus(s.annexA) - 1)
	c := &channel{seat: s, unit: mtp2.Unit{AnnexA: s.annexA, BSN: last, FSN: last, BIB: true, FIB: true}}
	c.octets = c.encoder.AppendFlag(nil)
	return c
}

// take returns the next n octets, of which the first is sent at now.
func (c *channel) take(now event.Time, n int) []byte {
	c.octets, c.taken = c.octets[:copy(c.octets, c.octets[c.taken:])], n
	modulus, octetTime := uint16(mtp2.Modulus(c.annexA)), e1.FrameTime/time.Duration(c.width)
	for len(c.octets) < n {
		c.unit.Body = nil
		if len(c.queue) > 0 {
			head := c.queue[0]
			length := mtp2.HeaderLen(c.annexA) + len(head.body) + hdlc.FCSLen + 1
			if now.Add(time.Duration(len(c.octets)+length)*octetTime) >= head.time {
				if c.queue = c.queue[1:]; head.body == nil {
					c.unit.BSN = (c.unit.BSN + 1) % modulus
					continue
				}
				c.unit.FSN, c.unit.Body = (c.unit.FSN+1)%modulus, head.body
			}
		}
		c.frame = c.unit.Append(c.frame[:0])
		c.octets = c.encoder.AppendFrame(c.octets, c.frame)
	}
	return c.octets[:n]
}
