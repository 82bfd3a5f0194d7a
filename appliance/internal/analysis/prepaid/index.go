package prepaid

import "slices"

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
