package findings

import (
	"encoding/gob"
	"maps"
	"slices"
	"strings"

	"github.com/cespare/xxhash/v2"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// state is what a Detector saves besides its groups.
type state struct {
	Active []*Finding       `json:"active"`
	Links  map[string]*link `json:"links"`
	OneWay map[string]int   `json:"one_way"`
}

// savedGroup names its rule, since the settings may change the rules and so their classes.
type savedGroup struct {
	Rule  string
	Group group
}

// Save writes all that a Detector must keep over a restart.
func (d *Detector) Save(out *gob.Encoder) error {
	s := state{Active: slices.SortedFunc(maps.Values(d.active), Compare), Links: d.links, OneWay: d.oneWay}
	if err := out.Encode(track.JSON[state]{Value: s}); err != nil {
		return err
	}
	return track.Save(out, d.groups, func(h track.Handle, g *group) savedGroup {
		return savedGroup{Rule: d.rules[d.groups.Class(h)].Name, Group: *g}
	})
}

// Load gives a new Detector what an earlier one saved.
func (d *Detector) Load(in *gob.Decoder) error {
	var saved track.JSON[state]
	if err := in.Decode(&saved); err != nil {
		return err
	}
	for _, f := range saved.Value.Active {
		d.restore(f)
	}
	maps.Copy(d.links, saved.Value.Links)
	maps.Copy(d.oneWay, saved.Value.OneWay)
	return track.Load(in, d.groups, func(saved *track.Saved[savedGroup]) error {
		d.restoreGroup(saved.Value.Rule, saved.Value.Group, saved.Last)
		return nil
	})
}

// restore lets a finding stand again. If two routes now share a name, the finding of one gives way.
func (d *Detector) restore(f *Finding) {
	key := d.placeOf(f.Rule, f.Where)
	if other := d.active[key]; other != nil {
		d.clear(other)
	}
	d.active[key] = f
}

func (d *Detector) restoreGroup(ruleName string, g group, last event.Time) {
	i := slices.IndexFunc(d.rules, func(r *rule) bool { return r.Name == ruleName })
	if i < 0 || d.groupsByKey[g.Key] != 0 {
		return
	}
	h := d.groups.Restore(d.rules[i].class, last, false)
	*d.groups.At(h) = g
	d.groupsByKey[g.Key] = h
}

// StateV2 is a part of the state that version 2 of records.db kept, as JSON.
type StateV2 struct {
	// Groups is keyed by a rule, a route and a subject, each on a line.
	Groups map[string]struct {
		Bad    []*calls.Call `json:"bad"`
		Weight float64       `json:"weight"`
		Total  float64       `json:"total"`
		Faded  event.Time    `json:"faded"`
	} `json:"groups"`
	Active map[string]*Finding `json:"active"`
	Links  map[string]*link    `json:"links"`
	Ways   map[string]struct {
		Run int `json:"run"`
	} `json:"ways"`
}

// LoadV2 gives a new Detector a part of an old state, whose findings hold references by now.
// toRef turns the name of a route into its reference.
func (d *Detector) LoadV2(old *StateV2, toRef func(string) string) {
	for _, f := range slices.SortedFunc(maps.Values(old.Active), Compare) {
		d.restore(f)
	}
	maps.Copy(d.links, old.Links)
	for route, ways := range old.Ways {
		d.oneWay[toRef(route)] = ways.Run
	}
	for key, was := range old.Groups {
		ruleName, rest, _ := strings.Cut(key, "\n")
		route, subject, _ := strings.Cut(rest, "\n")
		g := group{Weight: was.Weight, Total: was.Total}
		g.Key = groupKey(xxhash.Sum64String(ruleName), xxhash.Sum64String(toRef(route)), xxhash.Sum64String(subject))
		for _, c := range was.Bad {
			g.Bad = append(g.Bad, new(calls.Pack(c).Record))
		}
		d.restoreGroup(ruleName, g, was.Faded)
	}
}
