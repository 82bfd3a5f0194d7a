package probe

import (
	"math"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

// checkpoint is how far an earlier run of the probe got in a session, in source time.
type checkpoint struct {
	// event and message are the times of the last of each, or event.Earliest.
	event   event.Time
	message event.Time
	// ties is how many messages at the time of the last are still to be repeated.
	ties int
	// losses are those that were recorded at the time of the last event.
	losses []*event.Loss
}

func emptyCheckpoint() checkpoint {
	return checkpoint{event: event.Earliest, message: event.Earliest}
}

// checkpointAt returns the checkpoint at the end of the traces.
func checkpointAt(end traces.Ending) checkpoint {
	c := emptyCheckpoint()
	if end.Message != event.Earliest {
		c.message = end.Message.Add(-end.Offset)
		c.ties = end.Ties
	}
	if end.Event != event.Earliest {
		c.event = end.Event.Add(-end.Offset)
		c.losses = end.Losses
		// The last event may be the end of a disk failure, whose messages have been counted as lost.
		c.advance(c.event)
	}
	return c
}

// advance says that all before a time has been stored, or counted as lost.
func (c *checkpoint) advance(before event.Time) {
	last := before - 1
	if last > c.message {
		c.message = last
		c.ties = math.MaxInt
	}
	if last > c.event {
		c.event = last
		c.losses = nil
	}
}

// skip reports whether the earlier run has dealt with an event. It counts off the tied
// messages, so it must see each event once.
func (c *checkpoint) skip(e *event.Event) bool {
	switch {
	case e.Kind == event.KindMessage && e.Time == c.message:
		c.ties--
		return c.ties >= 0
	case e.Kind == event.KindMessage:
		return e.Time < c.message
	case e.Kind == event.KindLoss && e.Time == c.event:
		return slices.ContainsFunc(c.losses, func(recorded *event.Loss) bool {
			return sameLoss(recorded, e.Loss) && recorded.Open == e.Loss.Open
		})
	}
	return e.Time <= c.event
}

// sameLoss reports whether two reports may be of one loss. Their starts are not compared:
// a step of the clock moves the start, and a restarted source may not know it.
func sameLoss(a, b *event.Loss) bool { return a.Cause == b.Cause && samePlace(a, b) }

func samePlace(a, b *event.Loss) bool { return a.Line == b.Line && a.Timeslot == b.Timeslot }
