package probe

import (
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/ledger"
	"github.com/siete-probe/siete/appliance/internal/core/version"
	"github.com/siete-probe/siete/appliance/internal/fleet/forward"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/appliance/internal/input/source"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

// Health is the probe's state in a word.
type Health string

// The states, from best to worst.
const (
	// Good means that there is signalling, and no alarm.
	Good Health = "good"
	// Troubled means an alarm, or no signalling.
	Troubled Health = "troubled"
	// NoLine means that there are lines, and none has frames.
	NoLine Health = "no-line"
	// Down means that nothing is captured, or nothing stored.
	Down Health = "down"
)

// Status is the answer of /api/v1/status.
type Status struct {
	Name    string  `json:"name"`
	ID      string  `json:"id"`
	Version string  `json:"version"`
	Mode    string  `json:"mode"`
	Uptime  float64 `json:"uptime_s"`
	Health  Health  `json:"health"`
	// Messages counts those recorded since the start.
	Messages      uint64              `json:"messages"`
	ReplayEnded   bool                `json:"replay_ended"`
	Lines         []source.Line       `json:"lines"`
	Links         []line.LinkStatus   `json:"links"`
	Alarms        []*event.Alarm      `json:"alarms"`
	Ledger        ledger.Summary      `json:"ledger"`
	Disk          Disk                `json:"disk"`
	Clock         Clock               `json:"clock"`
	Capture       CaptureStatus       `json:"capture"`
	Records       records.Status      `json:"records"`
	Findings      []*findings.Finding `json:"findings"`
	Forward       *forward.Status     `json:"forward,omitempty"`
	SettingsError string              `json:"settings_error,omitempty"`
}

// Disk is the state of the traces' disk.
type Disk struct {
	traces.Usage
	Error string `json:"error,omitempty"`
}

// Clock is the probe's time: on a replay, that of the recording.
type Clock struct {
	Now     event.Time `json:"now"`
	Trusted bool       `json:"trusted"`
}

// CaptureStatus is the state of capture.
type CaptureStatus struct {
	source.Process
	// Error is why nothing is captured.
	Error   string `json:"error,omitempty"`
	Running bool   `json:"running"`
}

func (p *probe) status() *Status {
	// The source is asked first, so that an input that has ended comes with its full count.
	input := p.source.Status()
	recorded := p.recorder.state()
	s := &Status{
		Name:        p.name,
		ID:          p.node.Traces.ID(),
		Version:     version.String(),
		Mode:        input.Mode,
		Uptime:      time.Since(p.started).Round(time.Second).Seconds(),
		Health:      healthOf(&input, recorded.diskError),
		Messages:    recorded.messages,
		ReplayEnded: input.Ended,
		// In JSON, an empty list is not null.
		Lines:         append([]source.Line{}, input.Lines...),
		Links:         append([]line.LinkStatus{}, input.Links...),
		Alarms:        append([]*event.Alarm{}, input.Alarms...),
		Ledger:        p.ledger.summary(),
		Disk:          Disk{Usage: p.node.Traces.Usage(), Error: recorded.diskError},
		Clock:         recorded.clock,
		Capture:       CaptureStatus{Process: input.Process, Error: input.Error, Running: input.Running},
		Records:       p.node.Records.Status(),
		Findings:      p.node.Records.Standing(),
		SettingsError: p.SettingsError,
	}
	if p.forwarder != nil {
		s.Forward = p.forwarder.State()
	}
	if s.Clock.Now == 0 || !input.Up() {
		s.Clock = Clock{Now: event.At(time.Now()), Trusted: input.ClockTrusted}
	}
	return s
}

func healthOf(input *source.Status, diskError string) Health {
	switch {
	case !input.Up() || diskError != "":
		return Down
	case len(input.Lines) > 0 && !slices.ContainsFunc(input.Lines, source.Line.Aligned):
		return NoLine
	case len(input.Alarms) > 0 || len(input.Links) == 0:
		return Troubled
	}
	return Good
}
