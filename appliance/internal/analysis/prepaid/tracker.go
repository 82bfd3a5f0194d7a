package prepaid

import (
	"encoding/json"
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

// MostOpen bounds the sessions that are followed. At it, the older half is ended.
const MostOpen = 10_000

// How long a session is kept after its last message.
const (
	afterClose = 10 * time.Second
	// ringing covers announcements and the wait for an answer.
	ringing = 4 * time.Minute
	// forRecovery is how long a node that has failed has to come back.
	forRecovery = time.Hour
	sweepEvery  = 5 * time.Second
)

const (
	mostKeys  = 64
	mostAlike = 32
	mostNodes = 4096
)

// Tracker follows sessions. It is not safe for concurrent use.
type Tracker struct {
	// Evicted counts the sessions that were ended for want of room.
	Evicted uint64

	state
	ended   func(*Session)
	fault   func(Fault)
	longest time.Duration
	// index finds sessions, oldest first, by a letter for the kind of key and its value.
	index map[string][]*session
}

type state struct {
	Sessions   map[string]*session  `json:"sessions"`
	Recoveries map[string]*recovery `json:"recoveries"`
	// Reporters are the switches, by name and by MSCID, that have been seen to report an answer.
	Reporters map[string]bool `json:"reporters"`
	Swept     event.Time      `json:"swept"`
	Count     uint64          `json:"count"`
}

// The kinds of key.
const (
	byTransaction = "t"
	byBilling     = "b"
	bySubscriber  = "s"
	byTLDN        = "d"
	byParty       = "p"
	// byQuestion has the sessions in which a switch awaits the SCP, and byMachine those with an announcement.
	byQuestion = "q"
	byMachine  = "m"
)

// NewTracker returns a Tracker that hands over each session as it ends, and each fault as it shows.
func NewTracker(settings config.Services, ended func(*Session), fault func(Fault)) *Tracker {
	return &Tracker{
		state: state{Sessions: map[string]*session{}, Recoveries: map[string]*recovery{}, Reporters: map[string]bool{}},
		ended: ended, fault: fault, longest: settings.LongestCall.Std(), index: map[string][]*session{},
	}
}

// MarshalJSON saves all that a Tracker must keep over a restart.
func (t *Tracker) MarshalJSON() ([]byte, error) { return json.Marshal(t.state) }

// UnmarshalJSON gives a new Tracker what an earlier one saved.
func (t *Tracker) UnmarshalJSON(text []byte) error {
	if err := json.Unmarshal(text, &t.state); err != nil {
		return err
	}
	for _, s := range t.where(func(*session) bool { return true }) {
		for _, key := range s.Keys {
			t.index[key] = append(t.index[key], s)
		}
	}
	return nil
}

// where returns the sessions of which something holds, oldest first.
func (t *Tracker) where(holds func(*session) bool) (list []*session) {
	for s := range maps.Values(t.Sessions) {
		if holds(s) {
			list = append(list, s)
		}
	}
	return search.Sort(list)
}

// Open returns copies of the sessions in progress, oldest first.
func (t *Tracker) Open() (list []*Session) {
	for _, s := range t.where((*session).name) {
		list = append(list, s.record())
		list[len(list)-1].Open = s.going()
	}
	return list
}

func (t *Tracker) begin(at event.Time) *session {
	if len(t.Sessions) >= MostOpen {
		all := t.where(func(*session) bool { return true })
		slices.SortStableFunc(all, func(a, b *session) int { return int(a.Last.Sub(b.Last)) })
		for _, s := range all[:len(all)/2] {
			s.Touched = true
			t.Evicted++
			t.end(s)
		}
	}
	t.Count++
	s := &session{Began: at, Last: at, Clock: reading{at, -1}, Session: Session{ID: search.NewID(at, strconv.FormatUint(t.Count%(1<<20), 36)), Start: at, End: at}}
	t.Sessions[s.ID] = s
	return s
}

func (t *Tracker) list(s *session, kind, value string) {
	key := kind + value
	if value == "" || slices.Contains(s.Keys, key) {
		return
	}
	if len(s.Keys) == mostKeys {
		t.unlist(s, s.Keys[mostKeys/2])
	}
	// Those who wait for one node can be many; a number that so many share tells nothing.
	if list := t.index[key]; len(list) >= mostAlike && (kind != byQuestion && kind != byMachine || len(list) >= 32*mostAlike) {
		t.unlist(list[0], key)
	}
	s.Keys, t.index[key] = append(s.Keys, key), append(t.index[key], s)
}

func (t *Tracker) unlist(s *session, key string) {
	if i := slices.Index(s.Keys, key); i >= 0 {
		s.Keys = slices.Delete(s.Keys, i, i+1)
		if t.index[key] = slices.DeleteFunc(t.index[key], func(o *session) bool { return o == s }); len(t.index[key]) == 0 {
			delete(t.index, key)
		}
	}
}

// latest returns the newest session under a key of which something holds, or nil.
func (t *Tracker) latest(kind, value string, holds func(*session) bool) *session {
	for _, s := range slices.Backward(t.index[kind+value]) {
		if holds == nil || holds(s) {
			return s
		}
	}
	return nil
}

func (t *Tracker) drop(s *session) {
	for len(s.Keys) > 0 {
		t.unlist(s, s.Keys[0])
	}
	delete(t.Sessions, s.ID)
}

// end hands a session over, unless it is no scenario: such transactions are not of prepaid.
func (t *Tracker) end(s *session) {
	if t.drop(s); s.name() {
		t.ended(s.record())
	}
}

// Observe takes every event, before what it carries is given to Step or Call.
func (t *Tracker) Observe(e *event.Event) {
	switch e.Kind {
	case event.KindTick: // these are not stored, so nothing may depend on them
		return
	case event.KindClockStep:
		t.shift(e.Step)
	case event.KindLoss:
		for s := range maps.Values(t.Sessions) {
			s.Touched = true
		}
	}
	if since := e.Time.Sub(t.Swept); since >= sweepEvery || since < -time.Minute {
		t.Swept = e.Time
		t.sweep(e.Time, false)
	}
}

func (t *Tracker) shift(step time.Duration) {
	t.Swept = t.Swept.Add(step)
	for _, s := range t.Sessions {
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
		if final || now.Sub(t.Recoveries[key].Last) > ringing {
			t.endRecovery(key, final)
		}
	}
	for _, s := range t.where(func(s *session) bool { return final || s.Commanded != nil || now.Sub(s.Last) > t.patience(s) }) {
		over := now.Sub(s.Last) > t.patience(s)
		if t.audit(s, now, over, final); over || final {
			s.Open = !over && s.Answered && s.ClosedBy == ""
			t.end(s)
		}
	}
}

func (t *Tracker) patience(s *session) time.Duration {
	talking := s.Answered && s.ClosedBy == ""
	switch {
	case s.legUp(), talking && s.talkingLeg() == nil:
		return t.longest
	case talking, s.Recovering, s.Stranded && !s.Reconciled, s.ClosedBy == "disconnect" && s.has("ODISCONNECT+unanswered|TDISCONNECT+unanswered") && !s.Listed:
		return forRecovery
	case len(s.Waiting) == 0 && (s.ClosedBy != "" || s.has("regnot")):
		return afterClose
	}
	return ringing
}
