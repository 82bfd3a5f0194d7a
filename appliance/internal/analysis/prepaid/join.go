package prepaid

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/ansi41"
)

// place is the part that an operation has in a call.
type place uint8

const (
	// opens starts a call, unless its billing ID is known.
	opens place = iota + 1
	setsUp
	answers
	disconnects
	directs
	announces
	registers
)

var operations = map[ansi41.Operation]struct {
	place     place
	direction string
}{
	ansi41.RegistrationNotification: {registers, ""},
	ansi41.OriginationRequest:       {opens, Made},
	ansi41.LocationRequest:          {setsUp, Received},
	ansi41.RoutingRequest:           {setsUp, Received},
	ansi41.AnalyzedInformation:      {setsUp, ""},
	ansi41.OAnswer:                  {answers, Made},
	ansi41.TAnswer:                  {answers, Received},
	ansi41.ODisconnect:              {disconnects, Made},
	ansi41.TDisconnect:              {disconnects, Received},
	ansi41.CallControlDirective:     {directs, ""},
	ansi41.SeizeResource:            {announces, ""},
	ansi41.ConnectResource:          {announces, ""},
	ansi41.InstructionRequest:       {announces, ""},
	ansi41.SRFDirective:             {announces, ""},
}

func directionOf(step *transactions.Step) string {
	switch step.Parameters.TriggerType.Value {
	case ansi41.TriggerCallingRoutingAddress:
		return Made
	case ansi41.TriggerInitialTermination, ansi41.TriggerCalledRoutingAddress:
		return Received
	}
	return operations[step.Operation].direction
}

// billingID returns a billing ID as text, without the segment counter, which rises within one call.
func billingID(id ansi41.Optional[ansi41.BillingID]) string {
	if !id.Present {
		return ""
	}
	return fmt.Sprint(id.Value.MSCID, "-", id.Value.Number)
}

// find returns the session that an invoke belongs to, or nil.
func (t *Tracker) find(step *transactions.Step) *session {
	p := step.Parameters
	place := operations[step.Operation].place
	direction := directionOf(step)
	if s := t.latest(byTransaction, step.Transaction, nil); s != nil || place == registers {
		return s
	}
	fits := func(s *session) bool { return s.fits(step, place, direction) }
	if s := t.latest(byBilling, billingID(p.BillingID), fits); s != nil {
		return s
	}
	if place == announces {
		if s := t.announced(step); s != nil {
			return s
		}
	}
	if place == opens || p.TriggerType.Value == ansi41.TriggerMobileTermination {
		return nil
	}
	return t.latest(bySubscriber, cmp.Or(p.MIN.String(), p.IMSI.String()), func(s *session) bool {
		if !fits(s) || s.Direction == "" || s.isOtherCall(step, place) {
			return false
		}
		return place >= disconnects || s.isRinging(step.Time)
	})
}

// fits reports whether an invoke may belong to a session. A switch uses an ID again in the
// end, and gives the same one to both halves of a call between two of its mobiles.
func (s *session) fits(step *transactions.Step, place place, direction string) bool {
	if direction != "" && s.Direction != "" && s.Direction != direction {
		return false
	}
	if p := step.Parameters; s.MIN != "" && len(p.MIN) > 0 && s.MIN != p.MIN.String() {
		return false
	}
	return s.ClosedBy == "" || place >= disconnects
}

// isOtherCall reports whether an invoke has another billing ID from a switch that has
// given the session one already.
func (s *session) isOtherCall(step *transactions.Step, place place) bool {
	id := step.Parameters.BillingID
	if !id.Present || !s.knowsBillingOf(id.Value.MSCID) {
		return false
	}
	return step.From == s.Switch || step.From == s.Reporter || place == directs
}

// isRinging reports whether a session may still be answered.
func (s *session) isRinging(now event.Time) bool {
	return !s.Answered && !s.Refused && now.Sub(s.Last) < ringingTimeout
}

// knowsBillingOf reports whether a session has a billing ID that a switch gave out.
func (s *session) knowsBillingOf(id ansi41.MSCID) bool {
	prefix := fmt.Sprint(byBilling, id, "-")
	return slices.ContainsFunc(s.Keys, func(key string) bool { return len(key) > len(prefix) && strings.HasPrefix(key, prefix) })
}

// announced finds the session of a part of an announcement, which need carry no ID: by the
// machine's temporary number, or else as the one that has waited longest for just that part.
func (t *Tracker) announced(step *transactions.Step) *session {
	p := step.Parameters
	if len(p.MIN) > 0 || len(p.IMSI) > 0 {
		return nil
	}
	switch step.Operation {
	case ansi41.ConnectResource:
		return t.oldestAwaiting(byQuestion+step.To+">"+step.From, "", markConnectResource)
	case ansi41.InstructionRequest:
		if s := t.latest(byTLDN, calls.LastDigits(tldnOf(step)), nil); s != nil {
			return s
		}
		return t.oldestAwaiting(byMachine+step.From, markSeizeResult, markInstructionRequest)
	case ansi41.SRFDirective:
		return t.oldestAwaiting(byMachine+step.To, markInstructionRequest, markSRFDirective)
	}
	return nil
}

// oldestAwaiting returns the oldest session under a key that, at its present stage, has
// one mark and lacks the next. If previous is empty, none is needed.
func (t *Tracker) oldestAwaiting(key string, previous, next mark) *session {
	for _, s := range t.index[key] {
		stage := s.stage()
		if (previous == "" || s.has(previous+stage)) && !s.has(next+stage) {
			return s
		}
	}
	return nil
}

// adopt moves into a session the seizure of a machine that had named no call.
func (t *Tracker) adopt(s *session, tldn string) {
	seizure := t.latest(byTLDN, calls.LastDigits(tldn), func(o *session) bool { return o != s && o.Switch == "" && o.Machine != "" })
	if seizure == nil {
		return
	}
	for _, m := range []mark{markSeizeResource, markSeizeResult} {
		s.addMark(m)
		s.addMark(m + s.stage())
	}
	for _, key := range seizure.Keys {
		t.addKey(s, key[:1], key[1:])
	}
	for _, m := range seizure.Messages {
		s.Messages = transactions.Append(s.Messages, m)
	}
	s.Machine = seizure.Machine
	t.drop(seizure)
}
