package merge

import (
	"hash/maphash"
	"maps"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// mostSkew is by how much two sites' clocks may differ.
const mostSkew = 5 * time.Second

// role is what a message is to one that another site may have seen.
type role uint8

const (
	// twin is the same message.
	twin role = iota
	// A question is an IAM or a REL, and its answer the ACM or RLC on that circuit.
	question
	answer
)

func (r role) counterpart() role { return [...]role{twin, answer, question}[r] }

// sign is a message, as far as it ties its site to another.
type sign struct {
	key  uint64
	role role
	way  event.Direction
	time event.Time
	// slow marks an IAM and its ACM, which may wait for a phone to be paged.
	slow bool
}

// signer reads the signs of one site's messages.
type signer struct {
	seed    maphash.Seed
	decoder *dissect.Decoder
	// asked has the site's own latest questions.
	asked map[uint64]event.Time
}

const (
	mostAsked = 1024
	// telling is the length from which messages are not the same by chance.
	telling = 24
)

func newSigner(seed maphash.Seed, network config.Network) *signer {
	return &signer{seed, dissect.New(dissect.Options{Network: network}), map[uint64]event.Time{}}
}

// appendSigns leaves out what two sites would often have in common by chance: short
// messages, and answers to questions that the site has seen itself.
func (s *signer) appendSigns(signs []sign, e *event.Event) []sign {
	if e.Kind != event.KindMessage || !e.Message.Fresh() {
		return signs
	}
	p, way := s.decoder.Decode(e), e.Message.Link.Direction
	// Link tests come at fixed times and all alike, so they would tie any two links.
	if !p.Labelled || p.Label.Service <= mtp3.SpecialTest {
		return signs
	}
	var circuit uint32
	var kind part
	if p.ISUP != nil {
		circuit, kind = p.ISUP.CIC, isupParts[p.ISUP.Type]
	} else if p.TUP != nil {
		circuit, kind = p.TUP.CIC, tupParts[p.TUP.Heading.String()]
	}
	if kind == (part{question, 0}) || p.ISUP == nil && p.TUP == nil && len(e.Message.Body) >= telling {
		signs = append(signs, sign{maphash.Bytes(s.seed, e.Message.Body), twin, way, e.Time, false})
	}
	if kind.role == twin {
		return signs
	}
	asker, asked := p.Label.OPC, p.Label.DPC
	if kind.role == answer {
		asker, asked = asked, asker
	}
	key := maphash.Comparable(s.seed, [5]uint32{uint32(p.Label.Network), asker, asked, circuit, kind.stage})
	if _, own := s.asked[key]; own && kind.role == answer {
		delete(s.asked, key)
		return signs
	}
	if kind.role == question {
		for age := mostSkew; len(s.asked) >= mostAsked; age /= 4 {
			maps.DeleteFunc(s.asked, func(_ uint64, at event.Time) bool { return e.Time.Sub(at).Abs() >= age })
		}
		s.asked[key] = e.Time
	}
	return append(signs, sign{key, kind.role, way, e.Time, kind.stage == 0})
}

// part is a message's place in the two exchanges that every call has.
type part struct {
	role  role
	stage uint32
}

var (
	isupParts = [256]part{isup.IAM: {question, 0}, isup.ACM: {answer, 0}, isup.REL: {question, 1}, isup.RLC: {answer, 1}}
	tupParts  = map[string]part{"IAM": {question, 0}, "IAI": {question, 0}, "ACM": {answer, 0}, "CLF": {question, 1}, "RLG": {answer, 1}}
)
