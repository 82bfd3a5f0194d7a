package prepaid

import (
	"cmp"
	"fmt"
	"slices"
	"time"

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

// billing leaves out the segment counter, which rises within one call.
func billing(id ansi41.Optional[ansi41.BillingID]) string {
	if !id.Present {
		return ""
	}
	return fmt.Sprint(id.Value.MSCID, "-", id.Value.Number)
}

// find returns the session that an invoke belongs to, or nil.
func (t *Tracker) find(step *transactions.Step) *session {
	p, place, direction := step.Parameters, operations[step.Operation].place, directionOf(step)
	if s := t.latest(byTransaction, step.Transaction, nil); s != nil || place == registers {
		return s
	}
	// A switch uses an ID again in the end, and gives the same one to both halves of a call between two of its mobiles.
	fits := func(s *session) bool {
		return (direction == "" || s.Direction == "" || s.Direction == direction) && (s.MIN == "" || len(p.MIN) == 0 || s.MIN == p.MIN.String()) &&
			(s.ClosedBy == "" || place >= disconnects)
	}
	if s := t.latest(byBilling, billing(p.BillingID), fits); s != nil {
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
		// Another ID from the same switch is another call.
		if id := p.BillingID; !fits(s) || s.Direction == "" || id.Present && s.knowsBillingOf(id.Value.MSCID) && (step.From == s.Switch || step.From == s.Reporter || place == directs) {
			return false
		}
		return place >= disconnects || !s.Answered && !s.Refused && step.Time.Sub(s.Last) < ringing
	})
}

func (s *session) knowsBillingOf(id ansi41.MSCID) bool {
	prefix := fmt.Sprint(byBilling, id, "-")
	return slices.ContainsFunc(s.Keys, func(key string) bool { return len(key) > len(prefix) && key[:len(prefix)] == prefix })
}

// announced finds the session of a part of an announcement, which need carry no ID: by the
// machine's temporary number, or else as the one that has waited longest for just that part.
func (t *Tracker) announced(step *transactions.Step) *session {
	p := step.Parameters
	if len(p.MIN) > 0 || len(p.IMSI) > 0 {
		return nil
	}
	oldest := func(key, has, lacks string) *session {
		for _, s := range t.index[key] {
			if stage := map[bool]string{false: "+early", true: "+late"}[s.Answered]; (has == "" || s.has(has+stage)) && !s.has(lacks+stage) {
				return s
			}
		}
		return nil
	}
	switch step.Operation {
	case ansi41.ConnectResource:
		return oldest(byQuestion+step.To+">"+step.From, "", "CONNRES")
	case ansi41.InstructionRequest:
		return cmp.Or(t.latest(byTLDN, calls.LastDigits(tldnOf(step)), nil), oldest(byMachine+step.From, "seizeres", "INSTREQ"))
	case ansi41.SRFDirective:
		return oldest(byMachine+step.To, "INSTREQ", "SRFDIR")
	}
	return nil
}

// adopt moves into a session the seizure of a machine that had named no call.
func (t *Tracker) adopt(s *session, tldn string) {
	seizure := t.latest(byTLDN, calls.LastDigits(tldn), func(o *session) bool { return o != s && o.Switch == "" && o.Machine != "" })
	if seizure == nil {
		return
	}
	stage := map[bool]string{false: "+early", true: "+late"}[s.Answered]
	for _, mark := range []string{"SEIZERES", "seizeres"} {
		s.addMark(mark)
		s.addMark(mark + stage)
	}
	for _, key := range seizure.Keys {
		t.list(s, key[:1], key[1:])
	}
	for _, m := range seizure.Messages {
		s.Messages = transactions.Append(s.Messages, m)
	}
	s.Machine = seizure.Machine
	t.drop(seizure)
}

// How far apart a session's start and its leg's IAM may lie. An announcement may come before the onward leg.
const (
	legLeads = 15 * time.Second
	legLags  = time.Minute
	mostLegs = 8
)

// Call is shown an ISUP or TUP call after each of its messages, and once more if it ends without one.
func (t *Tracker) Call(c *calls.Call) {
	if t.Len() == 0 {
		return
	}
	s, seen := t.byID[c.Session], len(c.Messages)-1
	if c.Session == "" && c.StartSeen && c.EndedBy == "" && c.Held < ringing.Seconds() {
		if s, c.Role = t.sessionOf(c); s != nil {
			c.Session, seen = s.ID, 0
			s.Legs = append(s.Legs, &Leg{Call: c.ID, Role: c.Role, Route: c.Route, CIC: c.CIC})
		}
	}
	if s == nil {
		return
	}
	for _, m := range c.Messages[seen:] {
		if c.EndedBy != "" && c.EndedBy != "reset" { // only a reset ends a call with a message that was not shown
			break
		}
		arrow := transactions.Message{Time: m.Time, Type: m.Type, From: c.From, To: c.To, Position: m.Position}
		if !m.Forward {
			arrow.From, arrow.To = c.To, c.From
		}
		s.Messages = transactions.Append(s.Messages, arrow)
	}
	t.use(s, max(s.Last, c.End))
	s.End = max(s.End, c.End)
	s.Touched = s.Touched || c.Touched || c.EndedBy != "" && !c.EndSeen
	for _, l := range s.Legs {
		// However long the HLR took, the leg to the TLDN continues the one that came in.
		if l.Role == Received && c.Role == Delivery && c.Previous == nil {
			c.Previous = &calls.Leg{ID: l.Call, Called: s.Called}
		}
		if l.Call == c.ID {
			l.Answered = c.Answered
			if c.Talk != nil {
				l.Talk = new(*c.Talk) // the call is used again
			}
			if l.Released == nil && (c.ToRelease != nil || c.EndedBy != "") {
				l.Released = new(c.End)
			}
		}
	}
}

// sessionOf picks, of the sessions that a call's numbers fit, the one nearest in time.
func (t *Tracker) sessionOf(c *calls.Call) (best *session, role string) {
	nearest := time.Duration(1 << 62)
	consider := func(s *session, as string, from event.Time, earliest, latest time.Duration) {
		lag := c.Start.Sub(from)
		taken := slices.ContainsFunc(s.Legs, func(l *Leg) bool {
			return l.Role == as && l.Route == c.Route && (l.Released == nil || l.Answered && as != Announcement)
		})
		if lag >= earliest && lag <= latest && lag.Abs() < nearest && !taken && len(s.Legs) < mostLegs {
			best, role, nearest = s, as, lag.Abs()
		}
	}
	ending := calls.LastDigits(c.Called)
	for _, s := range t.index[byTLDN+ending] {
		if s.has("CONNRES") && s.Machine != "" && !s.has("ROUTREQ|locreq+tldn") || s.has("CONNRES") && s.Direction == Made {
			consider(s, Announcement, s.Last, -legLeads, legLeads)
		} else if s.Direction == Received && !s.Answered {
			consider(s, Delivery, s.Last, -legLeads, legLeads)
		}
	}
	for _, s := range t.index[byParty+ending] {
		switch {
		case s.Direction == Made && s.isSubscriber(c.Calling) && s.ClosedBy == "":
			consider(s, Made, s.Began, -time.Second, legLags)
		case s.Direction == Received && (s.Calling == "" || c.Calling == "" || calls.SameNumber(s.Calling, c.Calling)):
			consider(s, Received, s.Began, -legLeads, time.Second)
		}
	}
	return best, role
}
