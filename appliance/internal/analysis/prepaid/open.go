package prepaid

import (
	"cmp"
	"math"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// reading is a time of day by a switch's clock, and when the probe saw it.
type reading struct {
	At event.Time `json:"at"`
	// Tenths is noTimeOfDay if the message had no time.
	Tenths int32 `json:"tenths"`
}

const noTimeOfDay = -1

const day = 24 * time.Hour

// since returns how long after another a reading is. The switch's clock gives the time of
// day, and the probe's the whole days.
func (r reading) since(other reading) time.Duration {
	seen := r.At.Sub(other.At)
	if r.Tenths < 0 || other.Tenths < 0 {
		return seen
	}
	told := time.Duration(r.Tenths-other.Tenths) * 100 * time.Millisecond
	return told + (seen - told).Round(day)
}

// session is a Session in progress.
type session struct {
	Session
	// Marks are sorted.
	Marks []mark `json:"marks"`
	// Keys are those under which the Tracker finds it.
	Keys []string `json:"keys"`
	// Began, Last and the times below are as the clock now counts.
	Began     event.Time  `json:"began"`
	Last      event.Time  `json:"last"`
	Clock     reading     `json:"clock"`
	Answer    reading     `json:"answer"`
	Commanded *event.Time `json:"commanded,omitempty"`
	// MSCID is that of Switch. Reporter is the switch that reported the answer, or is to.
	MSCID      string `json:"mscid,omitempty"`
	Reporter   string `json:"reporter,omitempty"`
	ReporterID string `json:"reporter_id,omitempty"`
	Local      bool   `json:"local,omitempty"`
	// Waiting has the invokes that await a result.
	Waiting []waiting `json:"waiting,omitempty"`
	// Machine is the announcement machine that has been seized.
	Machine string `json:"machine,omitempty"`
	// Stranded says that the SCP, whose messages can be seen, did not acknowledge the end.
	Stranded   bool `json:"stranded,omitempty"`
	Recovering bool `json:"recovering,omitempty"`
	// Listed says that a recovery report has it, and Reconciled that the SCP took that report.
	Listed     bool `json:"listed,omitempty"`
	Reconciled bool `json:"reconciled,omitempty"`

	// handle is 0 for a session that is not in the Tracker's table.
	handle track.Handle
}

// waiting is an invoke that awaits its result.
type waiting struct {
	Transaction string `json:"transaction"`
	Operation   uint8  `json:"operation"`
	Trigger     uint8  `json:"trigger"`
}

// close notes what has ended the call, and how long the talk was. Only the first end counts.
func (s *session) close(by string, at reading) {
	if s.ClosedBy == "" && (s.has(markOAnswer) || s.has(markTAnswer)) {
		s.Talk = new(math.Round(max(0, at.since(s.Answer).Seconds())*1e3) / 1e3)
	}
	s.ClosedBy = cmp.Or(s.ClosedBy, by)
}

// talkingLeg returns the answered leg that lies nearest to the other party's answer.
func (s *session) talkingLeg() (found *Leg) {
	for _, l := range s.Legs {
		if l.Answered && l.Role != Announcement && (found == nil || found.Role == Received) {
			found = l
		}
	}
	return found
}

// isTalking reports whether a session has had a report of its answer, and none of its end.
func (s *session) isTalking() bool { return s.Answered && s.ClosedBy == "" }

// isOngoing reports whether a session is a call of which no end is known.
func (s *session) isOngoing() bool {
	switch {
	case s.ClosedBy != "" || s.Direction == "":
		return false
	case s.Answered:
		return true
	case s.Refused || s.has(markDirectiveResult+withError):
		return false
	}
	return len(s.Legs) == 0 || s.legUp()
}

// legUp reports whether any leg has not been released.
func (s *session) legUp() bool {
	return slices.ContainsFunc(s.Legs, func(l *Leg) bool { return l.Released == nil })
}
