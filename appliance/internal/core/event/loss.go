package event

import (
	"fmt"
	"time"
)

// Cause is why something was lost. The names are kept in traces for good.
type Cause string

// The causes of loss.
const (
	FIFOOverflow   Cause = "fifo-overflow"
	MissedDeadline Cause = "missed-deadline"
	RingOverrun    Cause = "ring-overrun"
	CaptureDown    Cause = "capture-down"
	NoClock        Cause = "no-clock"
	Scanning       Cause = "scanning"
	LostAlignment  Cause = "lost-alignment"
	Slip           Cause = "slip"
	AIS            Cause = "ais"
	BadFCS         Cause = "bad-fcs"
	SequenceGap    Cause = "sequence-gap"
	DiskFailure    Cause = "disk"
	DamagedTrace   Cause = "damaged-trace"
	SlowViewer     Cause = "slow-viewer"
)

// Causes returns the causes that a probe's ledger can hold.
func Causes() []Cause {
	return []Cause{
		FIFOOverflow, MissedDeadline, RingOverrun, CaptureDown, NoClock, Scanning,
		LostAlignment, Slip, AIS, BadFCS, SequenceGap, DiskFailure, DamagedTrace,
	}
}

// Loss is an entry of the loss ledger: a span in which messages were, or may
// have been, lost. Cause, Line, Timeslot and Start together identify it.
type Loss struct {
	Cause Cause `json:"cause"`
	// Line is empty if all lines are touched.
	Line string `json:"line,omitempty"`
	// Timeslot is 0 if the whole line is touched.
	Timeslot int  `json:"timeslot,omitempty"`
	Start    Time `json:"start"`
	End      Time `json:"end"`
	// Open says that the loss was still going on at End.
	Open bool `json:"open,omitempty"`
	// Count is how many times it happened within the span.
	Count uint64 `json:"count"`
	// Messages is how many messages are known to be lost. More may be.
	Messages uint64 `json:"messages,omitempty"`
	// Text says what happened and what to try.
	Text string `json:"text"`
}

// Touches reports whether the loss may have cost messages of a link.
func (l *Loss) Touches(link *Link) bool {
	return (l.Line == "" || l.Line == link.Line) && (l.Timeslot == 0 || l.Timeslot == link.Timeslot)
}

// String describes the loss in one line.
func (l *Loss) String() string {
	span := "for " + l.End.Sub(l.Start).Round(time.Microsecond).String()
	if l.Open {
		span = "and going on"
	}
	return fmt.Sprintf("%s%s (from %s %s)", place(l.Line, l.Timeslot), l.Text,
		l.Start.UTC().Format("2006-01-02 15:04:05.000000"), span)
}

// Alarm is a condition of a line or link being raised or cleared.
type Alarm struct {
	// Name is one of "no-signal", "no-clock", "no-framer", "ais", "no-alignment",
	// "remote-alarm" and, for a link, "link-down".
	Name     string `json:"name"`
	Line     string `json:"line,omitempty"`
	Timeslot int    `json:"timeslot,omitempty"`
	Raised   bool   `json:"raised"`
	// Text says what it means and what to try.
	Text string `json:"text"`
}

// String describes the alarm in one line.
func (a *Alarm) String() string {
	if a.Raised {
		return place(a.Line, a.Timeslot) + a.Text
	}
	return place(a.Line, a.Timeslot) + "alarm cleared: " + a.Name
}

func place(line string, timeslot int) string {
	switch {
	case line == "":
		return ""
	case timeslot == 0:
		return "line " + line + ": "
	}
	return fmt.Sprintf("line %s, timeslot %d: ", line, timeslot)
}

// Figures is what one direction of a link carried from Start to the event's
// time, a minute at most. It keeps account of the units that traces leave out.
type Figures struct {
	Line     string `json:"line"`
	Timeslot int    `json:"timeslot"`
	Start    Time   `json:"start"`
	// State is the link's state at the end, as mtp2.State names it.
	State string `json:"state"`
	FISUs uint64 `json:"fisus"`
	LSSUs uint64 `json:"lssus"`
	// MSUs includes Retransmissions.
	MSUs            uint64 `json:"msus"`
	Retransmissions uint64 `json:"retransmissions"`
	// Cyclic says that the link retransmits by design (Q.703 §6).
	Cyclic  bool   `json:"cyclic,omitempty"`
	Errored uint64 `json:"errored"`
	// Load is the share of the link that first transmissions of MSUs took, in erlangs.
	Load float64 `json:"load"`
}
