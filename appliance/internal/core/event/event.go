// Package event is the language of siete's one pipeline. Live lines, replays and
// files all become a stream of Events, and all that stands on messages reads
// such a stream. Time comes from the events, never from the wall clock.
package event

import (
	"context"
	"encoding/json"
	"time"
)

// Time is nanoseconds since the Unix epoch. In JSON it is RFC 3339, in UTC.
type Time int64

// At converts from the standard library's time.
func At(t time.Time) Time { return Time(t.UnixNano()) }

// UTC converts to the standard library's time.
func (t Time) UTC() time.Time { return time.Unix(0, int64(t)).UTC() }

// Add returns t+d.
func (t Time) Add(d time.Duration) Time { return t + Time(d) }

// Sub returns t-u.
func (t Time) Sub(u Time) time.Duration { return time.Duration(t - u) }

// MarshalJSON writes RFC 3339.
func (t Time) MarshalJSON() ([]byte, error) { return t.UTC().MarshalJSON() }

// UnmarshalJSON reads RFC 3339.
func (t *Time) UnmarshalJSON(text []byte) error {
	var std time.Time
	if err := json.Unmarshal(text, &std); err != nil {
		return err
	}
	*t = At(std)
	return nil
}

// Kind says which part of an Event is set.
type Kind uint8

// The kinds of event.
const (
	// KindMessage carries Event.Message.
	KindMessage Kind = iota + 1
	// KindLoss carries Event.Loss. A short loss is told once, when it is over.
	// A lasting one is told with Open set as it begins, and again as it ends.
	KindLoss
	// KindAlarm carries Event.Alarm.
	KindAlarm
	// KindFigures carries Event.Figures.
	KindFigures
	// KindClockStep says that the clock was stepped by Event.Step just before
	// Event.Time. Whoever measures a duration across it takes the step off.
	KindClockStep
	// KindTick only says that Event.Time has come. It is never stored.
	KindTick
)

// Event is one thing that happened on an input, at Time.
type Event struct {
	Kind    Kind
	Time    Time
	Message Message
	Loss    *Loss
	Alarm   *Alarm
	Figures *Figures
	Step    time.Duration
	// Position is the event's place in an Archive, and zero elsewhere.
	Position Position
}

// Reader gives events one by one, and io.EOF after the last. The event and the
// octets it points to hold only until the next call: Clone what must last.
type Reader interface {
	Next() (*Event, error)
	Close() error
}

// Position is a place in a probe's traces. It is the same before and after a
// trace is compressed. The zero Position lies before every event.
type Position struct {
	// Trace is the trace's sequence number, from 1.
	Trace uint64 `json:"trace" parquet:"trace,dict"`
	// Event counts the events of that trace, from 1.
	Event uint64 `json:"event" parquet:"event,delta,uncompressed"`
}

// Before reports whether p lies before q.
func (p Position) Before(q Position) bool {
	return p.Trace < q.Trace || p.Trace == q.Trace && p.Event < q.Event
}

// Archive is a probe's traces, read back. Its readers set Event.Position, and
// pass over what has been pruned.
type Archive interface {
	// Follow gives every event after a position and then waits for more, until
	// ctx ends. While it waits it gives a KindTick about once a second, with the
	// time up to which the traces are complete and the last event's position.
	Follow(ctx context.Context, after Position) Reader
	// Range gives the events from first to last, both included.
	Range(ctx context.Context, first, last Position) Reader
	// Between gives the events after a position with from <= Time < to, in the order of capture.
	Between(ctx context.Context, from, to Time, after Position) Reader
}
