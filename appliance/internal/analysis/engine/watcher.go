// Package engine joins what stands on calls and TCAP: transactions, prepaid sessions,
// the dial plan's audit, and charges.
package engine

import (
	"cmp"
	"encoding/json"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// Fault is what a revenue or audit rule has found, with the call or the session.
type Fault struct {
	Rule, Where, Side, Subject, Sign string
	At                               event.Time
	Call                             *calls.Call
	Session                          *prepaid.Session
}

// Sinks take what a Watcher makes. Any may be nil.
type Sinks struct {
	Transaction func(*transactions.Transaction)
	Session     func(*prepaid.Session)
	Charge      func(*billing.Charge)
	Fault       func(Fault)
}

func give[T any](sink func(T), value T) {
	if sink != nil {
		sink(value)
	}
}

// Watcher is a calls.Watcher. It is not safe for concurrent use. A nil one takes events, and does nothing.
type Watcher struct {
	Dialogues *transactions.Tracker
	Prepaid   *prepaid.Tracker

	kit     *Kit
	auditor *dialplan.Auditor
	to      Sinks
}

// NewWatcher returns a Watcher, to be given to a calls.Tracker.
func NewWatcher(settings *config.Settings, kit *Kit, to Sinks) *Watcher {
	w := &Watcher{kit: kit, to: to}
	if kit.Plan != nil {
		w.auditor = dialplan.NewAuditor(settings, kit.Plan, kit.Directory)
	}
	w.Prepaid = prepaid.NewTracker(settings.Services, w.session, func(f prepaid.Fault) {
		s := f.Session
		give(to.Fault, Fault{Rule: f.Rule, Where: s.Switch + " - " + cmp.Or(s.SCP, "SCP"), Side: s.Switch, Subject: s.Subscriber(), Sign: f.Sign, At: f.At, Session: s})
	})
	w.Dialogues = transactions.NewTracker(settings, func(t *transactions.Transaction) { give(to.Transaction, t) }, w.Prepaid.Step)
	return w
}

type snapshot struct {
	Dialogues *transactions.Tracker `json:"dialogues"`
	Prepaid   *prepaid.Tracker      `json:"prepaid"`
}

// MarshalJSON saves all that a Watcher must keep over a restart.
func (w *Watcher) MarshalJSON() ([]byte, error) {
	return json.Marshal(snapshot{w.Dialogues, w.Prepaid})
}

// UnmarshalJSON gives a new Watcher what an earlier one saved.
func (w *Watcher) UnmarshalJSON(text []byte) error {
	if w.Dialogues == nil { // the decoder has made a Watcher that nobody asked for
		return nil
	}
	return json.Unmarshal(text, &snapshot{w.Dialogues, w.Prepaid})
}

// Observe takes every event, before the calls.Tracker does.
func (w *Watcher) Observe(e *event.Event) {
	if w != nil {
		w.Dialogues.Observe(e)
		w.Prepaid.Observe(e)
	}
}

// TCAP is that of calls.Watcher.
func (w *Watcher) TCAP(p *dissect.Packet) { w.Dialogues.Message(p) }

// Translate is that of calls.Watcher.
func (w *Watcher) Translate(c *calls.Call, v mtp3.Variant) *calls.Translation {
	if w.auditor == nil {
		return nil
	}
	return w.auditor.Translate(c, v)
}

// Moved is that of calls.Watcher.
func (w *Watcher) Moved(c *calls.Call, m calls.Move) {
	if w.Prepaid.Call(c); w.auditor == nil || c.Session != "" {
		return
	}
	report := func(f dialplan.Fault, side, subject string) {
		if f.Rule != "" {
			give(w.to.Fault, Fault{Rule: f.Rule, Where: c.Route, Side: side, Subject: subject, Sign: f.Sign, At: c.End, Call: c})
		}
	}
	if m.Routed {
		if c.Plan = w.auditor.Translate(c, m.Variant); c.Previous != nil {
			report(w.auditor.Routed(c, m.Variant), c.From, c.Previous.Called)
		}
	}
	if m.Answered {
		report(dialplan.CheckAnswer(c), c.To, c.Called)
	}
}

// Ended takes each call as it ends.
func (w *Watcher) Ended(c *calls.Call) {
	if w != nil {
		w.Prepaid.Call(c)
		w.charge(c)
	}
}

func (w *Watcher) charge(c *calls.Call) {
	if w.kit.Tariff == nil {
		return
	}
	if item := billing.OfCall(c, w.kit.Tariff); item != nil {
		give(w.to.Charge, item)
	}
}

func (w *Watcher) session(s *prepaid.Session) {
	if give(w.to.Session, s); w.kit.Tariff == nil {
		return
	}
	if item := billing.OfSession(s, w.kit.Tariff); item != nil {
		give(w.to.Charge, item)
	}
}

// Finish hands over all that is still open, once the data has ended.
func (w *Watcher) Finish(now event.Time, open []*calls.Call) {
	if w == nil {
		return
	}
	w.Dialogues.Finish(now)
	w.Prepaid.Finish(now)
	for _, c := range open {
		w.charge(c)
	}
}
