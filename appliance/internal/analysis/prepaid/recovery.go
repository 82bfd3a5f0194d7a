package prepaid

import (
	"cmp"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/ansi41"
)

// ofSwitch reports whether a switch, known by its name and perhaps its MSCID, is the one that reports on a session.
func (s *session) ofSwitch(name, id string) bool {
	if own := cmp.Or(s.ReporterID, s.MSCID); id != "" && own != "" && s.Answered {
		return own == id
	}
	return cmp.Or(s.Reporter, s.Switch) == name
}

// bulkDisconnect closes the calls that a switch lost when it failed, at the time of the failure.
func (t *Tracker) bulkDisconnect(step *transactions.Step) {
	if !step.Kind.IsInvoke() {
		for _, s := range t.where(func(s *session) bool { return slices.Contains(s.Keys, byTransaction+step.Transaction) }) {
			t.note(s, step)
		}
		return
	}
	failure, id := readingOf(step), mscid(step.Parameters.MSCID)
	lost := t.where(func(s *session) bool {
		// A call that the switch has dated after the failure was made since it came back.
		return s.going() && s.ofSwitch(step.From, id) && failure.since(s.Clock) >= 0
	})
	if len(lost) == 0 {
		lost = append(lost, t.begin(step.Time))
	}
	for _, s := range lost {
		s.Switch, s.SCP = cmp.Or(s.Switch, step.From), step.To
		s.mark(step, 0, false)
		s.close("bulk-disconnect", failure)
		t.list(s, byTransaction, step.Transaction)
		t.note(s, step)
		for _, l := range s.Legs {
			l.Released = cmp.Or(l.Released, new(step.Time))
		}
	}
}

// maxRecovered bounds the sessions of one recovery.
const maxRecovered = 100_000

// recovery is the exchange in which a switch tells an SCP that has come back which calls have ended.
type recovery struct {
	Switch string     `json:"switch"`
	SCP    string     `json:"scp"`
	Last   event.Time `json:"last"`
	// Shared gathers the messages and marks that all its sessions get.
	Shared       session  `json:"shared"`
	Sessions     []string `json:"sessions"`
	Transactions []string `json:"transactions"`
	// Reported are the sessions of the report that awaits its result.
	Reported []string `json:"reported"`
	// Failed says that a report was refused, or that an SCP whose messages can be seen did not take it.
	Failed bool `json:"failed"`
}

func (t *Tracker) recoveryOf(step *transactions.Step) (string, *recovery) {
	if !step.Kind.IsInvoke() {
		for key, r := range t.Recoveries {
			if slices.Contains(r.Transactions, step.Transaction) {
				return key, r
			}
		}
		// A result that comes after its transaction has timed out.
		key := map[bool]string{true: step.From + ">" + step.To, false: step.To + ">" + step.From}[step.Operation == ansi41.UnreliableCallData]
		return key, t.Recoveries[key]
	}
	msc, scp := step.From, step.To
	if step.Operation == ansi41.UnreliableCallData {
		msc, scp = scp, msc
	}
	key := msc + ">" + scp
	if t.Recoveries[key] == nil && len(t.Recoveries) < mostKeys {
		r := &recovery{Switch: msc, SCP: scp}
		t.Recoveries[key] = r
		for _, s := range t.where(func(s *session) bool {
			return s.SCP == scp && s.ofSwitch(msc, "") && s.ClosedBy == "disconnect" && !s.has("odisconnect|tdisconnect") && !s.Listed && step.Time.Sub(s.Last) > time.Second
		}) {
			r.take(s)
		}
	}
	return key, t.Recoveries[key]
}

func (r *recovery) take(s *session) {
	if !s.Recovering && len(r.Sessions) < maxRecovered {
		s.Recovering, r.Sessions = true, append(r.Sessions, s.ID)
	}
}

func (t *Tracker) recover(step *transactions.Step) {
	key, r := t.recoveryOf(step)
	if r == nil {
		return
	}
	if r.Shared.mark(step, 0, false); step.Kind != 0 {
		r.Last, r.Shared.Messages = step.Time, transactions.Append(r.Shared.Messages, step.Message)
	}
	report := step.Operation == ansi41.CallRecoveryReport
	switch {
	case step.Kind.IsInvoke():
		r.Transactions = append(r.Transactions[max(0, len(r.Transactions)-mostKeys):], step.Transaction)
		for _, call := range step.Parameters.CallsToClose {
			t.reported(r, step, call)
		}
	case report && step.Kind.IsResult():
		for _, id := range r.Reported {
			if s := t.byID[id]; s != nil {
				s.Reconciled = true
			}
		}
		r.Reported = nil
	case report:
		// The SCP began this, so its messages can be seen.
		r.Failed = r.Failed || step.Kind != 0 || step.Silent || r.Shared.has("UNRELCALLDATA")
		r.Reported = nil
	case step.Kind != 0:
		t.endRecovery(key, false)
	}
}

func (t *Tracker) reported(r *recovery, step *transactions.Step, call ansi41.CallRecoveryID) {
	id := billing(ansi41.Some(call.BillingID))
	s := t.latest(byBilling, id, func(s *session) bool { return s.Answered || s.Recovering })
	if s == nil { // it was set up and answered while the SCP was down, or on a link that is not seen
		s = t.begin(step.Time)
		s.BillingID, s.Switch, s.SCP, s.Answered = id, r.Switch, r.SCP, true
		t.list(s, byBilling, id)
	}
	// The report is what the SCP debits by, whatever the lost disconnect said.
	s.ClosedBy = ""
	s.Listed = true
	t.use(s, step.Time)
	s.close("recovery-report", reading{step.Time, call.TimeOfDay})
	if r.take(s); len(r.Reported) < maxRecovered {
		r.Reported = append(r.Reported, s.ID)
	}
}

// endRecovery gives its sessions what was exchanged. With cutShort the data has ended, and a
// reply may be on its way.
func (t *Tracker) endRecovery(key string, cutShort bool) {
	r := t.Recoveries[key]
	delete(t.Recoveries, key)
	if len(r.Reported) > 0 {
		r.Shared.addMark("CRREPORT+unanswered")
		r.Failed = r.Failed || !cutShort && r.Shared.has("UNRELCALLDATA")
	}
	if len(r.Sessions) == 0 {
		s := t.begin(r.Shared.Messages[0].Time)
		s.Switch, s.SCP = r.Switch, r.SCP
		r.take(s)
	}
	for _, id := range r.Sessions {
		s := t.byID[id]
		if s == nil {
			continue
		}
		for _, mark := range r.Shared.Marks {
			// One report's failure is nothing to the calls of another.
			if !s.Reconciled || mark != "CRREPORT+unanswered" && mark != "crreport+error" {
				s.addMark(mark)
			}
		}
		for _, m := range r.Shared.Messages {
			s.Messages = transactions.Append(s.Messages, m)
		}
		s.Recovering = false
		s.Waiting = nil
		s.End = r.Last
		t.use(s, r.Last)
		complete := r.Shared.has("UNRELCALLDATA") && r.Shared.has("unrelcalldata")
		switch {
		case s.Reconciled:
		case r.Failed:
			t.raise(s, unreconciled, r.Last, "the SCP did not take the switch's recovery report")
		case complete && s.Answered && !s.Listed:
			t.raise(s, unreconciled, r.Last, "the SCP missed the disconnect, and the recovery report leaves the call out")
		}
		if !s.legUp() {
			t.end(s)
		}
	}
}
