package prepaid

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/ansi41"
)

func readingOf(step *transactions.Step) reading {
	if p := step.Parameters; p.TimeOfDay.Present && p.TimeOfDay.Value >= 0 {
		return reading{step.Time, p.TimeOfDay.Value}
	}
	return reading{step.Time, -1}
}

func mscid(id ansi41.Optional[ansi41.MSCID]) string {
	if !id.Present {
		return ""
	}
	return id.Value.String()
}

// Step takes a component of ANSI-41.
func (t *Tracker) Step(step *transactions.Step) {
	switch op := step.Operation; {
	case op == ansi41.BulkDisconnection:
		t.bulkDisconnect(step)
	case op == ansi41.UnreliableCallData || op == ansi41.CallRecoveryReport:
		t.recover(step)
	case operations[op].place == 0:
	case step.Kind.IsInvoke():
		s := t.find(step)
		if s == nil {
			s = t.begin(step.Time)
		}
		t.invoke(s, step)
	default:
		if s := t.latest(byTransaction, step.Transaction, nil); s != nil {
			t.reply(s, step)
		}
	}
}

// note does what every step does to its session.
func (t *Tracker) note(s *session, step *transactions.Step) {
	p := step.Parameters
	if step.Kind != 0 {
		t.use(s, step.Time)
		s.End = step.Time
		s.Messages = transactions.Append(s.Messages, step.Message)
	}
	if step.Response != nil && step.From == s.SCP && len(s.Delays) < mostKeys {
		s.Delays = append(s.Delays, *step.Response)
	}
	s.MIN, s.IMSI, s.MDN = cmp.Or(s.MIN, p.MIN.String()), cmp.Or(s.IMSI, p.IMSI.String()), cmp.Or(s.MDN, p.MDN.String())
	t.list(s, byBilling, billing(p.BillingID))
	for _, end := range p.Terminations {
		s.MIN, s.Local = cmp.Or(s.MIN, end.MIN.String()), end.Kind == ansi41.LocalTermination
		if t.list(s, byBilling, billing(end.BillingID)); end.Kind == ansi41.IntersystemTermination {
			s.ReporterID = cmp.Or(s.ReporterID, mscid(end.MSCID))
		}
	}
	t.list(s, bySubscriber, s.MIN)
	t.list(s, bySubscriber, s.IMSI)
	t.list(s, byTLDN, calls.LastDigits(tldnOf(step)))
	// The party is the number that an ISUP leg of the call is addressed to.
	parties := []string{s.Called, p.RoutingDigits.String()}
	if s.Direction == Received {
		parties = append(parties, s.MDN, s.MIN)
	}
	for _, number := range parties {
		t.list(s, byParty, calls.LastDigits(number))
	}
}

func (t *Tracker) invoke(s *session, step *transactions.Step) {
	p, op := step.Parameters, step.Operation
	place, at := operations[op].place, readingOf(step)
	s.Direction, s.BillingID = cmp.Or(s.Direction, directionOf(step)), cmp.Or(s.BillingID, billing(p.BillingID))
	fromSwitch, elsewhere := place != directs && place != announces && op != ansi41.RoutingRequest, false
	if fromSwitch {
		s.Switch, s.MSCID = cmp.Or(s.Switch, step.From), cmp.Or(s.MSCID, mscid(p.MSCID))
		elsewhere = step.From != s.Switch || p.MSCID.Present && mscid(p.MSCID) != s.MSCID
		if !p.MSCID.Present && p.BillingID.Present { // behind a transfer point, only its ID may tell a switch
			elsewhere = elsewhere || !strings.HasPrefix(s.BillingID, p.BillingID.Value.MSCID.String()+"-")
		}
		s.Calling, s.Called = cmp.Or(s.Calling, p.CallingNumber1.String()), cmp.Or(s.Called, p.Digits.String())
	}
	if fromSwitch && place != registers && op != ansi41.LocationRequest {
		s.SCP = step.To
	}
	if at.Tenths >= 0 {
		s.Clock = at
	}
	if p.TimeDateOffset.Present {
		s.Offset = new(int(p.TimeDateOffset.Value))
	}
	if p.ServingCellID.Present && (s.Cell == nil || place == answers) {
		s.Cell = new(int(p.ServingCellID.Value))
	}
	// A disconnect is reported only of a call that was answered.
	s.Answered = s.Answered || place == disconnects
	s.mark(step, p.TriggerType.Value, elsewhere)
	t.list(s, byTransaction, step.Transaction)
	if op.HasResult() && len(s.Waiting) < mostLegs {
		s.Waiting = append(s.Waiting, waiting{step.Transaction, uint8(op), uint8(p.TriggerType.Value)})
	}
	switch {
	case place == answers:
		t.answer(s, step, at)
	case place == disconnects:
		s.Reporter, s.Forced = step.From, s.Forced || p.ReleaseCause.Value == ansi41.ReleaseCommanded
		s.close("disconnect", at)
	case place == directs && p.ActionCode.Value == ansi41.ActionDisconnect:
		s.SCP, s.Forced, s.Commanded = cmp.Or(s.SCP, step.From), true, cmp.Or(s.Commanded, new(step.Time))
	case place == directs && len(p.Announcements) > 0:
		s.Warnings++
	case op == ansi41.SeizeResource:
		s.Machine = step.To
		t.list(s, byMachine, s.Machine)
	case op == ansi41.ConnectResource:
		t.adopt(s, tldnOf(step))
	}
	if fromSwitch && s.SCP == step.To && op.HasResult() {
		t.list(s, byQuestion, step.From+">"+step.To)
	}
	t.note(s, step)
}

func (t *Tracker) answer(s *session, step *transactions.Step, at reading) {
	if len(t.Reporters) >= mostNodes {
		clear(t.Reporters)
	}
	s.Reporter, s.ReporterID = step.From, mscid(step.Parameters.MSCID)
	t.Reporters[s.Reporter], t.Reporters[s.ReporterID] = true, true
	if s.AnswerTime != nil {
		return
	}
	midnight := event.At(step.Time.UTC().Truncate(day))
	s.Answered, s.Answer, s.AnswerTime = true, at, new(midnight.Add(at.since(reading{midnight, 0}).Truncate(time.Millisecond)))
}

func (t *Tracker) reply(s *session, step *transactions.Step) {
	p, op := step.Parameters, step.Operation
	var trigger ansi41.Trigger
	if i := slices.IndexFunc(s.Waiting, func(w waiting) bool { return w.Transaction == step.Transaction && w.Operation == uint8(op) }); i >= 0 {
		trigger = ansi41.Trigger(s.Waiting[i].Trigger)
		s.Waiting = slices.Delete(s.Waiting, i, i+1)
	}
	s.mark(step, trigger, false)
	place := operations[op].place
	toSCP := op == ansi41.OriginationRequest || op == ansi41.AnalyzedInformation || place == disconnects
	if toSCP {
		t.unlist(s, byQuestion+cmp.Or(s.Reporter, s.Switch)+">"+s.SCP)
		s.Refused = s.Refused || p.AccessDeniedReason.Present
	}
	switch {
	case step.Silent && toSCP:
		s.TimeOuts++
		s.Stranded = s.Stranded || place == disconnects
	case place == directs && step.Kind != 0 && !step.Kind.IsResult():
		s.Commanded, s.Forced = nil, false // the switch no longer has the call
	case op == ansi41.RoutingRequest:
		s.ReporterID = cmp.Or(s.ReporterID, mscid(p.MSCID))
	case op == ansi41.InstructionRequest:
		t.unlist(s, byMachine+s.Machine)
	}
	t.note(s, step)
}
