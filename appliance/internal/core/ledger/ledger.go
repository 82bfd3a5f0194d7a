// Package ledger keeps the loss ledger: totals for good, and the latest entries.
package ledger

import (
	"maps"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// MaxEntries is how many entries a Ledger keeps. Older ones stay in the traces.
const MaxEntries = 200

// Total sums up the losses of one cause.
type Total struct {
	// Losses counts entries, and Count the times it happened within them.
	Losses uint64 `json:"losses"`
	Count  uint64 `json:"count"`
	// Messages is how many are known to be lost.
	Messages uint64  `json:"messages"`
	Seconds  float64 `json:"seconds"`
}

// Summary is the content of a Ledger.
type Summary struct {
	// Losses counts all entries there have been, and Earlier those no longer listed.
	Losses  uint64                `json:"losses"`
	Earlier uint64                `json:"earlier"`
	Totals  map[event.Cause]Total `json:"totals"`
	// Entries are the latest, oldest first.
	Entries []*event.Loss `json:"entries"`
}

// Ledger adds up losses. The zero Ledger is empty. It is not safe for concurrent use.
type Ledger struct{ content Summary }

// Restore returns a Ledger that goes on from a Summary.
func Restore(s Summary) *Ledger {
	s.Entries = slices.DeleteFunc(s.Entries, func(l *event.Loss) bool { return l == nil })
	return &Ledger{s}
}

// Add enters a loss, or brings up to date the open one that it continues.
func (l *Ledger) Add(loss *event.Loss) {
	c := &l.content
	if c.Totals == nil {
		c.Totals = map[event.Cause]Total{}
	}
	total := c.Totals[loss.Cause]
	// The start is not compared: a step of the clock may have moved it.
	if i := slices.IndexFunc(c.Entries, func(e *event.Loss) bool {
		return e.Open && e.Cause == loss.Cause && e.Line == loss.Line && e.Timeslot == loss.Timeslot
	}); i >= 0 {
		old := c.Entries[i]
		total.Count -= min(old.Count, loss.Count)
		total.Messages -= min(old.Messages, loss.Messages)
		total.Seconds -= min(old.End.Sub(old.Start), loss.End.Sub(loss.Start)).Seconds()
		c.Entries[i] = loss
	} else {
		total.Losses++
		c.Losses++
		c.Entries = append(c.Entries, loss)
	}
	total.Count += loss.Count
	total.Messages += loss.Messages
	total.Seconds += loss.End.Sub(loss.Start).Seconds()
	c.Totals[loss.Cause] = total

	if len(c.Entries) > MaxEntries {
		oldest := max(0, slices.IndexFunc(c.Entries, func(e *event.Loss) bool { return !e.Open }))
		c.Entries = slices.Delete(c.Entries, oldest, oldest+1)
		c.Earlier++
	}
}

// Open returns the losses that are going on.
func (l *Ledger) Open() []*event.Loss {
	return slices.DeleteFunc(slices.Clone(l.content.Entries), func(e *event.Loss) bool { return !e.Open })
}

// Summary returns a copy of the content.
func (l *Ledger) Summary() Summary {
	s := l.content
	s.Totals, s.Entries = map[event.Cause]Total{}, append([]*event.Loss{}, s.Entries...)
	maps.Copy(s.Totals, l.content.Totals)
	return s
}
