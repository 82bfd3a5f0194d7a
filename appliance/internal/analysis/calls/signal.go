package calls

import (
	"strings"

	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/tup"
)

// kind is what a message does to a call or circuit, whichever user part it is of.
type kind uint8

const (
	ignored kind = iota
	initial
	digits
	complete
	progress
	answer
	continuity
	suspend
	resume
	release
	released
	// information belongs to a call, and may bring its calling number.
	information
	reset
	block
	unblock
)

// signal is a message, as far as the tracker cares.
type signal struct {
	kind     kind
	name     string
	protocol string
	cic      uint32
	// backward says that only the called side sends such a message.
	backward bool
	// failed marks a continuity check that failed, and hardware a blocking that ends calls.
	failed, hardware, check      bool
	calling, called, redirecting string
	category, hops, cause        int // or -1
	location                     string
	// span and status are the range of a group message.
	span   int
	status []byte
}

var isupKinds = [256]kind{
	isup.IAM: initial, isup.SAM: digits, isup.SDN: information, isup.ACM: complete, isup.CPG: progress, isup.ANM: answer, isup.CON: answer,
	isup.COT: continuity, isup.SUS: suspend, isup.RES: resume, isup.REL: release, isup.RLC: released,
	isup.INR: information, isup.INF: information, isup.FOT: information, isup.FAR: information, isup.FAA: information, isup.FRJ: information,
	isup.PAM: information, isup.USR: information, isup.CFN: information, isup.CRG: information, isup.NRM: information, isup.FAC: information,
	isup.IDR: information, isup.IRS: information, isup.SGM: information, isup.LOP: information, isup.APM: information, isup.PRI: information,
	isup.EXM: information, isup.RSC: reset, isup.GRS: reset, isup.UCIC: reset, isup.BLO: block, isup.CGB: block, isup.UBL: unblock, isup.CGU: unblock,
}

func number(digits []byte) string { return strings.TrimRight(string(digits), "F") }

func (s *signal) read(p *dissect.Packet) {
	*s = signal{category: -1, hops: -1, cause: -1}
	if p.ISUP != nil {
		s.readISUP(p.ISUP)
	} else if p.TUP != nil {
		s.readTUP(p.TUP)
	}
}

func (s *signal) readISUP(m *isup.Message) {
	s.kind, s.name, s.protocol, s.cic = isupKinds[m.Type], m.Type.String(), "ISUP", m.CIC
	s.backward = s.kind == complete || s.kind == progress || s.kind == answer || m.Type == isup.INR || s.kind == suspend || s.kind == resume
	var buffer [64]byte
	for _, p := range m.Parameters {
		if len(p.Value) == 0 {
			continue
		}
		switch first := p.Value[0]; p.Code {
		case isup.CalledNumber, isup.SubsequentNumber:
			s.called = number(m.Digits(buffer[:0], p.Code))
		case isup.CallingNumber:
			s.calling = number(m.Digits(buffer[:0], p.Code))
		case isup.RedirectingNumber:
			s.redirecting = number(m.Digits(buffer[:0], p.Code))
		case isup.CallingCategory:
			s.category = int(first)
		case isup.HopCounter:
			s.hops = int(first & 0x1f)
		case isup.NatureOfConnection:
			s.check = first&0x0c != 0
		case isup.ContinuityIndicators:
			s.failed = first&1 == 0
		case isup.GroupSupervision:
			s.hardware = first&3 == 1
		case isup.RangeAndStatus:
			s.span, s.status = int(first), p.Value[1:]
		case isup.CauseIndicators:
			if cause, location, ok := m.Cause(); ok {
				s.cause, s.location = int(cause), isup.LocationName(location)
			}
		}
	}
}

// tupSignals gives TUP's signals their kind and, as Q.692 does, the cause that they stand for.
var tupSignals = map[string]struct {
	kind     kind
	backward bool
	cause    int
}{
	"IAM": {kind: initial}, "IAI": {kind: initial}, "SAM": {kind: digits}, "SAO": {kind: digits}, "GSM": {kind: information},
	"COT": {kind: continuity}, "CCF": {kind: continuity}, "GRQ": {information, true, 0}, "CHG": {information, true, 0}, "FOT": {kind: information},
	"ACM": {complete, true, 0}, "ANU": {answer, true, 0}, "ANC": {answer, true, 0}, "ANN": {answer, true, 0},
	"CBK": {suspend, true, 0}, "RAN": {resume, true, 0}, "CCL": {kind: information}, "CLF": {release, false, 16}, "RLG": {released, true, 0},
	"SEC": {release, true, 42}, "CGC": {release, true, 34}, "NNC": {release, true, 34}, "ADI": {release, true, 28}, "CFL": {release, true, 31},
	"SSB": {release, true, 17}, "UNN": {release, true, 1}, "LOS": {release, true, 27}, "SST": {release, true, 4}, "ACB": {release, true, 21},
	"DPN": {release, true, 65}, "MPR": {release, true, 5}, "EUM": {release, true, 17},
	"RSC": {kind: reset}, "GRS": {kind: reset}, "BLO": {kind: block}, "MGB": {kind: block}, "HGB": {kind: block}, "SGB": {kind: block},
	"UBL": {kind: unblock}, "MGU": {kind: unblock}, "HGU": {kind: unblock}, "SGU": {kind: unblock},
}

func (s *signal) readTUP(m *tup.Message) {
	s.name, s.protocol, s.cic = m.Heading.String(), "TUP", m.CIC
	known := tupSignals[s.name]
	if s.kind, s.backward = known.kind, known.backward; known.cause != 0 {
		s.cause = known.cause
	}
	s.called, s.calling, s.redirecting, s.category = number(m.Called), number(m.Calling), number(m.Original), m.Category
	s.check, s.failed, s.hardware, s.span, s.status = m.Continuity != 0, s.name == "CCF", s.name == "HGB", int(m.Range), m.Status
}
