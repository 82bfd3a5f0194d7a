package prepaid

import (
	"bytes"
	"slices"
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/tcap"
)

// mark says that a session has had some message, in the words of scenarios.toml: an invoke
// in upper case or its result in lower, perhaps with a qualifier appended.
type mark string

// The marks that the code asks for.
const (
	markAnalyzedResult     mark = "anlyzd"
	markConnectResource    mark = "CONNRES"
	markDirectiveResult    mark = "ccdir"
	markInstructionRequest mark = "INSTREQ"
	markLocationResult     mark = "locreq"
	markOAnswer            mark = "OANSWER"
	markODisconnect        mark = "ODISCONNECT"
	markODisconnectResult  mark = "odisconnect"
	markRecoveryReport     mark = "CRREPORT"
	markRecoveryResult     mark = "crreport"
	markRegistrationResult mark = "regnot"
	markRoutingRequest     mark = "ROUTREQ"
	markSRFDirective       mark = "SRFDIR"
	markSeizeResource      mark = "SEIZERES"
	markSeizeResult        mark = "seizeres"
	markTAnswer            mark = "TANSWER"
	markTDisconnect        mark = "TDISCONNECT"
	markTDisconnectResult  mark = "tdisconnect"
	markUnreliableCallData mark = "UNRELCALLDATA"
	markUnreliableResult   mark = "unrelcalldata"
)

// The qualifiers that are appended to a mark. scenarios.toml explains them.
const (
	afterAnswer      mark = "+late"
	beforeAnswer     mark = "+early"
	denied           mark = "+denied"
	fromElsewhere    mark = "+elsewhere"
	releaseCommanded mark = "+commanded"
	releasedByCalled mark = "+called"
	unanswered       mark = "+unanswered"
	withAnnouncement mark = "+announcement"
	withCell         mark = "+cell"
	withDisconnect   mark = "+disconnect"
	withError        mark = "+error"
	withTLDN         mark = "+tldn"
	withTriggers     mark = "+triggers"
)

func (s *session) has(m mark) bool {
	_, found := slices.BinarySearch(s.Marks, m)
	return found
}

func (s *session) addMark(m mark) {
	if i, found := slices.BinarySearch(s.Marks, m); !found && len(s.Marks) < maxMarks {
		s.Marks = slices.Insert(s.Marks, i, m)
	}
}

// stage returns the qualifier that says whether the session has been answered by now.
func (s *session) stage() mark {
	if s.Answered {
		return afterAnswer
	}
	return beforeAnswer
}

// chargingTriggers has the triggers that only prepaid charging arms.
var chargingTriggers = string([]byte{
	byte(ansi41.TriggerOAnswer),
	byte(ansi41.TriggerODisconnect),
	byte(ansi41.TriggerTAnswer),
	byte(ansi41.TriggerTDisconnect),
})

func armsCharging(l ansi41.TriggerList) bool { return bytes.ContainsAny(l.Triggers, chargingTriggers) }

// markStep gives a session all the marks of a step.
func (s *session) markStep(step *transactions.Step, trigger ansi41.Trigger, elsewhere bool) {
	p := step.Parameters
	name := step.Operation.Abbreviation()
	if step.Kind != 0 && !step.Kind.IsInvoke() {
		name = strings.ToLower(name)
	}
	names := []string{name}
	if trigger != 0 {
		names = append(names, name+"["+strconv.Itoa(int(trigger))+"]")
	}
	seen := step.Kind != 0
	qualifiers := []struct {
		suffix mark
		holds  bool
	}{
		{"", seen},
		{denied, p.AccessDeniedReason.Present},
		{withError, step.Kind == tcap.Error || step.Kind == tcap.Reject},
		{unanswered, !seen},
		{withTriggers, slices.ContainsFunc(p.TriggerLists, armsCharging)},
		{withAnnouncement, len(p.Announcements) > 0},
		{withDisconnect, p.ActionCode.Value == ansi41.ActionDisconnect},
		{releasedByCalled, p.ReleaseCause.Value == ansi41.ReleasedByCalled},
		{releaseCommanded, p.ReleaseCause.Value == ansi41.ReleaseCommanded},
		{withTLDN, tldnOf(step) != ""},
		{withCell, p.ServingCellID.Present},
		{fromElsewhere, elsewhere},
		{s.stage(), seen},
	}
	for _, qualifier := range qualifiers {
		if !qualifier.holds {
			continue
		}
		for _, name := range names {
			s.addMark(mark(name) + qualifier.suffix)
		}
	}
}

// tldnOf returns the temporary number to which a step sends a call, if it does.
func tldnOf(step *transactions.Step) string {
	p := step.Parameters
	for _, t := range p.Terminations {
		if t.Kind == ansi41.IntersystemTermination {
			return t.DestinationDigits.String()
		}
	}
	switch op := step.Operation; {
	case op == ansi41.ConnectResource, op == ansi41.SeizeResource, op == ansi41.InstructionRequest:
		return p.DestinationDigits.String()
	case step.Kind.IsResult() && len(p.Terminations) == 0 && (op == ansi41.RoutingRequest || op == ansi41.LocationRequest):
		if p.DestinationDigits.Present {
			return p.DestinationDigits.String()
		}
		if op == ansi41.RoutingRequest || p.Digits.Type == ansi41.DestinationNumber {
			return p.Digits.String()
		}
	}
	return ""
}
