package dissect

import (
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/tup"
)

// labels works out each link's variant, from which of them makes its messages parse
// to their very end.
type labels struct {
	pinned *verdict
	byLink map[event.Link]*verdict
	// byAddress is quicker. Each file describes its links anew.
	byAddress map[*event.Link]*verdict
	// all is the verdict over all links, from which a new one starts.
	all   verdict
	isup  isup.Message
	tup   tup.Message
	upper upperTrial
}

type verdict struct {
	variant mtp3.Variant
	scores  [4]int
	// sure spares the trials while messages parse.
	sure   bool
	faults int
}

const (
	// lead is by how much a variant must beat the others to be taken without trial.
	lead = 24
	// A link is tried for this much evidence at most: some traffic never tells ANSI from Chinese.
	enough   = 2000
	maxLinks = 4096
)

func newLabels(setting string) labels {
	for v := range mtp3.Japanese + 1 {
		if v.String() == setting {
			return labels{pinned: &verdict{variant: v}}
		}
	}
	return labels{byLink: map[event.Link]*verdict{}, byAddress: map[*event.Link]*verdict{}}
}

func (l *labels) of(m *event.Message) *verdict {
	if l.pinned != nil {
		return l.pinned
	}
	link := l.byAddress[m.Link]
	if link == nil {
		if len(l.byAddress) == maxLinks {
			clear(l.byAddress)
		}
		link = l.find(m.Link)
		l.byAddress[m.Link] = link
	}
	if !link.sure {
		l.try(link, m)
	}
	return link
}

func (l *labels) find(link *event.Link) *verdict {
	v := l.byLink[*link]
	if v == nil {
		if len(l.byLink) == maxLinks {
			clear(l.byLink)
		}
		v = &verdict{variant: l.all.variant}
		l.byLink[*link] = v
	}
	return v
}

func (l *labels) try(link *verdict, m *event.Message) {
	var fits [4]int
	for v := range fits {
		fits[v] = l.fit(m, mtp3.Variant(v))
	}
	link.add(fits)
	l.all.add(fits)
	// One pair of exchanges speaks one variant, so a link that cannot tell follows the others.
	if link.scores[l.all.variant] == link.scores[link.variant] {
		link.variant = l.all.variant
	}
	// A link may carry several networks: a message is read the way in which it parses.
	for v := range fits {
		if !link.sure && fits[link.variant] <= 0 && fits[v] >= exact {
			link.variant = mtp3.Variant(v)
		}
	}
}

func (v *verdict) add(fits [4]int) {
	v.variant, v.sure = mtp3.ITU, true
	for i := range fits {
		if v.scores[i] += fits[i]; v.scores[i] > v.scores[v.variant] {
			v.variant = mtp3.Variant(i)
		}
	}
	for i, score := range v.scores {
		v.sure = v.sure && (mtp3.Variant(i) == v.variant || v.scores[v.variant]-score >= lead || v.scores[v.variant] > enough)
	}
}

// judge opens the question again when messages keep failing.
func (v *verdict) judge(err error) {
	if err == nil {
		v.faults = 0
	} else if v.faults++; v.sure && v.faults > 2 {
		*v = verdict{variant: v.variant}
		v.scores[v.variant] = exact
	}
}

// exact is the least score of a message that parses to its end.
const exact = 3

func (l *labels) fit(m *event.Message, v mtp3.Variant) int {
	var label mtp3.Label
	if parseLabel(&label, m, v) != nil || max(label.OPC, label.DPC) >= 1<<v.PointCodeBits() {
		return -exact
	}
	start := userStart(m, v)
	user, score := m.Body[start:], 0
	var err error
	switch label.Service {
	case mtp3.ISUP, mtp3.BICC:
		err = l.isup.Parse(user, isupVariant(label.Service, v))
		score = exact + min(2, len(l.isup.Parameters))
		if l.isup.Type == isup.RLC && v == mtp3.ANSI && len(user) > 3 {
			score-- // ANSI's seldom has an optional part
		}
	case mtp3.TUP:
		err, score = l.tup.Parse(nil, m.Body[start-1:], 0, v == mtp3.ITU), exact
		if v == mtp3.ANSI || v == mtp3.Japanese {
			score = 0 // they have no TUP
		}
	case mtp3.SCCP:
		score = l.upper.fit(user, v)
	case mtp3.Management, mtp3.Test, mtp3.SpecialTest:
		_, err = mtp3.Manage(nil, label.Service, user, 0, v)
		if score = exact; v == mtp3.ANSI && label.Priority != 3 {
			score-- // ANSI sends these at the highest priority
		}
	}
	if err != nil {
		return 0
	}
	// Only ANSI fills the SLS octet, and only it and Japan use the priority bits.
	spareSet := m.Routing == nil && label.Service != mtp3.TUP && m.Body[start-1] > 0xf
	if score > 0 && (v == mtp3.Chinese && (spareSet || label.Priority != 0) || v == mtp3.Japanese && spareSet) {
		score -= 2
	}
	return score
}

// lookahead is how many events Primed reads before it gives the first.
const lookahead = 512

// Primed lets d see the start of a stream that does not wait, such as a file's, so that
// even its first message is read with the right label.
func (d *Decoder) Primed(r event.Reader) event.Reader {
	p := &primed{Reader: r}
	for len(p.held) < lookahead && p.err == nil {
		var e *event.Event
		if e, p.err = r.Next(); p.err == nil {
			if p.held = append(p.held, e.Clone()); e.Kind == event.KindMessage && e.Message.Payload == event.MSU {
				d.labels.of(&e.Message)
			}
		}
	}
	return p
}

type primed struct {
	event.Reader
	held []*event.Event
	err  error
}

func (p *primed) Next() (*event.Event, error) {
	if len(p.held) > 0 {
		e := p.held[0]
		p.held = p.held[1:]
		return e, nil
	}
	if p.err != nil {
		return nil, p.err
	}
	return p.Reader.Next()
}
