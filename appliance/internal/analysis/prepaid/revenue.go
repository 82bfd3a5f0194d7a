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
	// maxReleaseDelay is how long a switch may take over a commanded release: it may play an announcement first.
	maxReleaseDelay = 20 * time.Second
	// maxReportDelay is how long a switch may take to tell of an answer or a release.
	maxReportDelay = 10 * time.Second
	// tolerance is by how many seconds two durations may differ and still agree.
	tolerance = 3
)

// raise reports a fault of a session, once for each rule. It is quiet for a session that a
// loss has touched, since what is missing may have been sent.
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
	t.options.Fault(Fault{Rule: rule, At: at, Sign: fmt.Sprintf(format, args...), Session: record})
}

// reporterSeen reports whether the link on which a session's answer would be told is tapped.
func (t *Tracker) reporterSeen(s *session) bool {
	if !s.has(markAnalyzedResult) {
		return false
	}
	if s.Direction == Made || s.Local {
		return true
	}
	return s.ReporterID != "" && t.Reporters[s.ReporterID]
}

// audit checks a session. It is over if no more is expected of it, and final if the data has ended.
func (t *Tracker) audit(s *session, now event.Time, over, final bool) {
	leg := s.talkingLeg()
	if s.Commanded != nil && s.Answered {
		t.auditCommandedRelease(s, leg, now)
	}
	if !over && !final {
		return
	}
	if leg != nil {
		t.auditWithLeg(s, leg, now, over)
	} else {
		t.auditWithoutLeg(s, now, over)
	}
	if s.Stranded && !s.Listed && over {
		t.raise(s, unreconciled, now, "the SCP missed the disconnect, and no recovery followed within %v", recoveryTimeout)
	}
}

// auditCommandedRelease checks that a call ended soon after the SCP said so. leg may be nil.
func (t *Tracker) auditCommandedRelease(s *session, leg *Leg, now event.Time) {
	until := now
	switch {
	case leg != nil:
		until = *cmp.Or(leg.Released, &now)
	case s.ClosedBy != "":
		until = s.Clock.At
	case !s.has(markDirectiveResult): // the switch's messages may not be seen
		until = *s.Commanded
	}
	if late := until.Sub(*s.Commanded); late > maxReleaseDelay {
		t.raise(s, upAfterOrder, now, "the call was up %.0f s after the SCP had commanded its release", late.Seconds())
	}
}

// auditWithLeg compares what the SCP was told with the session's answered leg.
func (t *Tracker) auditWithLeg(s *session, leg *Leg, now event.Time, over bool) {
	settled := over || now.Sub(s.Last) > maxReportDelay
	talkedLong := leg.Talk != nil && *leg.Talk > maxReportDelay.Seconds()
	switch {
	case s.Refused:
		t.raise(s, afterRefusal, now, "the SCP refused the call, and it was answered")
	case !s.Answered && t.reporterSeen(s) && (settled || talkedLong):
		t.raise(s, unreported, now, "CIC %d of %s was answered, and the SCP was told neither of that nor of its end", leg.CIC, leg.Route)
	case s.isTalking() && leg.Released != nil && settled:
		t.raise(s, noDisconnect, now, "CIC %d of %s was released, and the SCP was not told", leg.CIC, leg.Route)
	case s.ClosedBy == closedByDisconnect && s.Commanded == nil && durationsDiffer(s.Talk, leg.Talk):
		t.raise(s, disagree, now, "%.1f s were debited, and the circuit was in talk for %.1f s", *s.Talk, *leg.Talk)
	}
}

// auditWithoutLeg checks a session of which no answered leg was seen.
func (t *Tracker) auditWithoutLeg(s *session, now event.Time, over bool) {
	switch {
	case s.Refused && s.Answered:
		t.raise(s, afterRefusal, now, "the SCP refused the call, and it was answered")
	case s.isTalking() && over && s.Commanded == nil:
		t.raise(s, noDisconnect, now, "no disconnect came within %v of the answer", t.options.LongestCall)
	}
}

// durationsDiffer reports whether two durations are both known, and disagree.
func durationsDiffer(a, b *float64) bool {
	return a != nil && b != nil && math.Abs(*a-*b) > tolerance
}
