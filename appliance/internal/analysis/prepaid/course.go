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

// readingOf returns the time of a step by the probe's clock, and by the switch's if the step has that.
func readingOf(step *transactions.Step) reading {
	if p := step.Parameters; p.TimeOfDay.Present && p.TimeOfDay.Value >= 0 {
		return reading{At: step.Time, Tenths: p.TimeOfDay.Value}
	}
	return reading{At: step.Time, Tenths: noTimeOfDay}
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
	case operations[op].place == 0: // it has no part in a call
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

// addStep adds the message and the numbers of any step to its session, and indexes the session by them.
func (t *Tracker) addStep(s *session, step *transactions.Step) {
	p := step.Parameters
	if step.Kind != 0 {
		t.use(s, step.Time)
		s.End = step.Time
		s.Messages = transactions.Append(s.Messages, step.Message)
	}
	if step.Response != nil && step.From == s.SCP && len(s.Delays) < maxDelays {
		s.Delays = append(s.Delays, *step.Response)
	}
	s.MIN = cmp.Or(s.MIN, p.MIN.String())
	s.IMSI = cmp.Or(s.IMSI, p.IMSI.String())
	s.MDN = cmp.Or(s.MDN, p.MDN.String())
	t.addKey(s, byBilling, billingID(p.BillingID))
	for _, end := range p.Terminations {
		s.MIN = cmp.Or(s.MIN, end.MIN.String())
		s.Local = end.Kind == ansi41.LocalTermination
		t.addKey(s, byBilling, billingID(end.BillingID))
		if end.Kind == ansi41.IntersystemTermination {
			s.ReporterID = cmp.Or(s.ReporterID, mscid(end.MSCID))
		}
	}
	t.addKey(s, bySubscriber, s.MIN)
	t.addKey(s, bySubscriber, s.IMSI)
	t.addKey(s, byTLDN, calls.LastDigits(tldnOf(step)))
	// The party is the number that an ISUP leg of the call is addressed to.
	parties := []string{s.Called, p.RoutingDigits.String()}
	if s.Direction == Received {
		parties = append(parties, s.MDN, s.MIN)
	}
	for _, number := range parties {
		t.addKey(s, byParty, calls.LastDigits(number))
	}
}

// isFromSwitch reports whether it is a switch that invokes an operation.
func isFromSwitch(op ansi41.Operation, place place) bool {
	return place != directs && place != announces && op != ansi41.RoutingRequest
}

// isElsewhere reports whether an invoke is from another switch than the session's first.
func (s *session) isElsewhere(step *transactions.Step) bool {
	p := step.Parameters
	switch {
	case step.From != s.Switch:
		return true
	case p.MSCID.Present:
		return mscid(p.MSCID) != s.MSCID
	case p.BillingID.Present: // behind a transfer point, only its ID may tell a switch
		return !strings.HasPrefix(s.BillingID, p.BillingID.Value.MSCID.String()+"-")
	}
	return false
}

// invoke enters an invoke in its session.
func (t *Tracker) invoke(s *session, step *transactions.Step) {
	p := step.Parameters
	op := step.Operation
	place := operations[op].place
	at := readingOf(step)
	s.Direction = cmp.Or(s.Direction, directionOf(step))
	s.BillingID = cmp.Or(s.BillingID, billingID(p.BillingID))
	fromSwitch := isFromSwitch(op, place)
	elsewhere := false
	if fromSwitch {
		s.Switch = cmp.Or(s.Switch, step.From)
		s.MSCID = cmp.Or(s.MSCID, mscid(p.MSCID))
		elsewhere = s.isElsewhere(step)
		s.Calling = cmp.Or(s.Calling, p.CallingNumber1.String())
		s.Called = cmp.Or(s.Called, p.Digits.String())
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
	s.markStep(step, p.TriggerType.Value, elsewhere)
	t.addKey(s, byTransaction, step.Transaction)
	if op.HasResult() && len(s.Waiting) < maxWaiting {
		s.Waiting = append(s.Waiting, waiting{
			Transaction: step.Transaction,
			Operation:   uint8(op),
			Trigger:     uint8(p.TriggerType.Value),
		})
	}
	switch {
	case place == answers:
		t.answer(s, step, at)
	case place == disconnects:
		s.Reporter = step.From
		s.Forced = s.Forced || p.ReleaseCause.Value == ansi41.ReleaseCommanded
		s.close(closedByDisconnect, at)
	case place == directs && p.ActionCode.Value == ansi41.ActionDisconnect:
		s.SCP = cmp.Or(s.SCP, step.From)
		s.Forced = true
		s.Commanded = cmp.Or(s.Commanded, new(step.Time))
	case place == directs && len(p.Announcements) > 0:
		s.Warnings++
	case op == ansi41.SeizeResource:
		s.Machine = step.To
		t.addKey(s, byMachine, s.Machine)
	case op == ansi41.ConnectResource:
		t.adopt(s, tldnOf(step))
	}
	if fromSwitch && s.SCP == step.To && op.HasResult() {
		t.addKey(s, byQuestion, step.From+">"+step.To)
	}
	t.addStep(s, step)
}

// answer takes a switch's report of an answer. The first such report gives the session its answer time.
func (t *Tracker) answer(s *session, step *transactions.Step, at reading) {
	if len(t.Reporters) >= maxNodes {
		clear(t.Reporters)
	}
	s.Reporter = step.From
	s.ReporterID = mscid(step.Parameters.MSCID)
	t.Reporters[s.Reporter] = true
	t.Reporters[s.ReporterID] = true
	if s.AnswerTime != nil {
		return
	}
	midnight := event.At(step.Time.UTC().Truncate(day))
	timeOfDay := at.since(reading{At: midnight}).Truncate(time.Millisecond)
	s.Answered = true
	s.Answer = at
	s.AnswerTime = new(midnight.Add(timeOfDay))
}

// takeWaiting removes the invoke that a reply is for, and returns its trigger, or 0.
func (s *session) takeWaiting(step *transactions.Step) ansi41.Trigger {
	i := slices.IndexFunc(s.Waiting, func(w waiting) bool {
		return w.Transaction == step.Transaction && w.Operation == uint8(step.Operation)
	})
	if i < 0 {
		return 0
	}
	trigger := ansi41.Trigger(s.Waiting[i].Trigger)
	s.Waiting = slices.Delete(s.Waiting, i, i+1)
	return trigger
}

// reply enters a result, an error or the lack of any reply in its session.
func (t *Tracker) reply(s *session, step *transactions.Step) {
	p := step.Parameters
	op := step.Operation
	trigger := s.takeWaiting(step)
	s.markStep(step, trigger, false)
	place := operations[op].place
	toSCP := op == ansi41.OriginationRequest || op == ansi41.AnalyzedInformation || place == disconnects
	if toSCP {
		t.removeKey(s, byQuestion+cmp.Or(s.Reporter, s.Switch)+">"+s.SCP)
		s.Refused = s.Refused || p.AccessDeniedReason.Present
	}
	switch {
	case step.Silent && toSCP:
		s.TimeOuts++
		s.Stranded = s.Stranded || place == disconnects
	case place == directs && step.Kind != 0 && !step.Kind.IsResult():
		// The switch no longer has the call.
		s.Commanded = nil
		s.Forced = false
	case op == ansi41.RoutingRequest:
		s.ReporterID = cmp.Or(s.ReporterID, mscid(p.MSCID))
	case op == ansi41.InstructionRequest:
		t.removeKey(s, byMachine+s.Machine)
	}
	t.addStep(s, step)
}
