package engine

import (
	"cmp"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
)

// watcher shows calls in progress to the network services: prepaid sessions, and the dial plan's audit.
type watcher struct{ *Engine }

// Watching reports whether any service could make use of a call.
func (w watcher) Watching() bool { return w.auditor != nil || w.Sessions.Len() > 0 }

// Translate returns what the dial plan makes of a call's number so far, or nil.
func (w watcher) Translate(c *calls.Call) *calls.Translation {
	if w.auditor == nil {
		return nil
	}
	return w.auditor.Translate(c)
}

// Moved joins a call to its prepaid session, or else holds it against the dial plan.
func (w watcher) Moved(c *calls.Call, m calls.Move) {
	w.Sessions.Call(c)
	if w.auditor == nil || c.Session != "" {
		return
	}
	if m.Routed {
		c.Plan = w.auditor.Translate(c)
		if c.Previous != nil {
			w.planFault(w.auditor.Routed(c), c, c.From, c.Previous.Called)
		}
	}
	if m.Answered {
		w.planFault(dialplan.CheckAnswer(c), c, c.To, c.Called)
	}
}

// planFault raises what the audit has found in a call, if anything.
func (e *Engine) planFault(f dialplan.Fault, c *calls.Call, side, subject string) {
	if f.Rule == "" || e.Findings == nil {
		return
	}
	e.Findings.Fault(findings.Fault{Rule: f.Rule, Where: c.Route, Side: side, Subject: subject, Sign: f.Sign, At: c.End, Call: c})
}

func (e *Engine) revenueFault(f prepaid.Fault) {
	if e.Findings == nil {
		return
	}
	s := f.Session
	where := s.Switch + " - " + cmp.Or(s.SCP, "SCP")
	e.Findings.Fault(findings.Fault{Rule: f.Rule, Where: where, Side: s.Switch, Subject: s.Subscriber(), Sign: f.Sign, At: f.At, Session: s})
}
