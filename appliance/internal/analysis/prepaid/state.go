package prepaid

import (
	"encoding/gob"
	"maps"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
)

// state is what a Tracker saves besides its sessions.
type state struct {
	Recoveries map[string]*recovery `json:"recoveries"`
	// Reporters are the switches, by reference and by MSCID, that have been seen to report an answer.
	Reporters map[string]bool `json:"reporters"`
	Count     uint64          `json:"count"`
}

// Save writes all that a Tracker must keep over a restart.
func (t *Tracker) Save(out *gob.Encoder) error {
	if err := out.Encode(track.JSON[state]{Value: t.state}); err != nil {
		return err
	}
	return track.Save(out, t.table, func(_ track.Handle, s **session) track.JSON[*session] { return track.JSON[*session]{Value: *s} })
}

// Load gives a new Tracker what an earlier one saved.
func (t *Tracker) Load(in *gob.Decoder) error {
	var saved track.JSON[state]
	if err := in.Decode(&saved); err != nil {
		return err
	}
	t.state = saved.Value
	err := track.Load(in, t.table, func(saved *track.Saved[track.JSON[*session]]) error {
		t.enter(saved.Value.Value, t.table.Restore(0, saved.Last, saved.Touched))
		return nil
	})
	t.reindex()
	return err
}

func (t *Tracker) reindex() {
	for _, s := range t.where(func(*session) bool { return true }) {
		for _, key := range s.Keys {
			t.index[key] = append(t.index[key], s)
		}
	}
}

// StateV2 is the state that version 2 of records.db kept, as JSON.
type StateV2 struct {
	Sessions map[string]*session `json:"sessions"`
	state
}

// LoadV2 gives a new Tracker an old state. toRef turns the name of a node or route into its reference.
func (t *Tracker) LoadV2(old *StateV2, toRef func(string) string) {
	t.Count = old.Count
	for name := range old.Reporters {
		t.Reporters[name] = true // it may be an MSCID
		t.Reporters[toRef(name)] = true
	}
	for _, r := range old.Recoveries {
		r.Switch = toRef(r.Switch)
		r.SCP = toRef(r.SCP)
		r.Shared.Rename(toRef)
		t.Recoveries[r.Switch+">"+r.SCP] = r
	}
	for _, s := range search.Sort(slices.Collect(maps.Values(old.Sessions))) {
		s.Rename(toRef)
		s.Reporter = toRef(s.Reporter)
		s.Machine = toRef(s.Machine)
		for i, key := range s.Keys {
			s.Keys[i] = renameKey(key, toRef)
		}
		t.enter(s, t.table.Restore(0, s.Last, s.Touched))
	}
	t.reindex()
}

// renameKey passes the nodes that a key of the index names through a function.
func renameKey(key string, rename func(string) string) string {
	if machine, ok := strings.CutPrefix(key, byMachine); ok {
		return byMachine + rename(machine)
	}
	if pair, ok := strings.CutPrefix(key, byQuestion); ok {
		from, to, _ := strings.Cut(pair, ">")
		return byQuestion + rename(from) + ">" + rename(to)
	}
	return key
}
