package probe

import (
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/source"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

// handover is what an earlier run leaves to be written. It waits for the end of the
// warm-up, in which the source repeats what that run has dealt with.
type handover struct {
	// diskFailure is the loss of a disk that was still failing, in source time.
	diskFailure *event.Loss
	// ends closes the losses that were going on, and gap is the time between two sessions.
	// Both are in wall-clock time.
	ends []*event.Loss
	gap  *event.Loss
	// lasting has the losses that the warm-up shows to be going on still, in source time.
	lasting []*event.Loss
	// tracedUntil is the source time of this session's last event in the traces, or event.Earliest.
	tracedUntil event.Time
}

// Begin works out, from the traces and the source's note, where recording goes on.
func (r *recorder) Begin(session source.Session) {
	r.writer.Close()
	r.stamp = tracefile.Stamp{Session: session.ID, Offset: session.Offset}
	r.note = diskNote{note: session.Note}
	r.checkpoint = emptyCheckpoint()
	r.continued = nil
	h := &handover{tracedUntil: event.Earliest}
	r.handover = h

	last, hasTraces := r.store.Ending()
	lastSeen := last.Event
	if list := r.store.List(); len(list) > 0 {
		lastSeen = max(lastSeen, list[len(list)-1].End)
	}
	switch {
	case last.Session == session.ID:
		r.stamp = last.Stamp
		r.checkpoint = checkpointAt(last)
		h.tracedUntil = r.checkpoint.event
	case hasTraces && session.Continuous:
		h.gap = captureDown(lastSeen, session.Start.Add(session.Offset))
	}
	if session.Repeated > 0 {
		r.checkpoint.advance(session.Start.Add(session.Repeated))
	}
	if failure := r.note.load(); failure != nil {
		r.checkpoint.advance(failure.End)
		// A later event in the traces shows that the failure has ended, and is in them too.
		if h.tracedUntil <= failure.Start {
			h.diskFailure = failure
		}
	}
	h.endLosses(r.ledger.ongoing(), lastSeen)
	r.now = max(session.Start, r.checkpoint.event)
}

func captureDown(lastSeen, start event.Time) *event.Loss {
	return &event.Loss{
		Cause: event.CaptureDown,
		Start: min(lastSeen, start),
		End:   start,
		Count: 1,
		Text:  "the probe was off or stopped",
	}
}

// endLosses closes the losses that were going on, since the source may never end them. A
// disk failure that is taken over stays open: the writer ends it.
func (h *handover) endLosses(ongoing []*event.Loss, at event.Time) {
	for _, loss := range ongoing {
		if loss.Cause == event.DiskFailure && h.diskFailure != nil {
			continue
		}
		end := *loss
		end.Open = false
		end.End = max(end.End, at)
		h.ends = append(h.ends, &end)
	}
}

// seeRepeated takes a loss of the warm-up.
func (h *handover) seeRepeated(loss *event.Loss) {
	h.lasting = slices.DeleteFunc(h.lasting, func(old *event.Loss) bool { return samePlace(old, loss) })
	if loss.Open {
		h.lasting = append(h.lasting, loss)
	}
}

// continues reports whether a lasting loss goes on from one that this session's traces end with.
func (h *handover) continues(loss *event.Loss) bool {
	if h.tracedUntil == event.Earliest {
		return false
	}
	return slices.ContainsFunc(h.ends, func(end *event.Loss) bool { return sameLoss(end, loss) })
}

// endWarmUp takes up the source's clock, and writes what the earlier run has left.
func (r *recorder) endWarmUp() {
	h := r.handover
	r.handover = nil
	r.restamp(h.diskFailure)
	for _, end := range h.ends {
		r.writeLoss(end)
	}
	if h.gap != nil {
		r.writeLoss(h.gap)
		// Once a trace names this session, a restart no longer sees the gap before it.
		r.flush()
	}
	for _, loss := range h.lasting {
		if h.continues(loss) {
			part := *loss
			part.Start = h.tracedUntil
			r.continued = append(r.continued, &part)
		}
		r.enter(&event.Event{Kind: event.KindLoss, Time: r.now, Loss: loss})
	}
}

// trimContinued makes a loss that has lasted through a restart start where its earlier part
// was ended, so that no time is counted twice or left out.
func (r *recorder) trimContinued(loss *event.Loss) *event.Loss {
	i := slices.IndexFunc(r.continued, func(part *event.Loss) bool { return sameLoss(part, loss) })
	if i < 0 {
		return loss
	}
	trimmed := *loss
	trimmed.Start = r.continued[i].Start
	trimmed.End = max(trimmed.End, trimmed.Start)
	if !loss.Open {
		r.continued = slices.Delete(r.continued, i, i+1)
	}
	return &trimmed
}
