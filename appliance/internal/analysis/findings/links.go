package findings

import (
	"fmt"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// These rules look at links, and so cannot be filters on calls.

// link is what is remembered of one direction of a link.
type link struct {
	Failures []event.Time `json:"failures"`
	// Loaded counts the minutes in a row above the limit.
	Loaded int `json:"loaded"`
}

// failureAlarms are the alarms that mean that a link or a line has failed.
var failureAlarms = []string{"link-down", "ais", "no-alignment", "no-signal"}

func (d *Detector) link(name string) *link {
	if d.links[name] == nil {
		if len(d.links) == maxLinks {
			clear(d.links)
		}
		d.links[name] = new(link)
	}
	return d.links[name]
}

func linkName(line string, timeslot int) string {
	return fmt.Sprintf("line %s, timeslot %d", line, timeslot)
}

func (d *Detector) observeLink(e *event.Event) {
	switch e.Kind {
	case event.KindMessage:
		// A line's decoder makes figures and alarms. A capture has only its units.
		if m := &e.Message; m.Link.Line == "" && len(m.Header) > 0 {
			d.measure(m, e.Time)
		}
	case event.KindFigures:
		d.checkFigures(linkName(e.Figures.Line, e.Figures.Timeslot), e.Figures, e.Time)
	case event.KindAlarm:
		if !e.Alarm.Raised || !slices.Contains(failureAlarms, e.Alarm.Name) {
			return
		}
		name := "line " + e.Alarm.Line
		if e.Alarm.Timeslot != 0 {
			name = linkName(e.Alarm.Line, e.Alarm.Timeslot)
		}
		d.countFailure(name, e.Time)
	}
}

func (d *Detector) countFailure(name string, now event.Time) {
	const (
		within = 10 * time.Minute
		// minApart tells two failures from two alarms of one failure.
		minApart = time.Second
	)
	l := d.link(name)
	if n := len(l.Failures); n > 0 && now.Sub(l.Failures[n-1]) < minApart {
		return
	}
	l.Failures = slices.DeleteFunc(l.Failures, func(t event.Time) bool { return now.Sub(t) > within })
	l.Failures = append(l.Failures, now)
	if len(l.Failures) < d.settings.Flaps {
		return
	}
	f := d.raise(Finding{
		Rule:     "link-flapping",
		Title:    "A link keeps failing",
		Severity: "major",
		Where:    name,
		Area:     "transmission",
		Side:     "both ends",
		Sign:     fmt.Sprintf("%d failures in ten minutes", len(l.Failures)),
		Advice:   "Look at the line's errors and slips, and at the transmission equipment on its way.",
	}, now, "")
	f.Count++
}

// checkFigures takes what a link carried in a minute.
func (d *Detector) checkFigures(name string, figures *event.Figures, now event.Time) {
	const (
		minMinutes         = 3
		minRetransmissions = 10
	)
	share := 100 * float64(figures.Retransmissions) / float64(max(1, figures.MSUs))
	if !figures.Cyclic && figures.Retransmissions >= minRetransmissions && share > d.settings.Retransmissions {
		f := d.raise(Finding{
			Rule:     "link-retransmitting",
			Title:    "A link has to send messages again",
			Severity: "minor",
			Where:    name,
			Area:     "transmission",
			Side:     "the receiving end",
			Sign:     fmt.Sprintf("%.1f%% of a minute's messages were retransmissions", share),
			Advice:   "Measure this direction's bit errors, beyond the tap too.",
		}, now, "")
		f.Count++
	}
	l := d.link(name)
	if figures.Load <= d.settings.LinkLoad {
		l.Loaded = 0
		return
	}
	l.Loaded++
	if l.Loaded >= minMinutes {
		f := d.raise(Finding{
			Rule:     "link-overload",
			Title:    "A link carries too much",
			Severity: "major",
			Where:    name,
			Area:     "configuration",
			Side:     "the sending end",
			Sign:     fmt.Sprintf("%.2f erlang, and above %g for %d minutes", figures.Load, d.settings.LinkLoad, l.Loaded),
			Advice:   "Add a link to the set, or even out the load: this one could not take over from a failed one.",
		}, now, "")
		f.Count++
	}
}
