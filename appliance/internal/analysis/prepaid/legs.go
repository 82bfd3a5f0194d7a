package prepaid

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// How far apart a session's start and its leg's IAM may lie. An announcement may come before the onward leg.
const (
	maxLegLead = 15 * time.Second
	maxLegLag  = time.Minute
)

// Call is shown an ISUP or TUP call after each of its messages, and once more if it ends without one.
func (t *Tracker) Call(c *calls.Call) {
	if t.Len() == 0 {
		return
	}
	s := t.byID[c.Session]
	seen := len(c.Messages) - 1
	if mayBecomeLeg(c) {
		s, c.Role = t.sessionOf(c)
		if s != nil {
			c.Session = s.ID
			seen = 0
			s.Legs = append(s.Legs, &Leg{Call: c.ID, Role: c.Role, Route: c.Route, CIC: c.CIC})
		}
	}
	if s == nil {
		return
	}
	// Only a reset ends a call with a message that was not shown.
	if c.EndedBy == "" || c.EndedBy == "reset" {
		s.addCallMessages(c, seen)
	}
	t.use(s, max(s.Last, c.End))
	s.End = max(s.End, c.End)
	endUnseen := c.EndedBy != "" && !c.EndSeen
	s.Touched = s.Touched || c.Touched || endUnseen
	for _, l := range s.Legs {
		// However long the HLR took, the leg to the TLDN continues the one that came in.
		if l.Role == Received && c.Role == Delivery && c.Previous == nil {
			c.Previous = &calls.Leg{ID: l.Call, Called: s.Called}
		}
		if l.Call == c.ID {
			l.update(c)
		}
	}
}

// mayBecomeLeg reports whether a call is in no session, and is new enough to join one.
func mayBecomeLeg(c *calls.Call) bool {
	return c.Session == "" && c.StartSeen && c.EndedBy == "" && c.Held < ringingTimeout.Seconds()
}

// addCallMessages adds a call's messages, from one of them on, to the session's ladder.
func (s *session) addCallMessages(c *calls.Call, first int) {
	for _, m := range c.Messages[first:] {
		arrow := transactions.Message{Time: m.Time, Type: m.Type, From: c.From, To: c.To, Position: m.Position}
		if !m.Forward {
			arrow.From = c.To
			arrow.To = c.From
		}
		s.Messages = transactions.Append(s.Messages, arrow)
	}
}

// update copies a call's progress into its leg.
func (l *Leg) update(c *calls.Call) {
	l.Answered = c.Answered
	if c.Talk != nil {
		l.Talk = new(*c.Talk) // the call is used again
	}
	if l.Released == nil && (c.ToRelease != nil || c.EndedBy != "") {
		l.Released = new(c.End)
	}
}

// canTakeLeg reports whether a session has room for a leg, and has none like it. A leg
// that was released unanswered may be tried again, and an announcement played again.
func (s *session) canTakeLeg(role, route string) bool {
	for _, l := range s.Legs {
		if l.Role != role || l.Route != route {
			continue
		}
		if l.Released == nil || l.Answered && role != Announcement {
			return false
		}
	}
	return len(s.Legs) < maxLegs
}

// tldnIsMachine reports whether a session's temporary number leads to an announcement
// machine, and not to the switch that serves the mobile.
func (s *session) tldnIsMachine() bool {
	if !s.has(markConnectResource) {
		return false
	}
	if s.Direction == Made {
		return true
	}
	return s.Machine != "" && !s.has(markRoutingRequest) && !s.has(markLocationResult+withTLDN)
}

// mayBeFrom reports whether a calling number agrees with the session's, as far as both are known.
func (s *session) mayBeFrom(calling string) bool {
	return s.Calling == "" || calling == "" || calls.SameNumber(s.Calling, calling)
}

// sessionOf picks, of the sessions that a call's numbers fit, the one nearest in time.
func (t *Tracker) sessionOf(c *calls.Call) (best *session, role string) {
	nearest := time.Duration(1 << 62)
	consider := func(s *session, as string, from event.Time, earliest, latest time.Duration) {
		lag := c.Start.Sub(from)
		inTime := lag >= earliest && lag <= latest
		if inTime && lag.Abs() < nearest && s.canTakeLeg(as, c.Route) {
			best = s
			role = as
			nearest = lag.Abs()
		}
	}
	ending := calls.LastDigits(c.Called)
	for _, s := range t.index[byTLDN+ending] {
		if s.tldnIsMachine() {
			consider(s, Announcement, s.Last, -maxLegLead, maxLegLead)
		} else if s.Direction == Received && !s.Answered {
			consider(s, Delivery, s.Last, -maxLegLead, maxLegLead)
		}
	}
	for _, s := range t.index[byParty+ending] {
		switch {
		case s.Direction == Made && s.isSubscriber(c.Calling) && s.ClosedBy == "":
			consider(s, Made, s.Began, -time.Second, maxLegLag)
		case s.Direction == Received && s.mayBeFrom(c.Calling):
			consider(s, Received, s.Began, -maxLegLead, time.Second)
		}
	}
	return best, role
}
