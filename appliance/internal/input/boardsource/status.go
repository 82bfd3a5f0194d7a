package boardsource

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/realtime"
	"github.com/siete-probe/siete/appliance/internal/input/source"
	blocks "github.com/siete-probe/siete/firmware/capture"
	"github.com/siete-probe/siete/firmware/ring"
)

// beatTimeout is how long a capture process may show no life and still count as running.
const beatTimeout = 5 * time.Second

// decoded is the part of the status that only the pipeline's goroutine can know.
type decoded struct {
	lines    []source.Line
	ended    bool
	ringFill float64
}

func decodedBy(lanes []*lane, r *ring.Ring) *decoded {
	d := &decoded{ended: true, ringFill: r.Fill()}
	for _, l := range lanes {
		d.lines = append(d.lines, source.Line{Status: l.receiver.Status(), Framer: l.framer})
		d.ended = d.ended && l.ended
	}
	return d
}

// Status returns the state of the lines and of the capture process.
func (s *Source) Status() source.Status {
	d := s.decoded.Load()
	var report capture.Report
	s.shared.Report.Get(&report)
	starts := s.shared.Starts.Load()
	sinceBeat := time.Duration(realtime.Monotonic() - s.shared.CaptureBeat.Load())
	status := source.Status{
		Mode:         s.options.mode(),
		Running:      starts > 0 && sinceBeat < beatTimeout,
		Error:        report.Error,
		Ended:        d.ended,
		ClockTrusted: s.shared.TrustedFrom.Load() != 0,
		Lines:        d.lines,
		Process: source.Process{
			Board:     report.Board,
			Simulated: report.Simulated,
			Driver:    report.Driver,
			Grant:     report.Grant,
			PID:       s.shared.PID.Load(),
			Restarts:  max(0, starts-1),
			RingFill:  d.ringFill,
			Slack:     s.slack(),
		},
	}
	for _, l := range d.lines {
		status.Links = append(status.Links, l.Links...)
		status.Alarms = append(status.Alarms, l.Alarms...)
	}
	return status
}

func (s *Source) slack() source.Slack {
	measured := &s.shared.Slack
	deadline := time.Duration(measured.Deadline.Load())
	longest := time.Duration(measured.Longest.Load())
	slack := source.Slack{
		Deadline: deadline.Seconds(),
		Least:    (deadline - longest).Seconds(),
		Counts:   make([]uint64, blocks.Buckets),
		Missed:   measured.Missed.Load(),
		Sum:      time.Duration(measured.Sum.Load()),
	}
	for i := range slack.Counts {
		slack.Counts[i] = measured.Counts[i].Load()
	}
	return slack
}
