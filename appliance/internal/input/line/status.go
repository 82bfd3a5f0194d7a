package line

import (
	"math"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/e1"
)

// Status is how a line stands. Its counts run from the Receiver's start.
type Status struct {
	Name string `json:"name"`
	// State is "aligned", "unaligned", "ais", "no-signal" or "no-data".
	State string `json:"state"`
	CRC4  bool   `json:"crc4"`
	// Timeslots has for each of the 32 "framing", "signalling", "other-hdlc",
	// "in-use", "idle" or "unseen".
	Timeslots    []string       `json:"timeslots"`
	Frames       uint64         `json:"frames"`
	FASErrors    uint64         `json:"fas_errors"`
	CRCBlocks    uint64         `json:"crc_blocks"`
	CRCErrors    uint64         `json:"crc_errors"`
	FarEndErrors uint64         `json:"far_end_errors"`
	Alarms       []*event.Alarm `json:"alarms"`
	Links        []LinkStatus   `json:"links"`
}

// LinkStatus is how one direction of a link stands.
type LinkStatus struct {
	Name      string `json:"name"`
	Line      string `json:"line"`
	Timeslot  int    `json:"timeslot"`
	Timeslots []int  `json:"timeslots"`
	BitRate   int    `json:"bit_rate"`
	Inverted  bool   `json:"inverted"`
	AnnexA    bool   `json:"annex_a"`
	State     string `json:"state"`
	FISUs     uint64 `json:"fisus"`
	LSSUs     uint64 `json:"lssus"`
	// MSUs includes Retransmissions.
	MSUs            uint64 `json:"msus"`
	Retransmissions uint64 `json:"retransmissions"`
	Cyclic          bool   `json:"cyclic"`
	Errored         uint64 `json:"errored"`
	// Load is in erlangs over the last seconds, and MeanLoad since the link was found.
	Load     float64 `json:"load"`
	MeanLoad float64 `json:"mean_load"`
}

// Status returns how the line stands. It shares nothing that changes.
func (r *Receiver) Status() Status {
	c := r.aligner.Counters
	s := Status{
		Name: r.options.Name, State: r.health.state.String(), CRC4: r.aligner.CRC4(),
		Timeslots: slices.Repeat([]string{"unseen"}, e1.Timeslots),
		Frames:    c.Frames, FASErrors: c.FASErrors, CRCBlocks: c.Blocks, CRCErrors: c.CRCErrors, FarEndErrors: c.FarEndErrors,
		Alarms: append([]*event.Alarm{}, r.health.alarms...), Links: make([]LinkStatus, 0, len(r.links)),
	}
	ended := r.complete == event.Latest
	if !r.health.known || r.clock.bits == 0 && !ended {
		s.State = "no-data"
	}
	if ended {
		s.CRC4 = c.Blocks > 0
	}
	aligned := s.State == e1.Aligned.String()
	mark := func(slots slotSet, use string) {
		for _, timeslot := range (slots & r.window.visible()).list() {
			if aligned || ended && c.Frames > 0 {
				s.Timeslots[timeslot] = use
			}
		}
	}
	mark(allSlots, "idle")
	mark(r.search.varying, "in-use")
	mark(r.search.otherHDLC, "other-hdlc")
	for _, l := range r.links {
		s.Links = append(s.Links, l.status(aligned || ended))
		if l.live {
			mark(l.slots, "signalling")
		}
		if l.down {
			s.Alarms = append(s.Alarms, &event.Alarm{
				Name: "link-down", Line: l.id.Line, Timeslot: l.id.Timeslot, Raised: true, Text: stateAdvice(l.monitor.State),
			})
		}
	}
	s.Timeslots[0] = "framing"
	return s
}

func (l *link) status(seen bool) LinkStatus {
	c := l.monitor.Counters
	s := LinkStatus{
		Name: l.id.Name, Line: l.id.Line, Timeslot: l.id.Timeslot, Timeslots: l.timeslots,
		BitRate: l.bitRate(), Inverted: l.format.Inverted, AnnexA: l.annexA, State: l.monitor.State.String(),
		FISUs: c.FISUs, LSSUs: c.LSSUs, MSUs: c.MSUs, Retransmissions: c.Retransmissions, Cyclic: l.cyclic(),
		Errored: l.errored, Load: rounded(l.meter.load), MeanLoad: rounded(l.erlangs(l.meter.octets, l.meter.seen.Sub(l.meter.first))),
	}
	if !seen {
		s.State = "unseen"
	}
	return s
}

func rounded(erlangs float64) float64 { return math.Round(erlangs*1e4) / 1e4 }
