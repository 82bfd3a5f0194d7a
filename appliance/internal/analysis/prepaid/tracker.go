package prepaid

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// How long a session is kept after its last message.
const (
	closedTimeout = 10 * time.Second
	// ringingTimeout covers announcements and the wait for an answer.
	ringingTimeout = 4 * time.Minute
	// recoveryTimeout is how long a node that has failed has to come back.
	recoveryTimeout = time.Hour
	sweepEvery      = 5 * time.Second
)

// The bounds of one session.
const (
	maxKeys    = 64
	maxMarks   = 256
	maxDelays  = 64
	maxLegs    = 8
	maxWaiting = 8
)

// The bounds of what sessions share.
const (
	// maxPerNumber and maxPerNode bound the sessions under one key of the index.
	maxPerNumber            = 32
	maxPerNode              = 1024
	maxNodes                = 4096
	maxRecoveries           = 64
	maxRecoveryTransactions = 64
)

// Options sets up a Tracker.
type Options struct {
	// LongestCall is how long an answered call may go with no message.
	LongestCall time.Duration
	// Limit is how many sessions are followed. Past it, the one least lately used is ended.
	Limit int
	// Ended is given each session as it ends, and Fault each fault as it shows.
	Ended func(*Session)
	Fault func(Fault)
}

// Tracker follows sessions. It is not safe for concurrent use.
type Tracker struct {
	// Evicted counts the sessions that were ended for want of room.
	Evicted uint64

	state
	options Options
	table   *track.Table[*session]
	byID    map[string]*session
	// index finds sessions, oldest first, by a letter for the kind of key and its value.
	index map[string][]*session
}

// NewTracker returns a Tracker with no sessions.
func NewTracker(o Options) *Tracker {
	t := &Tracker{
		state:   state{Recoveries: map[string]*recovery{}, Reporters: map[string]bool{}},
		options: o,
		byID:    map[string]*session{},
		index:   map[string][]*session{},
	}
	// How long a session may rest depends on all that it has seen, so the sweep asks each.
	t.table = track.NewTable[*session](track.Options{
		Limit:      o.Limit,
		Evict:      t.evict,
		Timeouts:   []time.Duration{0},
		SweepEvery: sweepEvery,
	})
	return t
}

// Len returns how many sessions are in progress.
func (t *Tracker) Len() int { return t.table.Len() }

// where returns the sessions of which something holds, oldest first.
func (t *Tracker) where(holds func(*session) bool) []*session {
	var list []*session
	for _, s := range t.table.All() {
		if holds(*s) {
			list = append(list, *s)
		}
	}
	return search.Sort(list)
}

// AppendOpen appends copies of the next few sessions in progress that may match a query.
func (t *Tracker) AppendOpen(dst []Session, cursor *track.Cursor, q *search.Query) []Session {
	t.table.Scan(cursor, func(_ track.Handle, s **session) {
		if !q.Covers((*s).Start) {
			return
		}
		if record := t.record(*s); record != nil {
			record.Open = (*s).isOngoing()
			dst = append(dst, *record)
		}
	})
	return dst
}

// record returns a session's record as it stands, or nil if it is of no scenario.
func (t *Tracker) record(s *session) *Session {
	scenario, unseen := s.classify()
	if scenario == "" {
		return nil
	}
	record := s.Clone()
	record.Scenario = scenario
	record.Unseen = unseen
	record.PartlySeen = len(unseen) > 0
	record.Touched = s.Touched || s.handle != 0 && t.table.Touched(s.handle)
	slices.SortStableFunc(record.Messages, func(a, b transactions.Message) int { return cmp.Compare(a.Time, b.Time) })
	return record
}

func (t *Tracker) begin(at event.Time) *session {
	t.Count++
	s := &session{
		Session: Session{ID: search.NewID(at, t.Count), Start: at, End: at},
		Began:   at,
		Last:    at,
		Clock:   reading{At: at, Tenths: noTimeOfDay},
	}
	t.enter(s, t.table.Add(0, at))
	return s
}

