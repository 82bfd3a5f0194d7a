package findings

import (
	"fmt"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/mtp2"
)

// These rules look at links and circuits, and so cannot be filters on calls.

const mostLinks = 4096

// link is what is remembered of one direction of a link.
type link struct {
	Failures []event.Time `json:"failures"`
	// Loaded counts the minutes in a row above the limit.
	Loaded int `json:"loaded"`
}

// meter makes a link's figures from its messages, for a capture that has none.
type meter struct {
	event.Figures
	octets  int
	monitor mtp2.Monitor
	down    bool
}

func (e *Engine) link(name string) *link {
	if e.Links[name] == nil {
		if len(e.Links) == mostLinks {
			clear(e.Links)
		}
		e.Links[name] = new(link)
	}
	return e.Links[name]
}

func linkName(line string, timeslot int) string {
	return fmt.Sprintf("line %s, timeslot %d", line, timeslot)
}

func (e *Engine) linkEvent(ev *event.Event) {
	switch m := &ev.Message; {
	case ev.Kind == event.KindFigures:
		e.figures(linkName(ev.Figures.Line, ev.Figures.Timeslot), ev.Figures, ev.Time)
	case ev.Kind == event.KindAlarm && ev.Alarm.Raised && slices.Contains([]string{"link-down", "ais", "no-alignment", "no-signal"}, ev.Alarm.Name):
		name := "line " + ev.Alarm.Line
		if ev.Alarm.Timeslot != 0 {
			name = linkName(ev.Alarm.Line, ev.Alarm.Timeslot)
		}
		e.failure(name, ev.Time)
	case ev.Kind == event.KindMessage && m.Link.Line == "" && len(m.Header) > 0:
		e.measure(m, ev.Time)
	}
}

// measure takes a link of a capture to run at 64 kbit/s, unless it has Annex A's header.
// Where the directions are mixed, it cannot tell load or requests.
func (e *Engine) measure(m *event.Message, now event.Time) {
	if e.meters[m.Link] == nil {
		if len(e.meters) == mostLinks {
			clear(e.meters)
		}
		e.meters[m.Link] = &meter{Figures: event.Figures{Start: now}}
	}
	t := e.meters[m.Link]
	if span := now.Sub(t.Start); span >= time.Minute {
		if m.Link.Direction != event.DirectionUnknown && !m.Link.AnnexA {
			t.Load = float64(t.octets) / 8000 / span.Seconds()
		}
		t.Cyclic = t.monitor.Counters.Requested == 0 || m.Link.Direction == event.DirectionUnknown
		e.figures(m.Link.Name, &t.Figures, now)
		t.Figures, t.octets = event.Figures{Start: now}, 0
	}
	u, _ := mtp2.Parse(m.Header, m.Link.AnnexA) // a message has a whole header or none
	u.Body = m.Body
	t.monitor.Observe(&u, 1)
	if m.Payload == event.MSU {
		if t.MSUs++; m.Repeat {
			t.Retransmissions++
		} else {
			t.octets += len(m.Header) + len(m.Body) + 3
		}
	}
	down := t.monitor.State != mtp2.InService && t.monitor.State != mtp2.Busy
	if down && !t.down && (m.Link.Direction != event.DirectionUnknown || t.MSUs > 0) {
		e.failure(m.Link.Name, now)
	}
	t.down = down
}

func (e *Engine) failure(name string, now event.Time) {
	const within, apart = 10 * time.Minute, time.Second
	l := e.link(name)
	if n := len(l.Failures); n > 0 && now.Sub(l.Failures[n-1]) < apart {
		return
	}
	l.Failures = append(slices.DeleteFunc(l.Failures, func(t event.Time) bool { return now.Sub(t) > within }), now)
	if len(l.Failures) >= e.settings.Flaps {
		e.raise(Finding{
			Rule: "link-flapping", Title: "A link keeps failing", Severity: "major", Where: name, Area: "transmission", Side: "both ends",
			Sign: fmt.Sprintf("%d failures in ten minutes", len(l.Failures)), Advice: "Look at the line's errors and slips, and at the transmission equipment on its way.",
		}, now, "").Count++
	}
}

func (e *Engine) figures(name string, f *event.Figures, now event.Time) {
	const minutes, fewest = 3, 10
	if share := 100 * float64(f.Retransmissions) / float64(max(1, f.MSUs)); !f.Cyclic && f.Retransmissions >= fewest && share > e.settings.Retransmissions {
		e.raise(Finding{
			Rule: "link-retransmitting", Title: "A link has to send messages again", Severity: "minor", Where: name, Area: "transmission", Side: "the receiving end",
			Sign: fmt.Sprintf("%.1f%% of a minute's messages were retransmissions", share), Advice: "Measure this direction's bit errors, beyond the tap too.",
		}, now, "").Count++
	}
	l := e.link(name)
	if l.Loaded++; f.Load <= e.settings.LinkLoad {
		l.Loaded = 0
	}
	if l.Loaded >= minutes {
		e.raise(Finding{
			Rule: "link-overload", Title: "A link carries too much", Severity: "major", Where: name, Area: "configuration", Side: "the sending end",
			Sign:   fmt.Sprintf("%.2f erlang, and above %g for %d minutes", f.Load, e.settings.LinkLoad, l.Loaded),
			Advice: "Add a link to the set, or even out the load: this one could not take over from a failed one.",
		}, now, "").Count++
	}
}

func (e *Engine) blockedCircuits(now event.Time) {
	for _, c := range e.Tracker.Circuits(true) {
		if now.Sub(*c.BlockedSince) > e.settings.BlockedFor.Std() {
			f := e.raise(Finding{
				Rule: "circuit-blocked", Title: "Circuits are left blocked", Severity: "minor", Where: c.Route, Area: "configuration", Side: c.BlockedBy,
				Sign: fmt.Sprintf("blocked for more than %v", e.settings.BlockedFor.Std()), Advice: "Unblock them, or find out what work they wait for.",
			}, now, fmt.Sprint("CIC ", c.CIC))
			f.Count = len(f.Subjects)
		}
	}
}

// ways counts a route's calls in a row of which only one end's messages were seen.
type ways struct {
	Run int `json:"run"`
}

func (e *Engine) checkWays(c *calls.Call) {
	const enough = 10
	if c.BothWays {
		delete(e.Ways, c.Route)
		return
	}
	// A call that got as far as a release must have had a reply.
	if c.ToRelease == nil && !c.EndSeen || c.Touched || len(c.Messages) < 2 || e.Ways[c.Route] == nil && len(e.Ways) >= mostLinks {
		return
	}
	if e.Ways[c.Route] == nil {
		e.Ways[c.Route] = new(ways)
	}
	if e.Ways[c.Route].Run++; e.Ways[c.Route].Run >= enough {
		e.raise(Finding{
			Rule: "one-direction", Title: "Only one direction of a route is seen", Severity: "major", Where: c.Route, Area: "hardware", Side: "the tap",
			Sign:   fmt.Sprintf("%d calls in a row had messages from one end only", e.Ways[c.Route].Run),
			Advice: "Check the tap's other pair. If it is good, the replies take another link: tap that one too.",
		}, c.End, "").Count++
	}
}
