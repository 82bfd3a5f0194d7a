package line

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/mtp2"
)

// meter works out a link's load, and tells its figures once a minute.
type meter struct {
	since   event.Time // when the figures were last told
	told    mtp2.Counters
	errored uint64

	// load is averaged over about loadTime, up to seen and octets.
	load   float64
	first  event.Time
	seen   event.Time
	octets uint64
}

const (
	figuresEvery = event.Time(time.Minute)
	loadTime     = 5 * time.Second
)

func newMeter(now event.Time) meter { return meter{since: now, first: now, seen: now} }

func (m *meter) tick(r *Receiver, l *link, now event.Time) {
	if span := now.Sub(m.seen); span >= windowTime/2 {
		octets := l.monitor.Counters.Octets
		weight := min(1, float64(span)/float64(min(loadTime, now.Sub(m.first))))
		m.load += (l.erlangs(octets-m.octets, span) - m.load) * weight
		m.seen, m.octets = now, octets
	}
	if now/figuresEvery != m.since/figuresEvery {
		m.tell(r, l, now)
	}
}

func (m *meter) tell(r *Receiver, l *link, now event.Time) {
	c := l.monitor.Counters
	if now > m.since && (l.live || c != m.told) {
		r.emit(&event.Event{Kind: event.KindFigures, Time: now, Figures: &event.Figures{
			Line: l.id.Line, Timeslot: l.id.Timeslot, Start: m.since, State: l.monitor.State.String(),
			FISUs: c.FISUs - m.told.FISUs, LSSUs: c.LSSUs - m.told.LSSUs, MSUs: c.MSUs - m.told.MSUs,
			Retransmissions: c.Retransmissions - m.told.Retransmissions, Cyclic: l.cyclic(),
			Errored: l.errored - m.errored, Load: l.erlangs(c.Octets-m.told.Octets, now.Sub(m.since)),
		}})
	}
	m.since, m.told, m.errored = now, c, l.errored
}

func (l *link) bitRate() int { return 8000 * l.format.BitsPerOctet() * len(l.timeslots) }

func (l *link) erlangs(octets uint64, span time.Duration) float64 {
	if span <= 0 {
		return 0
	}
	return min(1, float64(octets*8)*float64(time.Second)/(float64(l.bitRate())*float64(span)))
}

// cyclic reports whether the link retransmits unasked (Q.703 §6).
func (l *link) cyclic() bool {
	return l.monitor.Counters.Retransmissions >= plenty && l.monitor.Counters.Requested == 0
}
