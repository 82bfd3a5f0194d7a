package source

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/appliance/internal/input/realtime"
)

// Status is the state of a Source. What it points to never changes.
type Status struct {
	// Mode is "probe" for real traffic, and otherwise "demo" or "replay".
	Mode string
	// Running says that capture is alive, and Error why it captures nothing all the same.
	Running bool
	Error   string
	// Ended says that the input is over, as a recording is at its end.
	Ended bool
	// ClockTrusted says that the wall clock has been set.
	ClockTrusted bool
	// Lines are the E1 lines, if there are any.
	Lines []Line
	// Links and Alarms are all that the source has, those of Lines included.
	Links  []line.LinkStatus
	Alarms []*event.Alarm
	// Process is zero unless a process of its own reads a board.
	Process Process
}

// Up reports whether the source captures.
func (s *Status) Up() bool { return s.Running && s.Error == "" }

// Line is an E1 line as the decoder and its framer see it.
type Line struct {
	line.Status
	Framer Framer `json:"framer"`
}

// Aligned reports whether the line has frame alignment.
func (l Line) Aligned() bool { return l.State == "aligned" }

// Framer is what a line's framer has reported.
type Framer struct {
	Present      bool   `json:"present"`
	Violations   uint64 `json:"bipolar_violations"`
	CRCErrors    uint64 `json:"crc_errors"`
	FarEndErrors uint64 `json:"far_end_errors"`
}

// Process is the state of a capture process.
type Process struct {
	Board     string `json:"board"`
	Simulated bool   `json:"simulated"`
	// Driver is periph's GPIO driver, once it has loaded.
	Driver string `json:"gpio_driver,omitempty"`
	realtime.Grant
	PID      int64 `json:"pid"`
	Restarts int64 `json:"restarts"`
	// RingFill is the share of the ring in use.
	RingFill float64 `json:"ring_fill"`
	Slack    Slack   `json:"slack"`
}

// Slack is how much of the deadline was left at each read of the board.
type Slack struct {
	Deadline float64 `json:"deadline_s"`
	Least    float64 `json:"least_s"`
	// Counts is a histogram that divides the deadline into equal parts.
	Counts []uint64 `json:"counts"`
	Missed uint64   `json:"missed"`
	// Sum is the slack of all reads together.
	Sum time.Duration `json:"-"`
}
