package merge

import (
	"context"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Progress is how far a site's traces have come.
type Progress struct {
	// End is the last event, and Complete the time before which no more is to come.
	End      event.Position
	Complete event.Time
	// Ended says that the site's replay is over, and Silent that it is no longer waited for.
	Ended, Silent bool
}

// Source is one site of a group.
type Source struct {
	Name     string
	Archive  event.Archive
	Progress func() Progress
}

// Standing is what a group knows of one of its sites.
type Standing struct {
	// Merged is the last of its events that has been dealt with.
	Merged event.Position `json:"merged"`
	// Skew is by how much its clock is ahead of the group's, which is that of the first site.
	Skew time.Duration `json:"skew_ns,omitempty"`
	// Flipped says that it counts as sent what the first site counts as received.
	Flipped bool `json:"flipped,omitempty"`
	// Absent says that the group has gone on without it.
	Absent bool `json:"absent,omitempty"`
}

type member struct {
	Source
	Standing
	events event.Reader
	signer *signer
	links  map[event.Link]*event.Link

	progress Progress
	read     event.Position
	readTime event.Time
	queue    []*event.Event
	// missing is a loss that is still to be told.
	missing *event.Loss
}

func (m *member) unread() bool { return m.read.Before(m.progress.End) }

// horizon returns the time, by the group's clock, before which all its events have been read.
func (m *member) horizon() event.Time {
	until := m.progress.Complete
	switch {
	case m.unread():
		until = m.readTime
	case m.progress.Ended || m.progress.Silent:
		return event.Latest
	}
	return shifted(until, -m.Skew)
}

// shifted leaves the ends of time where they are.
func shifted(t event.Time, by time.Duration) event.Time {
	if moved := t.Add(by); t != event.Earliest && t != event.Latest && (moved > t) == (by > 0) {
		return moved
	}
	return t
}

// holds reports whether the site's traces still have the event that was merged last.
func (m *member) holds(ctx context.Context) bool {
	events := m.Archive.Range(ctx, m.Merged, m.Merged)
	defer events.Close()
	_, err := events.Next()
	return err == nil
}

func (m *member) line(name string) string {
	if name == "" {
		return ""
	}
	return m.Name + "/" + name
}

// adopt gives an event the group's time, and names the site in its line.
func (m *member) adopt(e *event.Event) {
	switch e.Time = shifted(e.Time, -m.Skew); e.Kind {
	case event.KindMessage:
		e.Message.Link = m.link(*e.Message.Link)
	case event.KindLoss:
		e.Loss = new(*e.Loss)
		e.Loss.Line, e.Loss.Start, e.Loss.End = m.line(e.Loss.Line), shifted(e.Loss.Start, -m.Skew), shifted(e.Loss.End, -m.Skew)
		if e.Loss.Line == "" {
			e.Loss.Text = m.Name + ": " + e.Loss.Text
		}
	case event.KindAlarm:
		e.Alarm = new(*e.Alarm)
		e.Alarm.Line = m.line(e.Alarm.Line)
	case event.KindFigures:
		e.Figures = new(*e.Figures)
		e.Figures.Line, e.Figures.Start = m.line(e.Figures.Line), shifted(e.Figures.Start, -m.Skew)
	}
}

func (m *member) link(own event.Link) *event.Link {
	if m.Flipped && own.Direction != event.DirectionUnknown {
		own.Direction = event.Sent + event.Received - own.Direction
	}
	if m.links[own] == nil {
		const mostLinks = 1024
		if len(m.links) == mostLinks {
			clear(m.links)
		}
		named := own
		named.Name, named.Line = m.Name+"/"+own.Name, m.line(own.Line)
		m.links[own] = &named
	}
	return m.links[own]
}
