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
			t.addStep(s, step)
		}
		return
	}
	failure := readingOf(step)
	id := mscid(step.Parameters.MSCID)
	lost := t.where(func(s *session) bool {
		// A call that the switch has dated after the failure was made since it came back.
		return s.isOngoing() && s.ofSwitch(step.From, id) && failure.since(s.Clock) >= 0
	})
	if len(lost) == 0 {
		lost = append(lost, t.begin(step.Time))
	}
	for _, s := range lost {
		s.Switch = cmp.Or(s.Switch, step.From)
		s.SCP = step.To
		s.markStep(step, 0, false)
		s.close(closedByBulkDisconnect, failure)
		t.addKey(s, byTransaction, step.Transaction)
		t.addStep(s, step)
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

// recoveryOf returns the recovery that a step belongs to, or nil, and its key. An invoke
// starts one if there is none.
func (t *Tracker) recoveryOf(step *transactions.Step) (string, *recovery) {
	if !step.Kind.IsInvoke() {
		for key, r := range t.Recoveries {
			if slices.Contains(r.Transactions, step.Transaction) {
				return key, r
			}
		}
		// A result that comes after its transaction has timed out.
		key := step.To + ">" + step.From
		if step.Operation == ansi41.UnreliableCallData {
			key = step.From + ">" + step.To
		}
		return key, t.Recoveries[key]
	}
	msc := step.From
	scp := step.To
	if step.Operation == ansi41.UnreliableCallData {
		msc, scp = scp, msc
	}
	key := msc + ">" + scp
	if t.Recoveries[key] == nil && len(t.Recoveries) < maxRecoveries {
		r := &recovery{Switch: msc, SCP: scp}
		t.Recoveries[key] = r
		missed := t.where(func(s *session) bool {
			return s.SCP == scp && s.ofSwitch(msc, "") && s.disconnectWasMissed(step.Time)
		})
		for _, s := range missed {
			r.take(s)
		}
	}
	return key, t.Recoveries[key]
}

// disconnectWasMissed reports whether the SCP has had time to acknowledge a session's
// disconnect and has not, and no recovery report has made up for that.
func (s *session) disconnectWasMissed(now event.Time) bool {
	acknowledged := s.has(markODisconnectResult) || s.has(markTDisconnectResult)
	if s.ClosedBy != closedByDisconnect || acknowledged || s.Listed {
		return false
	}
	return now.Sub(s.Last) > time.Second
}

// take makes a session part of the recovery, unless it is part of one already.
func (r *recovery) take(s *session) {
	if !s.Recovering && len(r.Sessions) < maxRecovered {
		s.Recovering = true
		r.Sessions = append(r.Sessions, s.ID)
	}
}

// recover takes a step of UnreliableCallData or CallRecoveryReport.
func (t *Tracker) recover(step *transactions.Step) {
	key, r := t.recoveryOf(step)
	if r == nil {
		return
	}
	r.Shared.markStep(step, 0, false)
	if step.Kind != 0 {
		r.Last = step.Time
		r.Shared.Messages = transactions.Append(r.Shared.Messages, step.Message)
	}
	report := step.Operation == ansi41.CallRecoveryReport
	switch {
	case step.Kind.IsInvoke():
		r.Transactions = append(r.Transactions[max(0, len(r.Transactions)-maxRecoveryTransactions):], step.Transaction)
		for _, call := range step.Parameters.CallsToClose {
			t.closeReported(r, step, call)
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
		r.Failed = r.Failed || step.Kind != 0 || step.Silent || r.Shared.has(markUnreliableCallData)
		r.Reported = nil
	case step.Kind != 0:
		t.endRecovery(key, false)
	}
}

// closeReported closes the session of a call that a recovery report lists.
func (t *Tracker) closeReported(r *recovery, step *transactions.Step, call ansi41.CallRecoveryID) {
	id := billingID(ansi41.Some(call.BillingID))
	s := t.latest(byBilling, id, func(s *session) bool { return s.Answered || s.Recovering })
	if s == nil { // it was set up and answered while the SCP was down, or on a link that is not seen
		s = t.begin(step.Time)
		s.BillingID = id
		s.Switch = r.Switch
		s.SCP = r.SCP
		s.Answered = true
		t.addKey(s, byBilling, id)
	}
	// The report is what the SCP debits by, whatever the lost disconnect said.
	s.ClosedBy = ""
	s.Listed = true
	t.use(s, step.Time)
	s.close(closedByRecoveryReport, reading{At: step.Time, Tenths: call.TimeOfDay})
	r.take(s)
	if len(r.Reported) < maxRecovered {
		r.Reported = append(r.Reported, s.ID)
	}
}

// endRecovery gives its sessions what was exchanged. With cutShort the data has ended, and a
// reply may be on its way.
func (t *Tracker) endRecovery(key string, cutShort bool) {
	r := t.Recoveries[key]
	delete(t.Recoveries, key)
	if len(r.Reported) > 0 {
		r.Shared.addMark(markRecoveryReport + unanswered)
		r.Failed = r.Failed || !cutShort && r.Shared.has(markUnreliableCallData)
	}
	if len(r.Sessions) == 0 {
		s := t.begin(r.Shared.Messages[0].Time)
		s.Switch = r.Switch
		s.SCP = r.SCP
		r.take(s)
	}
	for _, id := range r.Sessions {
		if s := t.byID[id]; s != nil {
			t.leaveRecovery(s, r)
		}
	}
}

// leaveRecovery gives a session the marks and messages of its recovery, judges it, and
// ends it unless a leg is still up.
func (t *Tracker) leaveRecovery(s *session, r *recovery) {
	for _, m := range r.Shared.Marks {
		// One report's failure is nothing to the calls of another.
		isFailure := m == markRecoveryReport+unanswered || m == markRecoveryResult+withError
		if !s.Reconciled || !isFailure {
			s.addMark(m)
		}
	}
	for _, m := range r.Shared.Messages {
		s.Messages = transactions.Append(s.Messages, m)
	}
	s.Recovering = false
	s.Waiting = nil
	s.End = r.Last
	t.use(s, r.Last)
	complete := r.Shared.has(markUnreliableCallData) && r.Shared.has(markUnreliableResult)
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
