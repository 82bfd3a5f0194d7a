package prepaid

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// The rules of the revenue findings.
const (
	afterRefusal = "answer-after-refusal"
	unreported   = "answer-unreported"
	noDisconnect = "no-disconnect"
	upAfterOrder = "up-after-release"
	disagree     = "durations-disagree"
	unreconciled = "recovery-unreconciled"
)

// Fault is talk that was not debited as it should have been.
type Fault struct {
	Rule    string
	At      event.Time
	Sign    string
	Session *Session
}

const (
	// obeying is how long a switch may take over a commanded release: it may play an announcement first.
	obeying = 20 * time.Second
	// reporting is how long a switch may take to tell of an answer or a release.
	reporting = 10 * time.Second
	// Two durations agree within this many seconds.
	tolerance = 3
)

// raise is quiet for a session that a loss has touched, since what is missing may have been sent.
func (t *Tracker) raise(s *session, rule string, at event.Time, format string, args ...any) {
	if slices.Contains(s.Faults, rule) {
		return
	}
	record := t.record(s)
	if record == nil || record.Touched && rule != afterRefusal {
		return
	}
	s.Faults = append(s.Faults, rule)
	record.Faults = append(record.Faults, rule)
	t.options.Fault(Fault{rule, at, fmt.Sprintf(format, args...), record})
}

// reporterSeen reports whether the link on which a session's answer would be told is tapped.
func (t *Tracker) reporterSeen(s *session) bool {
	if s.Direction == Made || s.Local {
		return s.has("anlyzd")
	}
	return s.has("anlyzd") && s.ReporterID != "" && t.Reporters[s.ReporterID]
}

// audit checks a session. It is over if no more is expected of it, and final if the data has ended.
func (t *Tracker) audit(s *session, now event.Time, over, final bool) {
	leg := s.talkingLeg()
	if s.Commanded != nil && s.Answered {
		until := now
		switch {
		case leg != nil:
			until = *cmp.Or(leg.Released, &now)
		case s.ClosedBy != "":
			until = s.Clock.At
		case !s.has("ccdir"): // the switch's messages may not be seen
			until = *s.Commanded
		}
		if late := until.Sub(*s.Commanded); late > obeying {
			t.raise(s, upAfterOrder, now, "the call was up %.0f s after the SCP had commanded its release", late.Seconds())
		}
	}
	if !over && !final {
		return
	}
	settled := over || now.Sub(s.Last) > reporting
	switch {
	case s.Refused && (s.Answered || leg != nil):
		t.raise(s, afterRefusal, now, "the SCP refused the call, and it was answered")
	case leg != nil && !s.Answered && t.reporterSeen(s) && (settled || leg.Talk != nil && *leg.Talk > reporting.Seconds()):
		t.raise(s, unreported, now, "CIC %d of %s was answered, and the SCP was told neither of that nor of its end", leg.CIC, leg.Route)
	case s.Answered && s.ClosedBy == "" && leg != nil && leg.Released != nil && settled:
		t.raise(s, noDisconnect, now, "CIC %d of %s was released, and the SCP was not told", leg.CIC, leg.Route)
	case s.Answered && s.ClosedBy == "" && over && s.Commanded == nil && leg == nil:
		t.raise(s, noDisconnect, now, "no disconnect came within %v of the answer", t.options.LongestCall)
	case s.ClosedBy == "disconnect" && s.Talk != nil && leg != nil && s.Commanded == nil:
		if leg.Talk != nil && math.Abs(*s.Talk-*leg.Talk) > tolerance {
			t.raise(s, disagree, now, "%.1f s were debited, and the circuit was in talk for %.1f s", *s.Talk, *leg.Talk)
		}
	}
	if s.Stranded && !s.Listed && over {
		t.raise(s, unreconciled, now, "the SCP missed the disconnect, and no recovery followed within %v", forRecovery)
	}
}
