package probe

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/ledger"
	"github.com/siete-probe/siete/appliance/internal/core/version"
	"github.com/siete-probe/siete/appliance/internal/fleet/forward"
	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/appliance/internal/input/realtime"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	blocks "github.com/siete-probe/siete/firmware/capture"
)

// Health is the probe's state in a word.
type Health string

// The states, from best to worst.
const (
	// Good means that there is signalling, and no alarm.
	Good Health = "good"
	// Troubled means an alarm, or no signalling.
	Troubled Health = "troubled"
	// NoLine means that neither line has frames.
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
	Lines         []LineStatus        `json:"lines"`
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

// LineStatus is a line as the decoder and its framer see it.
type LineStatus struct {
	line.Status
	Framer Framer `json:"framer"`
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

// CaptureStatus is the state of the capture process.
type CaptureStatus struct {
	capture.Report
	Running  bool  `json:"running"`
	PID      int64 `json:"pid"`
	Restarts int64 `json:"restarts"`
	// RingFill is the share of the ring in use.
	RingFill float64 `json:"ring_fill"`
	Slack    Slack   `json:"slack"`
}

// Slack is how much of the deadline was left at each read, in sixteenths.
type Slack struct {
	Deadline float64  `json:"deadline_s"`
	Least    float64  `json:"least_s"`
	Counts   []uint64 `json:"counts"`
	Missed   uint64   `json:"missed"`
}

// decoded is what only the pipeline's goroutine can know.
type decoded struct {
	lines     []LineStatus
	clock     Clock
	messages  uint64
	ended     bool
	ringFill  float64
	diskError string
}

func (p *probe) publish(from *pipeline) {
	r := p.recorder
	d := &decoded{messages: r.messages, ended: from.lanes[0].ended && from.lanes[1].ended, ringFill: from.ring.Fill()}
	if r.stamped {
		d.clock = Clock{r.wall(), !r.stamp.NoClock}
	}
	if failure := r.writer.Failure(); failure != nil {
		d.diskError = failure.Text
	}
	for _, l := range from.lanes {
		d.lines = append(d.lines, LineStatus{l.receiver.Status(), l.framer})
	}
	p.decoded.Store(d)
}

func (p *probe) status() *Status {
	d := p.decoded.Load()
	s := &Status{
		Name: p.name, ID: p.store.ID(), Version: version.String(), Mode: p.mode(), Uptime: time.Since(p.started).Round(time.Second).Seconds(),
		Messages: d.messages, ReplayEnded: d.ended, Lines: d.lines, Links: []line.LinkStatus{}, Alarms: []*event.Alarm{},
		Ledger: p.book.summary(), Disk: Disk{p.store.Usage(), d.diskError}, Clock: d.clock, Capture: p.captureStatus(), SettingsError: p.SettingsError,
	}
	s.Records, s.Findings = p.records.Status()
	for _, f := range s.Findings {
		f.Calls, f.Sessions = nil, nil // /api/v1/findings has them
	}
	s.Capture.RingFill = d.ringFill
	if p.forwarder != nil {
		s.Forward = p.forwarder.State()
	}
	down := !s.Capture.Running || s.Capture.Error != ""
	if s.Clock.Now == 0 || down {
		s.Clock = Clock{event.At(time.Now()), p.shared.TrustedFrom.Load() != 0}
	}
	aligned := false
	for _, l := range s.Lines {
		s.Links, s.Alarms, aligned = append(s.Links, l.Links...), append(s.Alarms, l.Alarms...), aligned || l.State == "aligned"
	}
	switch s.Health = Good; {
	case down || d.diskError != "":
		s.Health = Down
	case !aligned:
		s.Health = NoLine
	case len(s.Alarms) > 0 || len(s.Links) == 0:
		s.Health = Troubled
	}
	return s
}

func (p *probe) captureStatus() CaptureStatus {
	shared, slack := p.shared, &p.shared.Slack
	c := CaptureStatus{
		Running: time.Duration(realtime.Monotonic()-shared.CaptureBeat.Load()) < 5*time.Second && shared.Starts.Load() > 0,
		PID:     shared.PID.Load(), Restarts: max(0, shared.Starts.Load()-1),
		Slack: Slack{
			Deadline: time.Duration(slack.Deadline.Load()).Seconds(), Least: time.Duration(slack.Deadline.Load() - slack.Longest.Load()).Seconds(),
			Counts: make([]uint64, blocks.Buckets), Missed: slack.Missed.Load(),
		},
	}
	for i := range c.Slack.Counts {
		c.Slack.Counts[i] = slack.Counts[i].Load()
	}
	shared.Report.Get(&c.Report)
	return c
}
