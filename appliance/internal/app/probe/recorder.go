package probe

import (
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	blocks "github.com/siete-probe/siete/firmware/capture"
)

// recorder gives events their wall-clock time, and hands each to the trace, the ledger
// and live viewers, exactly once over any number of restarts.
type recorder struct {
	store  *traces.Store
	writer *traces.Writer
	book   *book
	live   *hub
	// continuous says that time between two runs of capture is a loss, as it is not between replays.
	continuous bool

	shared  *capture.Shared
	stamp   tracefile.Stamp
	stamped bool
	// past is what an earlier decoder has recorded, in line time.
	past traces.Ending
	// opening waits for the first stamp.
	opening  []*event.Loss
	lasting  []*event.Loss
	now      event.Time
	messages uint64
	// unstored says that the ring has a note of a failing disk, and inherited is that of an
	// earlier decoder, until the first stamp.
	unstored  bool
	inherited *unstored
}

// unstored is a loss that the disk could not take, with the offset of its times.
type unstored struct {
	event.Loss
	Offset time.Duration `json:"offset_ns"`
}

func newRecorder(store *traces.Store, book *book, live *hub, continuous bool) *recorder {
	r := &recorder{store: store, book: book, live: live, continuous: continuous}
	r.writer = store.NewWriter(func(loss *event.Loss) {
		book.add(loss)
		live.add(&event.Event{Kind: event.KindLoss, Time: loss.End, Loss: loss})
	})
	return r
}

// begin works out, from the traces and the ring's first block, where recording goes on.
func (r *recorder) begin(session string, shared *capture.Shared, first *blocks.Block, released bool) {
	r.writer.Close()
	last, hadTraces := r.store.Ending()
	r.shared, r.stamped, r.stamp = shared, false, tracefile.Stamp{Session: session, Offset: time.Duration(first.Offset)}
	r.past = traces.Ending{Event: event.Earliest, Message: event.Earliest}
	r.now = event.Time(first.Time)
	lastSeen := last.Event
	if traces := r.store.List(); hadTraces {
		lastSeen = max(lastSeen, traces[len(traces)-1].End)
	}

	r.opening, r.inherited = r.book.closeAll(lastSeen), nil
	if r.unstored = shared.Unstored.Get(&r.inherited) && r.inherited != nil; r.unstored {
		r.opening = slices.DeleteFunc(r.opening, func(l *event.Loss) bool { return l.Cause == event.DiskFailure })
	}
	switch start := event.Time(first.Time + first.Offset); {
	case last.Session == session:
		r.stamp.Offset, r.past.Ties = last.Offset, last.Ties
		if last.Event != event.Earliest {
			r.past.Event = last.Event.Add(-last.Offset)
		}
		if last.Message != event.Earliest {
			r.past.Message = last.Message.Add(-last.Offset)
		}
	case hadTraces && r.continuous:
		r.opening = append(r.opening, &event.Loss{
			Cause: event.CaptureDown, Start: min(lastSeen, start), End: start, Count: 1, Text: "the probe was off or stopped",
		})
	}
	if released { // which it is only once all of the warm-up is in a trace
		r.dealtWith(r.now.Add(warmUp))
	}
	if r.unstored {
		r.dealtWith(r.inherited.End.Add(-r.inherited.Offset))
	}
	r.now = max(r.now, r.past.Event, r.past.Message)
}

// dealtWith says that an earlier decoder has stored, or counted as lost, all before a line time.
func (r *recorder) dealtWith(before event.Time) {
	if floor := before - 1; floor > r.past.Message {
		r.past.Event, r.past.Message, r.past.Ties = max(r.past.Event, floor), floor, 1<<30
	}
}

// setClock says how line time becomes wall-clock time from now on.
func (r *recorder) setClock(offset time.Duration, trusted bool) {
	step := offset - r.stamp.Offset
	if r.stamped && step == 0 && trusted != r.stamp.NoClock {
		return
	}
	r.stamped, r.stamp.Offset, r.stamp.NoClock = true, offset, !trusted
	r.writer.SetStamp(r.stamp)
	if u := r.inherited; u != nil {
		u.Start, u.End, r.inherited = u.Start.Add(offset-u.Offset), u.End.Add(offset-u.Offset), nil
		r.writer.Resume(u.Loss)
	}
	if step != 0 {
		r.write(&event.Event{Kind: event.KindClockStep, Time: r.now.Add(offset), Step: step})
	}
	for _, loss := range r.opening {
		r.write(&event.Event{Kind: event.KindLoss, Time: r.now.Add(offset), Loss: loss})
	}
	r.opening = nil
}

// recorded reports whether an earlier decoder has dealt with an event.
func (r *recorder) recorded(e *event.Event) bool {
	switch {
	case e.Kind != event.KindMessage:
		return e.Time <= r.past.Event
	case e.Time == r.past.Message:
		r.past.Ties--
		return r.past.Ties >= 0
	}
	return e.Time < r.past.Message
}

// record takes an event in line time, and changes it.
func (r *recorder) record(e *event.Event) {
	if !r.recorded(e) {
		r.reopen()
		r.enter(e)
	} else if e.Kind == event.KindLoss {
		r.lasting = slices.DeleteFunc(r.lasting, func(l *event.Loss) bool { return l.Line == e.Loss.Line && l.Timeslot == e.Loss.Timeslot })
		if e.Loss.Open {
			r.lasting = append(r.lasting, e.Loss)
		}
	}
}

// reopen tells the losses that have lasted through the warm-up.
func (r *recorder) reopen() {
	for _, loss := range r.lasting {
		r.enter(&event.Event{Kind: event.KindLoss, Time: r.now, Loss: loss})
	}
	r.lasting = nil
}

func (r *recorder) enter(e *event.Event) {
	offset := r.stamp.Offset
	if e.Time != event.Latest {
		r.now = max(r.now, e.Time)
	}
	if e.Kind != event.KindMessage {
		e.Time = r.now
	}
	switch e.Time = e.Time.Add(offset); e.Kind {
	case event.KindLoss:
		e.Loss = new(*e.Loss)
		e.Loss.Start, e.Loss.End = e.Loss.Start.Add(offset), e.Loss.End.Add(offset)
	case event.KindFigures:
		e.Figures.Start = e.Figures.Start.Add(offset)
	case event.KindMessage:
		if e.Message.Fresh() {
			r.messages++
		}
	}
	r.write(e)
}

func (r *recorder) write(e *event.Event) {
	r.writer.Write(e)
	r.book.follow(e)
	r.live.add(e)
}

// flush says that all before a line time has been recorded.
func (r *recorder) flush(complete event.Time) {
	if complete < r.now && r.now == max(r.past.Event, r.past.Message) {
		return // still warming up
	}
	r.reopen()
	r.now = max(r.now, complete)
	r.writer.Flush(r.wall())
	r.book.flushed()
	// A loss that the disk cannot take must outlive this process all the same.
	if failure := r.writer.Failure(); failure != nil {
		r.unstored = r.shared.Unstored.Put(unstored{*failure, r.stamp.Offset}) || r.unstored
	} else if r.unstored {
		r.unstored = !r.shared.Unstored.Put(nil)
	}
	r.live.flush(r.wall())
}

func (r *recorder) wall() event.Time { return r.now.Add(r.stamp.Offset) }
