package replay

import (
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/e1"
)

// seat is where a link goes.
type seat struct {
	line, first, width int
	annexA             bool
}

// plan seats links in the order in which they turn up. Both lines' transmitters
// see the same links in the same order, and so make the same plan.
type plan struct {
	seats map[event.Link]seat
	taken [2][e1.Timeslots]*seat
	count [2]int
}

// mostSeated bounds the links remembered. Further ones share timeslot 16.
const mostSeated = 4096

func (p *plan) seat(link *event.Link) seat {
	if s, ok := p.seats[*link]; ok {
		return s
	}
	if p.seats == nil {
		p.seats = map[event.Link]seat{}
	}
	s := p.choose(link)
	if len(p.seats) < mostSeated {
		p.seats[*link] = s
		p.count[s.line]++
		for i := range s.width {
			p.taken[s.line][s.first+i] = &s
		}
	}
	return s
}

func (p *plan) choose(link *event.Link) seat {
	s := seat{first: link.Timeslot, width: max(1, link.Width), annexA: link.AnnexA}
	switch {
	case link.Line == "A", link.Line == "" && link.Direction == event.Sent:
	case link.Line == "B", link.Direction == event.Received, p.count[1] < p.count[0]:
		s.line = 1
	}
	if p.free(s) {
		return s
	}
	s.width = 1
	for i := range e1.Timeslots {
		if s.first = i; i == 0 {
			s.first = 16
		}
		if p.free(s) {
			return s
		}
	}
	return *p.taken[s.line][16]
}

func (p *plan) free(s seat) bool {
	if s.first < 1 || s.first+s.width > e1.Timeslots {
		return false
	}
	for _, other := range p.taken[s.line][s.first:][:s.width] {
		if other != nil {
			return false
		}
	}
	return true
}