func (t *Tracker) enter(s *session, h track.Handle) {
	s.handle = h
	*t.table.At(h) = s
	t.byID[s.ID] = s
}

// use notes when a session last had a message.
func (t *Tracker) use(s *session, at event.Time) {
	s.Last = at
	if s.handle != 0 {
		t.table.Use(s.handle, 0, at)
	}
}

func (t *Tracker) evict(h track.Handle) {
	s := *t.table.At(h)
	s.Touched = true
	t.Evicted++
	t.end(s)
}

// end hands a session over, unless it is of no scenario.
func (t *Tracker) end(s *session) {
	record := t.record(s)
	t.drop(s)
	if record != nil {
		t.options.Ended(record)
	}
}

func (t *Tracker) drop(s *session) {
	for len(s.Keys) > 0 {
		t.removeKey(s, s.Keys[0])
	}
	delete(t.byID, s.ID)
	t.table.Remove(s.handle)
	s.handle = 0
}

// Forget drops the sessions that are known to have ended, by their IDs.
func (t *Tracker) Forget(ended map[string]bool) {
	for _, s := range t.where(func(s *session) bool { return ended[s.ID] }) {
		t.drop(s)
	}
}

// Observe takes every event, before what it carries is given to Step or Call.
func (t *Tracker) Observe(e *event.Event) {
	if e.Kind == event.KindClockStep {
		t.shift(e.Step)
	}
	if now, due := t.table.Observe(e); due {
		t.sweep(now, false)
	}
}

// shift moves the times that are compared with those of messages and legs.
func (t *Tracker) shift(step time.Duration) {
	for _, s := range t.byID {
		for _, at := range []*event.Time{&s.Began, &s.Last, &s.Clock.At, &s.Answer.At, s.Commanded} {
			if at != nil {
				*at = at.Add(step)
			}
		}
		s.Touched = s.Touched || len(s.Legs) > 0 // a leg's times are those of its record
	}
	for _, r := range t.Recoveries {
		r.Last = r.Last.Add(step)
	}
}

// Finish judges and ends all sessions, once the data has ended.
func (t *Tracker) Finish(now event.Time) { t.sweep(now, true) }

func (t *Tracker) sweep(now event.Time, final bool) {
	for _, key := range slices.Sorted(maps.Keys(t.Recoveries)) {
		if final || now.Sub(t.Recoveries[key].Last) > ringingTimeout {
			t.endRecovery(key, final)
		}
	}
	isOver := func(s *session) bool {
		idle := now.Sub(s.Last)
		return idle > closedTimeout && idle > t.timeout(s)
	}
	for _, s := range t.where(func(s *session) bool { return final || s.Commanded != nil || isOver(s) }) {
		over := isOver(s)
		t.audit(s, now, over, final)
		if over || final {
			s.Open = !over && s.isOngoing()
			t.end(s)
		}
	}
}

// timeout returns how long a session is kept after its last message.
func (t *Tracker) timeout(s *session) time.Duration {
	switch {
	case s.legUp(), s.isTalking() && s.talkingLeg() == nil:
		return t.options.LongestCall
	case s.isTalking(), s.awaitsRecovery():
		return recoveryTimeout
	case len(s.Waiting) == 0 && (s.ClosedBy != "" || s.has(markRegistrationResult)):
		return closedTimeout
	}
	return ringingTimeout
}

// awaitsRecovery reports whether a recovery report may yet tell the SCP of a session's end.
func (s *session) awaitsRecovery() bool {
	if s.Recovering || s.Stranded && !s.Reconciled {
		return true
	}
	if s.ClosedBy != closedByDisconnect || s.Listed {
		return false
	}
	return s.has(markODisconnect+unanswered) || s.has(markTDisconnect+unanswered)
}
