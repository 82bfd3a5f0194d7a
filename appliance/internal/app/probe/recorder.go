package probe

import (
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

// recorder is the probe's source.Sink. It gives events their wall-clock time, and hands each
// to the traces, the ledger and live viewers, exactly once over any number of restarts.
type recorder struct {
	store  *traces.Store
	writer *traces.Writer
	ledger *lossLedger
	live   *hub
	note   diskNote

	// offset and trusted are the source's last word on the clock. stamp is what is in force.
	offset  time.Duration
	trusted bool
	stamp   tracefile.Stamp
	// now is in source time, and never goes back within a session.
	now      event.Time
	messages uint64

	checkpoint checkpoint
	// handover is nil once the warm-up is over.
	handover *handover
	// continued has the losses that have lasted through a restart, and have not yet ended.
	continued []*event.Loss

	mu        sync.Mutex
	published recorderState
}

// recorderState is the recorder's part of the status.
type recorderState struct {
	// clock is zero until the source has given one.
	clock     Clock
	messages  uint64
	diskError string
}

func newRecorder(store *traces.Store, ledger *lossLedger, live *hub) *recorder {
	r := &recorder{store: store, ledger: ledger, live: live}
	r.writer = store.NewWriter(r.diskLoss)
	return r
}

// diskLoss takes the start or the end of a disk failure. The writer has just put an end into a trace.
func (r *recorder) diskLoss(loss *event.Loss) {
	var position event.Position
	if !loss.Open {
		position = r.writer.Position()
	}
	r.ledger.add(loss, position)
	r.live.add(&event.Event{Kind: event.KindLoss, Time: loss.End, Loss: loss})
}

// SetClock says how source time becomes wall-clock time from now on. In the warm-up it only
// takes note, since the source then repeats steps that are in the traces already.
func (r *recorder) SetClock(offset time.Duration, trusted bool) {
	changed := offset != r.offset || trusted != r.trusted
	r.offset = offset
	r.trusted = trusted
	switch {
	case r.handover == nil && changed:
		r.restamp(nil)
	case r.handover != nil && r.checkpoint.event == event.Earliest:
		r.endWarmUp() // there is nothing to repeat
	}
	r.publish()
}

// restamp starts a trace with the source's clock. It goes on with an earlier run's disk
// failure, unless that is nil.
func (r *recorder) restamp(diskFailure *event.Loss) {
	step := r.offset - r.stamp.Offset
	r.stamp.Offset = r.offset
	r.stamp.NoClock = !r.trusted
	r.writer.SetStamp(r.stamp)
	if diskFailure != nil {
		r.writer.Resume(*shifted(diskFailure, r.offset))
	}
	if step != 0 {
		r.write(&event.Event{Kind: event.KindClockStep, Time: r.wallClock(), Step: step})
		// A restart sees the new trace's offset, and would not write the step again.
		r.flush()
	}
}

// Record stores an event, unless an earlier run has dealt with it.
func (r *recorder) Record(e *event.Event) {
	if r.checkpoint.skip(e) {
		if e.Kind == event.KindLoss && r.handover != nil {
			r.handover.seeRepeated(e.Loss)
		}
		return
	}
	if r.handover != nil {
		r.endWarmUp()
	}
	r.enter(e)
}

// enter writes an event that is in source time.
func (r *recorder) enter(e *event.Event) {
	offset := r.stamp.Offset
	if e.Time != event.Latest {
		r.now = max(r.now, e.Time)
	}
	if e.Kind != event.KindMessage {
		e.Time = r.now
	}
	e.Time = e.Time.Add(offset)
	switch e.Kind {
	case event.KindMessage:
		if e.Message.Fresh() {
			r.messages++
		}
	case event.KindLoss:
		e.Loss = shifted(r.trimContinued(e.Loss), offset)
	case event.KindFigures:
		e.Figures.Start = e.Figures.Start.Add(offset)
	}
	r.write(e)
}

// write hands on an event that is in wall-clock time.
func (r *recorder) write(e *event.Event) {
	r.writer.Write(e)
	if e.Kind == event.KindLoss {
		r.ledger.add(e.Loss, e.Position)
	}
	r.live.add(e)
}

func (r *recorder) writeLoss(loss *event.Loss) {
	r.write(&event.Event{Kind: event.KindLoss, Time: r.wallClock(), Loss: loss})
}

// Complete stores all that came before a source time.
func (r *recorder) Complete(before event.Time) {
	if r.handover != nil {
		if before <= r.checkpoint.event {
			return // more may be repeated
		}
		r.endWarmUp()
	}
	r.now = max(r.now, before)
	r.flush()
	r.publish()
}

func (r *recorder) flush() {
	r.writer.Flush(r.wallClock())
	r.ledger.flushed(r.writer.Position())
	r.note.store(r.writer.Failure(), r.stamp.Offset)
}

// close closes the open trace.
func (r *recorder) close() {
	r.writer.Close()
	r.ledger.flushed(r.writer.Position())
}

func (r *recorder) wallClock() event.Time { return r.now.Add(r.stamp.Offset) }

func (r *recorder) publish() {
	state := recorderState{
		clock:    Clock{Now: r.wallClock(), Trusted: r.trusted},
		messages: r.messages,
	}
	if failure := r.writer.Failure(); failure != nil {
		state.diskError = failure.Text
	} else if r.handover != nil && r.handover.diskFailure != nil {
		state.diskError = r.handover.diskFailure.Text
	}
	r.mu.Lock()
	defer r.mu.Unlock()
	r.published = state
}

// state may be called by any goroutine. It does not wait for the disk.
func (r *recorder) state() recorderState {
	r.mu.Lock()
	defer r.mu.Unlock()
	return r.published
}
