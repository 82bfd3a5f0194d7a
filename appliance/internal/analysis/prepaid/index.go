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

// maxPerKey returns how many sessions may share a key. Many may wait for one node, but a
// number that so many share tells nothing.
func maxPerKey(kind string) int {
	if kind == byQuestion || kind == byMachine {
		return maxPerNode
	}
	return maxPerNumber
}

// addKey puts a session into the index under a key, unless its value is empty.
func (t *Tracker) addKey(s *session, kind, value string) {
	key := kind + value
	if value == "" || slices.Contains(s.Keys, key) {
		return
	}
	if len(s.Keys) == maxKeys {
		t.removeKey(s, s.Keys[maxKeys/2])
	}
	if list := t.index[key]; len(list) >= maxPerKey(kind) {
		t.removeKey(list[0], key)
	}
	s.Keys = append(s.Keys, key)
	t.index[key] = append(t.index[key], s)
}

// removeKey takes a session out of the index under a key.
func (t *Tracker) removeKey(s *session, key string) {
	i := slices.Index(s.Keys, key)
	if i < 0 {
		return
	}
	s.Keys = slices.Delete(s.Keys, i, i+1)
	t.index[key] = slices.DeleteFunc(t.index[key], func(o *session) bool { return o == s })
	if len(t.index[key]) == 0 {
		delete(t.index, key)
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
