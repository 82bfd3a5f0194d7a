package calls

import "github.com/siete-probe/siete/appliance/internal/decode/dissect"

// tupSignal is what one of TUP's signals does and, as Q.692 has it, the cause that it stands for.
type tupSignal struct {
	action   Action
	backward bool
	cause    int8
}

var tupSignals = map[string]tupSignal{
	"IAM": {action: Seize}, "IAI": {action: Seize},
	"SAM": {action: Dial}, "SAO": {action: Dial},
	"COT": {action: ReportCheck}, "CCF": {action: ReportCheck},
	"GSM": {action: Inform}, "FOT": {action: Inform}, "CCL": {action: Inform},
	"GRQ": {Inform, true, 0}, "CHG": {Inform, true, 0},
	"ACM": {Alert, true, 0},
	"ANU": {Answer, true, 0}, "ANC": {Answer, true, 0}, "ANN": {Answer, true, 0},
	"CBK": {Suspend, true, 0},
	"RAN": {Resume, true, 0},
	"CLF": {Release, false, 16},
	"RLG": {ConfirmRelease, true, 0},

	"SEC": {Release, true, 42}, "CGC": {Release, true, 34}, "NNC": {Release, true, 34}, "ADI": {Release, true, 28},
	"CFL": {Release, true, 31}, "SSB": {Release, true, 17}, "UNN": {Release, true, 1}, "LOS": {Release, true, 27},
	"SST": {Release, true, 4}, "ACB": {Release, true, 21}, "DPN": {Release, true, 65}, "MPR": {Release, true, 5},
	"EUM": {Release, true, 17},

	"RSC": {action: Reset}, "GRS": {action: Reset},
	"BLO": {action: Block}, "MGB": {action: Block}, "HGB": {action: Block}, "SGB": {action: Block},
	"UBL": {action: Unblock}, "MGU": {action: Unblock}, "HGU": {action: Unblock}, "SGU": {action: Unblock},
}

func readTUP(s *Signal, p *dissect.Packet) bool {
	m := p.TUP
	if m == nil {
		return false
	}
	name := m.Heading.String()
	known := tupSignals[name]
	s.setLabel(p, m.CIC)
	s.Code = uint8(m.Heading)
	s.Action = known.action
	s.Backward = known.backward
	if known.cause != 0 {
		s.Cause = known.cause
	}
	s.Called = append(s.Called, withoutST(m.Called)...)
	s.Calling = append(s.Calling, withoutST(m.Calling)...)
	s.Redirecting = append(s.Redirecting, withoutST(m.Original)...)
	s.Category = int16(m.Category)
	s.AsksCheck = m.Continuity != 0
	s.CheckFailed = name == "CCF"
	s.Hardware = name == "HGB"
	s.Range = int(m.Range)
	s.Status = m.Status
	return true
}
