package calls

import (
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/firmware/isup"
)

var isupActions = [256]Action{
	isup.IAM: Seize,
	isup.SAM: Dial,
	isup.ACM: Alert,
	isup.CPG: Progress,
	isup.ANM: Answer, isup.CON: Answer,
	isup.COT: ReportCheck,
	isup.SUS: Suspend,
	isup.RES: Resume,
	isup.REL: Release,
	isup.RLC: ConfirmRelease,
	isup.RSC: Reset, isup.GRS: Reset, isup.UCIC: Reset,
	isup.BLO: Block, isup.CGB: Block,
	isup.UBL: Unblock, isup.CGU: Unblock,

	isup.SDN: Inform, isup.INR: Inform, isup.INF: Inform, isup.FOT: Inform, isup.FAR: Inform,
	isup.FAA: Inform, isup.FRJ: Inform, isup.PAM: Inform, isup.USR: Inform, isup.CFN: Inform,
	isup.CRG: Inform, isup.NRM: Inform, isup.FAC: Inform, isup.IDR: Inform, isup.IRS: Inform,
	isup.SGM: Inform, isup.LOP: Inform, isup.APM: Inform, isup.PRI: Inform, isup.EXM: Inform,
}

// isupBackward has the messages that are taken to come from the called side.
var isupBackward = [256]bool{
	isup.ACM: true, isup.CPG: true, isup.ANM: true, isup.CON: true, isup.INR: true, isup.SUS: true, isup.RES: true,
}

func readISUP(s *Signal, p *dissect.Packet) bool {
	m := p.ISUP
	if m == nil {
		return false
	}
	s.setLabel(p, m.CIC)
	s.Code = uint8(m.Type)
	s.Action = isupActions[m.Type]
	s.Backward = isupBackward[m.Type]
	for i := range m.Parameters {
		if parameter := &m.Parameters[i]; len(parameter.Value) > 0 {
			readISUPParameter(s, m, parameter)
		}
	}
	return true
}

func readISUPParameter(s *Signal, m *isup.Message, p *isup.Parameter) {
	first := p.Value[0]
	switch p.Code {
	case isup.CalledNumber, isup.SubsequentNumber:
		s.Called = withoutST(m.Digits(s.Called[:0], p.Code))
	case isup.CallingNumber:
		s.Calling = withoutST(m.Digits(s.Calling[:0], p.Code))
	case isup.RedirectingNumber:
		s.Redirecting = withoutST(m.Digits(s.Redirecting[:0], p.Code))
	case isup.CallingCategory:
		s.Category = int16(first)
	case isup.HopCounter:
		s.Hops = int8(first & 0x1f)
	case isup.NatureOfConnection:
		s.AsksCheck = first&0x0c != 0
	case isup.ContinuityIndicators:
		s.CheckFailed = first&1 == 0
	case isup.GroupSupervision:
		s.Hardware = first&3 == 1
	case isup.RangeAndStatus:
		s.Range = int(first)
		s.Status = p.Value[1:]
	case isup.CauseIndicators:
		if cause, location, ok := m.Cause(); ok {
			s.Cause = int8(cause)
			s.Location = int8(location)
		}
	}
}
