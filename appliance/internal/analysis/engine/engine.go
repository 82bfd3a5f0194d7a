// Package engine makes records and findings of events. It is the only place where the
// trackers are wired together, so the commands, the viewer, a probe and a collector give the
// same records for the same messages.
//
//	event -> dissect -> calls --------+-> charges
//	                 -> transactions -+-> sessions -> charges
//	                                  +-> findings
//
// Time comes from the events. Records name point codes by reference: see dissect.Names.Resolve.
package engine

import (
	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/config"
)

// Sinks take the records as they end. Any may be nil.
type Sinks struct {
	// Call is given a call in both its forms, which it may change, and must Clone to keep.
	Call        func(*calls.Call, *calls.Packed)
	Transaction func(*transactions.Transaction)
	Session     func(*prepaid.Session)
	Charge      func(*billing.Charge)
	// Cleared is given each finding as it is cleared. If it is nil, no findings are made:
	// no record depends on them.
	Cleared func(*findings.Finding)
}

// Options sets up an Engine.
type Options struct {
	Settings *config.Settings
	Tables   *Tables
	Limits   Limits
	Sinks    Sinks
}

// Engine follows one stream of events. It is not safe for concurrent use.
type Engine struct {
	Calls        *calls.Tracker
	Transactions *transactions.Tracker
	Sessions     *prepaid.Tracker
	// Findings is nil if no findings are wanted.
	Findings *findings.Detector

	sinks   Sinks
	tariff  *billing.Tariff
	auditor *dialplan.Auditor
	decoder *dissect.Decoder
	now     event.Time

	// These are used again and again.
	signal calls.Signal
	call   calls.Call
}

// New returns an Engine. It fails for a rule of the settings that is wrong.
func New(o Options) (*Engine, error) {
	s := o.Settings
	e := &Engine{sinks: o.Sinks, tariff: o.Tables.Tariff, decoder: dissect.New(dissect.Options{Network: s.Network, Upper: true})}
	if o.Tables.Plan != nil {
		e.auditor = dialplan.NewAuditor(s, o.Tables.Plan, o.Tables.Directory)
	}
	e.Calls = calls.NewTracker(calls.Options{
		Network:  s.Network,
		Circuits: o.Limits.Circuits,
		Ended:    e.callEnded,
		Watcher:  watcher{e},
	})
	e.Sessions = prepaid.NewTracker(prepaid.Options{
		LongestCall: s.Services.LongestCall.Std(),
		Limit:       o.Limits.Sessions,
		Ended:       e.sessionEnded,
		Fault:       e.revenueFault,
	})
	e.Transactions = transactions.NewTracker(transactions.Options{
		ReplyWithin: s.Services.ReplyWithin.Std(),
		Limit:       o.Limits.Transactions,
		Ended:       e.transactionEnded,
		Step:        e.Sessions.Step,
	})
	if o.Sinks.Cleared == nil {
		return e, nil
	}
	var err error
	e.Findings, err = findings.New(findings.Options{Settings: s, Blocked: e.Calls.Blocked, Cleared: o.Sinks.Cleared})
	if err != nil {
		return nil, err
	}
	return e, nil
}

// Primed lets the decoder see the start of a stream that does not wait, so that it knows
// each link's label from the first message on.
func (e *Engine) Primed(r event.Reader) event.Reader { return e.decoder.Primed(r) }

// Observe takes the next event.
func (e *Engine) Observe(ev *event.Event) {
	if e.Findings != nil {
		e.Findings.Observe(ev)
	}
	if ev.Kind == event.KindTick {
		return
	}
	e.now = ev.Time
	e.Transactions.Observe(ev)
	e.Sessions.Observe(ev)
	e.Calls.Observe(ev, e.dispatch(ev))
}

// dispatch decodes a message, and hands it to the tracker of its protocol. One that concerns
// a call comes back as a Signal.
func (e *Engine) dispatch(ev *event.Event) *calls.Signal {
	if ev.Kind != event.KindMessage || !ev.Message.Fresh() {
		return nil
	}
	p := e.decoder.Decode(ev)
	if p.TCAP != nil {
		e.Transactions.Message(p)
		return nil
	}
	if !e.signal.Read(p) {
		return nil
	}
	return &e.signal
}

// Finish judges what is still open once the data has ended, and hands over the transactions,
// sessions and charges of it. The open calls stay in Calls.
func (e *Engine) Finish() {
	for p := range e.Calls.Open() {
		p.Unpack(&e.call)
		e.judge(&e.call, p)
	}
	e.Transactions.Finish()
	e.Sessions.Finish(e.now)
	if e.tariff != nil {
		for p := range e.Calls.Open() {
			p.Unpack(&e.call)
			e.charge(billing.OfCall(&e.call, e.tariff))
		}
	}
	if e.Findings != nil {
		e.Findings.Finish(e.now)
	}
}

func (e *Engine) judge(c *calls.Call, p *calls.Packed) {
	if e.Findings != nil {
		e.Findings.Call(c, p)
	}
}

func (e *Engine) callEnded(p *calls.Packed) {
	c := &e.call
	p.Unpack(c)
	e.judge(c, p)
	e.Sessions.Call(c)
	if e.tariff != nil {
		e.charge(billing.OfCall(c, e.tariff))
	}
	if e.sinks.Call != nil {
		e.sinks.Call(c, p)
	}
}

func (e *Engine) transactionEnded(t *transactions.Transaction) {
	if e.sinks.Transaction != nil {
		e.sinks.Transaction(t)
	}
}

func (e *Engine) sessionEnded(s *prepaid.Session) {
	if e.tariff != nil {
		e.charge(billing.OfSession(s, e.tariff))
	}
	if e.sinks.Session != nil {
		e.sinks.Session(s)
	}
}

// charge hands over a charge, if there is one.
func (e *Engine) charge(c *billing.Charge) {
	if c != nil && e.sinks.Charge != nil {
		e.sinks.Charge(c)
	}
}
