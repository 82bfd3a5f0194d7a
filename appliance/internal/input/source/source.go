// Package source is what a running probe asks of the thing that it captures from.
//
//	Source --Begin, SetClock, Record, Complete--> Sink --> traces, ledger, live viewers
//	   `-----------------Status----------------> status, health, history, metrics
//
// A source counts in source time: nanoseconds on a clock of its own, which is never
// stepped within a session. Source time plus the clock's offset is wall-clock time. A
// source whose events already have wall-clock times gives an offset of 0.
package source

import (
	"context"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/board"
)

// Source gives events and losses to a Sink, and has a status.
type Source interface {
	// Run feeds the sink until ctx ends. It does not return when the input ends, or for
	// a failure that may pass: Status tells of those. An error stops the probe.
	Run(ctx context.Context, sink Sink) error
	// Status may be called by any goroutine at any time, also before and after Run. It
	// says that the input has ended only once the sink has been given all of it.
	Status() Status
	// Close releases the source, whether it has run or not. By then, all that the sink
	// was given has been stored.
	Close() error
}

// Sink takes what a Source gives. It is called by one goroutine at a time, and may
// block while the disk stalls.
type Sink interface {
	// Begin starts a session. SetClock must follow it before any event.
	Begin(Session)
	// SetClock gives the offset from source time to wall-clock time, and whether the wall
	// clock has been set. It may be repeated with the same values.
	SetClock(offset time.Duration, trusted bool)
	// Record takes the next event, in order of source time. It may change the event, and
	// keeps neither it nor its message's octets. The loss, alarm or figures that the event
	// points to are the sink's from then on.
	Record(*event.Event)
	// Complete says that all events before a source time have been given. The sink then
	// stores them, so a source calls it several times a second, also when it has no events.
	Complete(before event.Time)
}

// Session is one unbroken run of source time.
//
// A source that keeps its data while the probe is down begins the same session again
// after a restart, and may then repeat events. The sink leaves out those that it has.
type Session struct {
	// ID is a name that no other session has had.
	ID string
	// Start is the source time at which the data starts, and Offset the clock's offset there.
	Start  event.Time
	Offset time.Duration
	// Continuous says that the time since the last session is a loss. For a recording it is not.
	Continuous bool
	// Repeated is how much of the data, from Start on, an earlier sink is known to have
	// completed. More than that may be repeated.
	Repeated time.Duration
	// Note is nil unless the source has a place for one.
	Note Note
}

// Note holds one small value for the sink. It lasts as long as the session, over restarts
// of the probe, and does not need the disk.
type Note interface {
	// Put stores a value as JSON, and reports whether it fits.
	Put(value any) bool
	// Get loads the value, and reports whether there is one.
	Get(value any) bool
}

// Recoverer is a Source that may hold data from an earlier probe.
type Recoverer interface {
	// Recover is called once, before Run and Status. It gives the sink any session that
	// Run will not go on with, if that session was captured for the probe with this ID.
	Recover(probeID string, sink Sink) error
}

// SelfTester is a Source that can test its hardware.
type SelfTester interface {
	// SelfTest is never called while another test or an injection is going on.
	SelfTest(ctx context.Context) (*board.Report, error)
}

// FaultInjector is a Source that can simulate faults.
type FaultInjector interface {
	// InjectFault takes a fault as --fault does, with its time counted from now. It is
	// never called while another injection or a test is going on.
	InjectFault(ctx context.Context, fault string) error
}
