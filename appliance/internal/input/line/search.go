package line

import (
	"slices"

	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/hdlc"
	"github.com/siete-probe/siete/firmware/mtp2"
)

// layout is all that must be known of a link to decode it.
type layout struct {
	slots  slotSet
	format hdlc.Format
	annexA bool
}

// search looks for signalling in the timeslots that no healthy link holds.
type search struct {
	allowed slotSet
	// narrow and wide say which kinds of link may be there; pinned, that the only
	// wide one is allowed itself.
	narrow, wide, pinned bool
	formats              []hdlc.Format
	basic, annexA        bool

	varying slotSet
	// otherHDLC holds the timeslots that carry good frames that are not SS7, such
	// as an ISDN D channel, whose short frames can pass for signal units.
	otherHDLC slotSet

	decoder hdlc.Decoder
	octets  []byte
}

func newSearch(s config.Line) search {
	found := search{
		allowed: allSlots, narrow: !s.Wide, wide: s.Wide || len(s.Timeslots) == 0, pinned: s.Wide,
		basic: s.Header != "annex-a", annexA: s.Header != "basic",
	}
	if len(s.Timeslots) > 0 {
		found.allowed = 0
		for _, timeslot := range s.Timeslots {
			found.allowed |= 1 << timeslot
		}
	}
	found.allowed |= 1 // the one channel of a timeslot recording
	for _, f := range hdlc.Formats() {
		if s.Rate != map[bool]string{true: "64k", false: "56k"}[f.Rate56] &&
			s.Polarity != map[bool]string{true: "normal", false: "inverted"}[f.Inverted] {
			found.formats = append(found.formats, f)
		}
	}
	return found
}

// findLinks searches the window, whose newer part starts at a frame.
func (r *Receiver) findLinks(newer int) {
	s, w := &r.search, &r.window
	s.varying = w.varying()
	free := s.allowed & w.visible()
	for _, l := range r.links {
		if l.live && l.quiet == 0 {
			free &^= l.slots
		}
	}
	// Wide links come first: in every 31st octet of one, fill-in units of six octets
	// look just like a narrow link.
	for s.wide && free&s.varying != 0 {
		found, ok := s.best(w, newer, s.wideCandidates(free)...)
		if !ok {
			break
		}
		r.adopt(found)
		free &^= found.slots
	}
	for rest := free & s.varying; s.narrow && rest != 0; rest &= rest - 1 {
		if found, ok := s.best(w, newer, rest&-rest); ok {
			r.adopt(found)
		}
	}
}

// wideCandidates returns the whole line and each run of busy timeslots, with and
// without timeslot 16.
func (s *search) wideCandidates(free slotSet) (candidates []slotSet) {
	add := func(slots slotSet) {
		if slots.count() > 1 && slots&free == slots && !slices.Contains(candidates, slots) {
			candidates = append(candidates, slots)
		}
	}
	add(s.allowed & allSlots)
	if s.pinned {
		return candidates
	}
	add(allSlots &^ slot16)
	for _, busy := range []slotSet{free & s.varying, free&s.varying | slot16} {
		for ; busy != 0; busy &^= busy.firstRun() {
			add(busy.firstRun())
			add(busy.firstRun() &^ slot16)
		}
	}
	return candidates
}

// best returns the layout under which most units decode, if any is convincing.
func (s *search) best(w *window, newer int, candidates ...slotSet) (found layout, ok bool) {
	var most evidence
	for _, slots := range candidates {
		voice := true
		for _, format := range s.formats {
			// Voice fails within a few hundred octets of the newer part. A link that
			// starts later in it is found next time, when it is still held.
			e := s.try(w, slots, format, newer, newer > 0)
			if newer > 0 && e.units() < plenty && !e.hopeless() {
				e = s.try(w, slots, format, 0, false)
			}
			voice = voice && e.hopeless()
			if e.foreign > e.units() && e.errors == 0 && slots.count() == 1 {
				s.otherHDLC |= slots
			}
			if s.convincing(e, slots) && (!ok || e.units()-e.errors > most.units()-most.errors) {
				annexA := e.annexA > e.basic || e.annexA == e.basic && slots.count() > 1
				found, ok, most = layout{slots, format, annexA}, true, e
			}
		}
		if voice && slots.count() == 1 {
			s.otherHDLC &^= slots
		}
	}
	s.otherHDLC &^= found.slots
	return found, ok
}

// plenty is a number of signal units that noise does not give in one window: the
// FCS and the length indicator together let one frame in four million through.
const plenty = 3

// evidence is what came of decoding a channel one way.
type evidence struct {
	basic, annexA int // good frames that fit each header
	foreign       int // good frames that fit neither
	errors        int
	// vouched says that a unit lay within a long stretch with no error, as the lone
	// message of a link that idles with flags does.
	vouched bool
}

func (e evidence) units() int     { return max(e.basic, e.annexA) }
func (e evidence) hopeless() bool { return e.errors > 6 && e.units()+e.foreign == 0 }

func (s *search) convincing(e evidence, slots slotSet) bool {
	switch {
	case e.units() <= e.foreign:
		return false
	case slots.count() > 1 && !s.pinned && e.errors >= e.units():
		return false // some short units survive a wrong choice of timeslots
	}
	return e.units() >= plenty || e.vouched && s.otherHDLC&slots == 0
}

func (s *search) try(w *window, slots slotSet, format hdlc.Format, from int, giveUp bool) (e evidence) {
	const cleanBits = 512
	var cleanSince, fed int64
	var lastFCS uint16
	unitInStretch := false
	s.decoder.Reset(format)
	for piece := max(8, 128/slots.count()); from < w.frames() && (!giveUp || !e.hopeless()); from += piece {
		s.octets = w.gather(s.octets[:0], slots, from, min(from+piece, w.frames()))
		fed += int64(len(s.octets) * format.BitsPerOctet())
		s.decoder.Feed(s.octets)
		for f := s.decoder.Next(); f != nil; f = s.decoder.Next() {
			if f.Err != nil {
				e.errors++
				cleanSince, unitInStretch = f.End, false
				continue
			}
			basic, annexA := s.basic && fits(f.Data, false), s.annexA && fits(f.Data, true)
			// A status unit never comes alone, but LAPD's supervisory frames, which look
			// like one, do.
			fcs := hdlc.FCS(f.Data)
			if n := len(f.Data) - mtp2.HeaderLen(false); (n == 1 || n == 2) && fcs != lastFCS {
				basic = false
			}
			lastFCS = fcs
			if basic {
				e.basic += f.Count
			}
			if annexA {
				e.annexA += f.Count
			}
			if !basic && !annexA {
				e.foreign += f.Count
			}
			unitInStretch = unitInStretch || annexA || basic && len(f.Data) > mtp2.HeaderLen(false)+2
			e.vouched = e.vouched || unitInStretch && f.End-cleanSince >= cleanBits
		}
		e.vouched = e.vouched || unitInStretch && fed-cleanSince >= cleanBits
	}
	return e
}

func fits(frame []byte, annexA bool) bool {
	u, err := mtp2.Parse(frame, annexA)
	return err == nil && u.Consistent()
}
