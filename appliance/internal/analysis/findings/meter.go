package findings

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/mtp2"
)

// meter makes a link's figures from its signal units, for a capture that has none.
type meter struct {
	event.Figures
	octets  int
	monitor mtp2.Monitor
	down    bool
}

// meters finds each link's meter. Links are told by their values, since each trace has its own.
type meters struct {
	byLink map[event.Link]*meter
	// lastLink spares the look-up for the link that has just been seen.
	lastLink *event.Link
	last     *meter
}

func (m *meters) of(link *event.Link, now event.Time) *meter {
	if link == m.lastLink {
		return m.last
	}
	found := m.byLink[*link]
	if found == nil {
		if m.byLink == nil || len(m.byLink) == maxLinks {
			m.byLink = map[event.Link]*meter{}
		}
		found = &meter{Figures: event.Figures{Start: now}}
		m.byLink[*link] = found
	}
	m.lastLink = link
	m.last = found
	return found
}

func (d *Detector) measure(m *event.Message, now event.Time) {
	t := d.meters.of(m.Link, now)
	if now.Sub(t.Start) >= time.Minute {
		d.checkFigures(m.Link.Name, t.endMinute(m.Link, now), now)
	}
	u, _ := mtp2.Parse(m.Header, m.Link.AnnexA) // a message has a whole header or none
	u.Body = m.Body
	t.monitor.Observe(&u, 1)
	if m.Payload == event.MSU {
		t.count(m)
	}
	down := t.monitor.State != mtp2.InService && t.monitor.State != mtp2.Busy
	// Where the directions are mixed, one end's alignment would look like failures of the other.
	knowsState := m.Link.Direction != event.DirectionUnknown || t.MSUs > 0
	if down && !t.down && knowsState {
		d.countFailure(m.Link.Name, now)
	}
	t.down = down
}

func (t *meter) count(m *event.Message) {
	const fcsAndFlag = 3
	t.MSUs++
	if m.Repeat {
		t.Retransmissions++
	} else {
		t.octets += len(m.Header) + len(m.Body) + fcsAndFlag
	}
}

// endMinute returns the figures so far, and starts anew. It takes a link to run at 64 kbit/s,
// unless it has Annex A's header. Where the directions are mixed, it cannot tell load or requests.
func (t *meter) endMinute(link *event.Link, now event.Time) *event.Figures {
	const octetsPerSecond = 8000
	figures := t.Figures
	mixed := link.Direction == event.DirectionUnknown
	if !mixed && !link.AnnexA {
		figures.Load = float64(t.octets) / octetsPerSecond / now.Sub(t.Start).Seconds()
	}
	figures.Cyclic = mixed || t.monitor.Counters.Requested == 0
	t.Figures = event.Figures{Start: now}
	t.octets = 0
	return &figures
}
