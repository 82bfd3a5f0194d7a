package transactions

import (
	"maps"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/tcap"
)

const (
	sweepEvery = 5 * time.Second
	// maxRelayDelay is how long a message may take through a transfer point.
	maxRelayDelay = time.Second
	// maxPoints bounds the point codes, and the pairs of them, that are remembered.
	maxPoints = 1 << 14
	// maxNames bounds the components that are named in one arrow of a ladder.
	maxNames = 8
	// maxWaiting bounds a dialogue's invokes that await a result.
	maxWaiting = 8
)

// The classes of dialogue. One that has had a reply may rest for as long as a call lasts.
const (
	awaitingReply = iota
	resting
)

// Step is one component of ANSI-41, or the want of one.
type Step struct {
	Message
	Transaction string
	// Kind is 0 for an invoke that was never answered.
	Kind       tcap.Kind
	Operation  ansi41.Operation
	Parameters *ansi41.Parameters
	// Response is set with a transaction's first reply.
	Response *float64
	// Silent says that an invoke went unanswered by a node whose messages can be seen.
	Silent bool
}

// open is a dialogue in progress. It is saved as JSON.
type open struct {
	Transaction
	// Began is by the steady clock.
	Began event.Time `json:"began"`
	// IDs are those of the two ends, by which the dialogue is found again after a restart.
	IDs     [2]tcap.ID `json:"ids"`
	Points  [2]uint32  `json:"points"`
	Waiting []invoke   `json:"waiting"`

	// handle is 0 once the dialogue has ended.
	handle track.Handle
}

func (d *open) ended() bool { return d.handle == 0 }

func (d *open) class() int {
	if d.StartSeen && d.Response == nil {
		return awaitingReply
	}
	return resting
}

type invoke struct {
	End       int              `json:"end"`
	ID        int              `json:"id"`
	Operation ansi41.Operation `json:"operation"`
}

type owner struct {
	id    tcap.ID
	point uint32
}

// Options sets up a Tracker.
type Options struct {
	// ReplyWithin is how long a node has to reply.
	ReplyWithin time.Duration
	// Limit is how many dialogues are followed. Past it, the one least lately used is ended.
	Limit int
	// Ended is given each transaction as it ends, and Step each step of ANSI-41 as it comes.
	Ended func(*Transaction)
	Step  func(*Step)
}

// Tracker follows dialogues. It is not safe for concurrent use.
type Tracker struct {
	// Evicted counts the dialogues that were ended for want of room.
	Evicted uint64

	options  Options
	table    *track.Table[*open]
	bySerial map[uint64]*open
	restored map[owner]*open
	sighted  map[uint64]sighting
	// heard has the pairs of point codes between which a message went, in that direction.
	heard map[[2]uint32]bool
	// refs has the reference to each point code, with the label under which it was first seen.
	refs  map[uint32]string
	count uint64
}

// NewTracker returns a Tracker with no dialogues.
func NewTracker(o Options) *Tracker {
	t := &Tracker{
		options:  o,
		bySerial: map[uint64]*open{},
		restored: map[owner]*open{},
		sighted:  map[uint64]sighting{},
		heard:    map[[2]uint32]bool{},
		refs:     map[uint32]string{},
	}
	t.table = track.NewTable[*open](track.Options{
		Limit:      o.Limit,
		Evict:      t.evict,
		Timeouts:   []time.Duration{awaitingReply: o.ReplyWithin, resting: tcap.DialogueTime},
		SweepEvery: sweepEvery,
	})
	return t
}

// Len returns how many transactions are followed.
func (t *Tracker) Len() int { return t.table.Len() }

// Observe takes every event, before its message is given to Message.
func (t *Tracker) Observe(e *event.Event) {
	if e.Kind == event.KindClockStep {
		clear(t.sighted)
	}
	if now, due := t.table.Observe(e); due {
		t.sweep(now)
	}
}

// sweep ends the dialogues that have been silent for too long.
func (t *Tracker) sweep(now event.Time) {
	var expired []*open
	for _, h := range t.table.Expired(now) {
		expired = append(expired, *t.table.At(h))
	}
	for _, d := range search.Sort(expired) {
		t.timeOut(d)
	}
	maps.DeleteFunc(t.bySerial, func(_ uint64, d *open) bool { return d.ended() && now.Sub(d.End) > maxRelayDelay })
	maps.DeleteFunc(t.sighted, func(_ uint64, s sighting) bool { return now.Sub(s.at) > maxRelayDelay })
	maps.DeleteFunc(t.restored, func(_ owner, d *open) bool { return d.ended() })
}

func (t *Tracker) timeOut(d *open) {
	heard := t.heard[[2]uint32{d.Points[1], d.Points[0]}]
	silent := heard && d.class() == awaitingReply && !t.table.Touched(d.handle)
	switch {
	case d.Application == tcap.ANSI41.String() && len(d.Waiting) == 0 && d.StartSeen:
		// ANSI-41 may send what has no result in a query, which nobody closes.
		t.end(d, Done)
	case silent:
		t.abandon(d, TimedOut)
	default:
		t.abandon(d, Unseen)
	}
}

// abandon ends a dialogue whose invokes will have no answer.
func (t *Tracker) abandon(d *open, outcome string) {
	for _, w := range d.Waiting {
		t.options.Step(&Step{
			Message:     Message{Time: t.table.Last(d.handle)},
			Transaction: d.ID,
			Operation:   w.Operation,
			Parameters:  new(ansi41.Parameters),
			Silent:      outcome == TimedOut,
		})
	}
	t.end(d, outcome)
}

func (t *Tracker) evict(h track.Handle) {
	t.Evicted++
	t.abandon(*t.table.At(h), NoRoom)
}

// trim keeps the indexes within their bounds between two sweeps.
func (t *Tracker) trim() {
	if limit := 4 * t.options.Limit; len(t.bySerial) >= limit || len(t.sighted) >= limit {
		maps.DeleteFunc(t.bySerial, func(_ uint64, d *open) bool { return d.ended() })
		clear(t.sighted)
	}
	if len(t.heard) >= maxPoints {
		clear(t.heard)
	}
	if len(t.refs) >= maxPoints {
		clear(t.refs)
	}
}

// end hands a dialogue over. An error that it has had stays its outcome.
func (t *Tracker) end(d *open, outcome string) {
	if d.Outcome == Open {
		d.Outcome = outcome
	}
	d.Touched = t.table.Touched(d.handle)
	t.drop(d)
	t.options.Ended(&d.Transaction)
}

func (t *Tracker) drop(d *open) {
	t.table.Remove(d.handle)
	d.handle = 0
}

// all returns the dialogues, oldest first.
func (t *Tracker) all() []*open {
	var list []*open
	for _, d := range t.table.All() {
		list = append(list, *d)
	}
	return search.Sort(list)
}

// Finish hands over all dialogues, once the data has ended.
func (t *Tracker) Finish() {
	for _, d := range t.all() {
		t.abandon(d, Open)
	}
}

// Forget drops the dialogues that are known to have ended, by their IDs.
func (t *Tracker) Forget(ended map[string]bool) {
	for _, d := range t.all() {
		if ended[d.ID] {
			t.drop(d)
		}
	}
}

// AppendOpen appends copies of the next few transactions in progress that may match a query.
func (t *Tracker) AppendOpen(dst []Transaction, cursor *track.Cursor, q *search.Query) []Transaction {
	t.table.Scan(cursor, func(h track.Handle, d **open) {
		if q.Covers((*d).Start) {
			clone := (*d).Clone()
			clone.Touched = t.table.Touched(h)
			dst = append(dst, *clone)
		}
	})
	return dst
}
