// Package line turns the bits of one E1 line into events: it aligns the frames,
// finds the signalling links, decodes their units, and says what went wrong.
package line

import (
	"cmp"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/e1"
)

// Options sets up a Receiver.
type Options struct {
	// Name is "A" or "B".
	Name      string
	Direction event.Direction
	Settings  config.Line
	// FillIn asks for every FISU and LSSU, where otherwise only a change of status
	// comes. Retransmissions asks for those. All asks for both.
	FillIn, Retransmissions, All bool
	// countOnly leaves out all messages.
	countOnly bool
	// Emit gets the events in time order. An event holds only during the call.
	Emit func(*event.Event)
}

// Receiver decodes one line. It holds back two windows of frames, so that a link
// found in the second is decoded from the start of the first: looking costs delay,
// and no message.
type Receiver struct {
	options Options
	aligner e1.Aligner
	clock   clock
	window  window
	search  search
	links   []*link
	health  health

	pending  event.Batch
	spare    event.Batch
	order    []place
	complete event.Time
	scratch  []byte
}

// NewReceiver returns a Receiver that has seen nothing yet.
func NewReceiver(o Options) *Receiver {
	o.FillIn, o.Retransmissions = o.FillIn || o.All, o.Retransmissions || o.All
	return &Receiver{options: o, search: newSearch(o.Settings), complete: event.Earliest}
}

// Complete returns the time before which no more events will come.
func (r *Receiver) Complete() event.Time { return r.complete }

// Bits takes the line's next bits, of which the first came at a time.
func (r *Receiver) Bits(at event.Time, data []byte) {
	r.resume(at, wholeLine)
	r.clock.add(at, int64(len(data))*8)
	r.aligner.Feed(data)
	r.takeSpans()
}

// Octets takes the next octets of one timeslot, as the latch board and a timeslot
// recording give them. The timeslot is 0 if it is unknown.
func (r *Receiver) Octets(at event.Time, timeslot int, data []byte) {
	r.resume(at, timeslot)
	start := r.clock.bits
	r.clock.add(at.Add(-e1.Duration(int64(timeslot)*8)), int64(len(data))*e1.FrameBits)
	r.health.see(r, e1.Aligned, at, at)
	r.takeFrames(start, data)
}

// Break says that the next bits do not follow on from the last. The loss, unless
// it is nil, says why. An open one lasts until data or another loss comes.
func (r *Receiver) Break(loss *event.Loss) {
	r.flush()
	if loss != nil {
		r.health.gap(r, *loss)
		r.release(loss.End)
	}
}

// End says that the line has no more to give.
func (r *Receiver) End() {
	r.flush()
	r.health.end(r)
	for _, l := range r.links {
		l.finish(r, r.complete)
	}
	r.release(event.Latest)
}

func (r *Receiver) resume(at event.Time, timeslot int) {
	if r.clock.bits > 0 && r.window.timeslot != timeslot {
		r.flush()
	}
	if r.clock.bits == 0 {
		r.window.timeslot = timeslot
		r.health.resume(r, at)
	}
}

// flush decodes all that is held back, and starts a new stream.
func (r *Receiver) flush() {
	if r.clock.bits == 0 {
		return
	}
	r.aligner.End()
	r.takeSpans()
	r.drain()
	r.release(r.clock.at(r.clock.bits))
	r.aligner.Reset()
	r.clock.reset()
}

func (r *Receiver) takeSpans() {
	for s := r.aligner.Next(); s != nil; s = r.aligner.Next() {
		from, to := r.clock.at(s.Start), r.clock.at(s.Start+s.Bits)
		if s.State == e1.Aligned {
			r.health.see(r, s.State, from, to)
			r.health.frames(r, s.Slipped, from, to)
			r.takeFrames(s.Start, s.Frames)
			continue
		}
		r.drain()
		// A stream starts anywhere: what comes before its first frame is no fault.
		if s.Start+s.Bits >= 2*e1.FrameBits {
			r.health.see(r, s.State, from, to)
		}
		r.clock.forget(s.Start + s.Bits)
		r.release(to)
	}
}

func (r *Receiver) takeFrames(start int64, frames []byte) {
	if r.window.frames() == 0 {
		r.window.start = start
	}
	for len(frames) > 0 {
		if frames = r.window.fill(frames); r.window.frames() == 2*windowFrames {
			r.findLinks(windowFrames)
			r.decode(windowFrames)
		}
	}
}

// drain decodes the whole window, because the next frame will not follow it.
func (r *Receiver) drain() {
	if n := r.window.frames(); n > 0 {
		r.findLinks(0)
		r.decode(n)
	}
	for _, l := range r.links {
		l.running = false
	}
}

func (r *Receiver) decode(frames int) {
	end := r.window.start + int64(frames)*e1.FrameBits
	now := r.clock.at(end)
	for _, l := range r.links {
		switch {
		case !l.live || l.slots&r.window.visible() != l.slots:
		case r.window.timeslot != wholeLine:
			l.decode(r, r.window.data[:frames], now)
		default:
			r.scratch = r.window.gather(r.scratch[:0], l.slots, 0, frames)
			l.decode(r, r.scratch, now)
		}
	}
	r.window.drop(frames)
	r.clock.forget(end)
	r.release(now)
}

// emit queues an event. One that is found out late is told as early as it can be.
func (r *Receiver) emit(e *event.Event) {
	e.Time = max(e.Time, r.complete)
	r.pending.Add(e)
}

// release hands on the events up to a time.
func (r *Receiver) release(now event.Time) {
	if now < r.complete {
		return
	}
	if now != event.Latest {
		for _, l := range r.links {
			l.tick(r, now)
		}
	}
	events := r.pending.Events
	if len(events) == 0 {
		r.complete = now
		return
	}
	r.order = r.order[:0]
	for i := range events {
		r.order = append(r.order, place{events[i].Time, i})
	}
	slices.SortFunc(r.order, comparePlaces)
	r.spare.Reset()
	for _, p := range r.order {
		if e := &events[p.index]; e.Time <= now {
			r.options.Emit(e)
		} else {
			r.spare.Add(e)
		}
	}
	r.pending, r.spare, r.complete = r.spare, r.pending, now
}

// place is what is sorted in an event's stead.
type place struct {
	time  event.Time
	index int
}

// comparePlaces orders by time, and keeps the order of events that have the same.
func comparePlaces(a, b place) int {
	if a.time != b.time {
		return cmp.Compare(a.time, b.time)
	}
	return a.index - b.index
}
