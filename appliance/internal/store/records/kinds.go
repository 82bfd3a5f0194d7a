package records

import (
	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
)

// This file is all that the Store knows of each kind of record.

func (s *Store) registerKinds() {
	s.calls = register(s, layout[calls.Call, calls.Packed]{
		kind:     calls.Kind,
		unpack:   (*calls.Packed).Unpack,
		detach:   (*calls.Packed).MoveLog,
		mayMatch: func(p *calls.Packed, q *search.Query) bool { return p.MayMatch(q) },
		tracker:  func(e *engine.Engine) tracker[calls.Packed] { return e.Calls },
		sums:     func() sums[calls.Call] { return figureSums{traffic.Rows{}} },
	})
	s.transactions = register(s, layout[transactions.Transaction, transactions.Transaction]{
		kind:    transactions.Kind,
		unpack:  assign[transactions.Transaction],
		tracker: func(e *engine.Engine) tracker[transactions.Transaction] { return e.Transactions },
	})
	s.sessions = register(s, layout[prepaid.Session, prepaid.Session]{
		kind:    prepaid.Kind,
		unpack:  assign[prepaid.Session],
		tracker: func(e *engine.Engine) tracker[prepaid.Session] { return e.Sessions },
	})
	s.charges = register(s, layout[billing.Charge, billing.Charge]{
		kind:   billing.Kind,
		unpack: assign[billing.Charge],
		sums:   func() sums[billing.Charge] { return newMeterSums() },
	})
}

// assign unpacks a record that waits in memory in its full form.
func assign[T any](held, into *T) { *into = *held }

func (s *Store) newEngine() (*engine.Engine, error) {
	return engine.New(engine.Options{
		Settings: s.options.Settings,
		Tables:   s.options.Tables,
		Limits:   s.options.Limits,
		Sinks: engine.Sinks{
			Call: func(_ *calls.Call, p *calls.Packed) {
				s.callsEnded++
				s.calls.add(*p)
			},
			Transaction: func(t *transactions.Transaction) { s.transactions.add(*t) },
			Session:     func(session *prepaid.Session) { s.sessions.add(*session) },
			Charge:      func(c *billing.Charge) { s.charges.add(*c) },
			Cleared:     func(f *findings.Finding) { s.cleared = append(s.cleared, f) },
		},
	})
}

// Calls implements Querier.
func (s *Store) Calls() Finder[calls.Call] { return s.calls }

// Transactions implements Querier.
func (s *Store) Transactions() Finder[transactions.Transaction] { return s.transactions }

// Sessions implements Querier.
func (s *Store) Sessions() Finder[prepaid.Session] { return s.sessions }

// Charges implements Querier.
func (s *Store) Charges() Finder[billing.Charge] { return s.charges }
