package transactions

import (
	"cmp"
	"encoding/json"
	"maps"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/tcap"
)

// MostOpen bounds the dialogues that are followed. At it, the older half is ended.
const MostOpen = 20_000

const (
	sweepEvery = 5 * time.Second
	// relay is how long a message may take through a transfer point.
	relay     = time.Second
	mostPairs = 1 << 14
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

// open is a dialogue in progress.
type open struct {
	Transaction
	// Began and Last are as the clock now counts.
	Began event.Time `json:"began"`
	Last  event.Time `json:"last"`
	// IDs are those of the two ends, by which the dialogue is found again after a restart.
	IDs     [2]tcap.ID `json:"ids"`
	Points  [2]uint32  `json:"points"`
	Waiting []invoke   `json:"waiting"`

	ended bool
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

// Tracker follows dialogues. It is not safe for concurrent use.
type Tracker struct {
	// Evicted counts the dialogues that were ended for want of room.
	Evicted uint64

	ended    func(*Transaction)
	step     func(*Step)
	names    *dissect.Names
	patience time.Duration
	open     map[*open]struct{}
	bySerial map[uint64]*open
	restored map[owner]*open
	sighted  map[uint64]sighting
	// heard has the pairs of point codes between which a message went, in that direction.
	heard map[[2]uint32]bool
	swept event.Time
	count uint64
}

// NewTracker returns a Tracker that hands over each transaction as it ends, and each step of ANSI-41 as it comes.
func NewTracker(settings *config.Settings, ended func(*Transaction), step func(*Step)) *Tracker {
	return &Tracker{
		ended: ended, step: step, names: dissect.NewNames(settings.Network), patience: settings.Services.ReplyWithin.Std(),
		open: map[*open]struct{}{}, bySerial: map[uint64]*open{}, restored: map[owner]*open{}, sighted: map[uint64]sighting{}, heard: map[[2]uint32]bool{},
	}
}

type snapshot struct {
	Open  []*open     `json:"open"`
	Heard [][2]uint32 `json:"heard"`
	Swept event.Time  `json:"swept"`
	Count uint64      `json:"count"`
}

// MarshalJSON saves all that a Tracker must keep over a restart.
func (t *Tracker) MarshalJSON() ([]byte, error) {
	return json.Marshal(snapshot{slices.Collect(maps.Keys(t.open)), slices.Collect(maps.Keys(t.heard)), t.swept, t.count})
}

// UnmarshalJSON gives a new Tracker what an earlier one saved.
func (t *Tracker) UnmarshalJSON(text []byte) error {
	var s snapshot
	if err := json.Unmarshal(text, &s); err != nil {
		return err
	}
	for _, d := range s.Open {
		t.open[d] = struct{}{}
		for end, id := range d.IDs {
			if id.Size > 0 {
				t.restored[owner{id, d.Points[end]}] = d
			}
		}
	}
	for _, pair := range s.Heard {
		t.heard[pair] = true
	}
	t.swept, t.count = s.Swept, s.Count
	return nil
}

// Open returns copies of the transactions in progress, oldest first.
func (t *Tracker) Open() (list []*Transaction) {
	for d := range t.open {
		c := d.Transaction
		c.Messages, list = slices.Clone(c.Messages), append(list, &c)
	}
	return search.Sort(list)
}

// Observe takes every event, before its message is given to Message.
func (t *Tracker) Observe(e *event.Event) {
	switch e.Kind {
	case event.KindTick: // these are not stored, so nothing may depend on them
		return
	case event.KindClockStep:
		t.swept = t.swept.Add(e.Step)
		clear(t.sighted)
		for d := range t.open {
			d.Began, d.Last = d.Began.Add(e.Step), d.Last.Add(e.Step)
		}
	case event.KindLoss:
		for d := range t.open {
			d.Touched = true
		}
	}
	if since := e.Time.Sub(t.swept); since >= sweepEvery || since < -time.Minute {
		t.Sweep(e.Time)
	}
}

// Sweep ends the dialogues that have been silent for too long.
func (t *Tracker) Sweep(now event.Time) {
	t.swept = now
	t.endWhere("", func(d *open) bool {
		// A dialogue that has had a reply may rest for as long as a call lasts.
		if d.Response != nil || !d.StartSeen {
			return now.Sub(d.Last) > tcap.DialogueTime
		}
		return now.Sub(d.Last) > t.patience
	})
	t.forget(now)
}

func (t *Tracker) forget(now event.Time) {
	maps.DeleteFunc(t.bySerial, func(_ uint64, d *open) bool { return d.ended && (d.Outcome == NoRoom || now.Sub(d.Last).Abs() > relay) })
	maps.DeleteFunc(t.sighted, func(_ uint64, s sighting) bool { return now.Sub(s.at).Abs() > relay })
	maps.DeleteFunc(t.restored, func(_ owner, d *open) bool { return d.ended })
}

func (t *Tracker) endWhere(outcome string, due func(*open) bool) {
	var list []*open
	for d := range t.open {
		if due(d) {
			list = append(list, d)
		}
	}
	for _, d := range search.Sort(list) {
		silent := outcome == "" && !d.Touched && d.StartSeen && d.Response == nil && t.heard[[2]uint32{d.Points[1], d.Points[0]}]
		for _, w := range d.Waiting {
			t.step(&Step{Message: Message{Time: d.Last}, Transaction: d.ID, Operation: w.Operation, Parameters: new(ansi41.Parameters), Silent: silent})
		}
		// ANSI-41 may send what has no result in a query, which nobody closes.
		if d.Application == tcap.ANSI41.String() && len(d.Waiting) == 0 && d.StartSeen && outcome == "" {
			t.end(d, Done)
		} else {
			t.end(d, cmp.Or(outcome, map[bool]string{true: TimedOut, false: Unseen}[silent]))
		}
	}
}

func (t *Tracker) makeRoom(now event.Time) {
	if len(t.open) >= MostOpen {
		var times []event.Time
		for d := range t.open {
			times = append(times, d.Last)
		}
		slices.Sort(times)
		before := len(t.open)
		t.endWhere(NoRoom, func(d *open) bool { return d.Last <= times[len(times)/2] })
		t.Evicted += uint64(before - len(t.open))
		t.forget(now)
	}
	if len(t.bySerial) >= 4*MostOpen || len(t.sighted) >= 4*MostOpen {
		maps.DeleteFunc(t.bySerial, func(_ uint64, d *open) bool { return d.ended })
		clear(t.sighted)
	}
	if len(t.heard) >= mostPairs {
		clear(t.heard)
	}
}

// end keeps an error that the dialogue has had as its outcome.
func (t *Tracker) end(d *open, outcome string) {
	if d.Outcome == Open {
		d.Outcome = outcome
	}
	d.ended = true
	delete(t.open, d)
	t.ended(&d.Transaction)
}

// Finish hands over all dialogues, once the data has ended.
func (t *Tracker) Finish(now event.Time) {
	t.Sweep(now)
	t.endWhere(Open, func(*open) bool { return true })
}
