package findings

import (
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/cespare/xxhash/v2"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/firmware/field"
)

// group is the recent calls of one subject under one rule.
type group struct {
	Key uint64
	// Bad has the latest bad calls that no finding has taken. All groups share a call's record.
	Bad []*calls.Record
	// Weight and Total count bad calls and all. Older calls count for less.
	Weight, Total float64
}

// groupKey stands for a rule, a route and a subject, from the hash of each. Among maxGroups
// of them, the chance that two are equal is under one in ten thousand million.
func groupKey(rule, route, subject uint64) uint64 {
	return rule ^ bits.RotateLeft64(route, 21) ^ bits.RotateLeft64(subject, 42)
}

var noSubject = xxhash.Sum64(nil)

func (d *Detector) dropGroup(h track.Handle) {
	delete(d.groupsByKey, d.groups.At(h).Key)
	d.groups.Remove(h)
}

// findGroup returns a group, or 0. last is the one that the rule last used on the route. For most
// rules that is always the same, and trying it is quicker than a look-up among all groups.
func (d *Detector) findGroup(key uint64, last *track.Handle) track.Handle {
	if *last == 0 || d.groups.At(*last).Key != key {
		*last = d.groupsByKey[key]
	}
	return *last
}

// lastGroupsOn returns, for each rule, the group that it last used on a route.
func (d *Detector) lastGroupsOn(routeHash uint64) []track.Handle {
	last := d.lastGroups[routeHash]
	if last == nil {
		if len(d.lastGroups) >= maxLinks {
			clear(d.lastGroups)
		}
		last = make([]track.Handle, len(d.rules))
		d.lastGroups[routeHash] = last
	}
	return last
}

// judged is a call that is being checked against the rules.
type judged struct {
	*calls.Call
	packed     *calls.Packed
	routeHash  uint64
	lastGroups []track.Handle
	// evidence is made once the call has proved bad.
	evidence *calls.Record
	// faded is what fade last returned, and age what for. Most rules on a route ask for the same.
	age, faded float64
}

// fade returns how much of its weight a group has left, at an age that counts in spans of its rule.
func (c *judged) fade(age float64) float64 {
	if age != c.age {
		c.age = age
		c.faded = math.Exp(-age)
	}
	return c.faded
}

// Call checks a call, given in both its forms, against the rules.
func (d *Detector) Call(c *calls.Call, packed *calls.Packed) {
	d.checkDirections(c)
	if !traffic.Counted(c) {
		return
	}
	values := d.valuesOf(c)
	j := judged{Call: c, packed: packed, routeHash: xxhash.Sum64String(c.Route), faded: 1}
	j.lastGroups = d.lastGroupsOn(j.routeHash)
	for _, r := range d.rules {
		if !r.among.Match(values) {
			continue
		}
		if bad := r.when.Match(values); bad || r.Share > 0 {
			d.count(r, &j, bad)
		}
	}
}

// valuesOf returns the fields of a call that the rules look at.
func (d *Detector) valuesOf(c *calls.Call) []field.Value {
	ref := c.Route
	c.Route = d.names.Resolve(ref) // a rule knows a route by its name
	d.values.Of(c)
	c.Route = ref
	if d.isForeign(c) {
		field.To(d.values.Collector).Uint(fieldForeign, 0, 0, 1)
	}
	return d.values.Values
}

// count enters a call in its group under a rule.
func (d *Detector) count(r *rule, c *judged, bad bool) {
	d.subject = r.grouping.appendSubject(d.subject[:0], d, c.Call)
	subjectHash := noSubject
	if len(d.subject) > 0 {
		subjectHash = xxhash.Sum64(d.subject)
	}
	key := groupKey(r.hash, c.routeHash, subjectHash)
	h := d.findGroup(key, &c.lastGroups[r.class])
	if h == 0 {
		if !bad && !r.grouping.countsFromStart {
			return
		}
		h = d.groups.Add(r.class, c.End)
		d.groups.At(h).Key = key
		d.groupsByKey[key] = h
	}
	g := d.groups.At(h)
	last := d.groups.Last(h)
	fade := c.fade(float64(max(0, c.End.Sub(last))) / float64(r.Within))
	g.Weight *= fade
	g.Total = g.Total*fade + 1
	d.groups.Use(h, r.class, max(last, c.End))
	if bad {
		g.Weight++
		d.addBad(r, g, c)
	}
}

// addBad keeps a bad call, and raises the rule's finding once its group has enough.
func (d *Detector) addBad(r *rule, g *group, c *judged) {
	if c.evidence == nil {
		c.evidence = new(c.packed.Record)
	}
	g.Bad = slices.DeleteFunc(g.Bad, func(other *calls.Record) bool { return c.End.Sub(other.End) > r.Within.Std() })
	if len(g.Bad) >= max(r.Count, maxEvidence) {
		g.Bad = slices.Delete(g.Bad, 0, 1)
	}
	g.Bad = append(g.Bad, c.evidence)
	if 100*g.Weight < r.Share*g.Total {
		return
	}
	if len(g.Bad) < r.Count && !d.stands(r.Name, c.Route, string(d.subject)) {
		return
	}
	f := Finding{
		Rule:     r.Name,
		Title:    r.Title,
		Severity: r.Severity,
		Where:    c.Route,
		Area:     r.Area,
		Side:     r.side(c.Call),
		Sign:     r.When,
		Advice:   r.Advice,
	}
	if r.Name == "congestion" {
		f.Advice += d.shortfall(c.Call, g.Weight/g.Total)
	}
	found := d.raise(f, c.End, string(d.subject))
	found.Count += len(g.Bad)
	for _, record := range g.Bad[:min(len(g.Bad), maxEvidence-len(found.Calls))] {
		call := new(calls.Call)
		packed := calls.Packed{Record: *record, Refs: c.packed.Refs}
		packed.Unpack(call)
		found.Calls = append(found.Calls, call)
	}
	g.Bad = nil
}

// stands reports whether a rule's finding on a route already names a subject.
func (d *Detector) stands(rule, route, subject string) bool {
	f := d.active[d.placeOf(rule, route)]
	return f != nil && (subject == "" || slices.Contains(f.Subjects, subject))
}

// shortfall works back, by Erlang B, from the share of calls refused to the traffic offered.
func (d *Detector) shortfall(c *calls.Call, refused float64) string {
	low := 0.0
	high := 4 * float64(c.Circuits)
	for range 24 {
		middle := (low + high) / 2
		if traffic.ErlangB(middle, c.Circuits) < refused {
			low = middle
		} else {
			high = middle
		}
	}
	blocking := d.options.Settings.Records.Blocking
	more := max(1, traffic.CircuitsFor(low, blocking/100)-c.Circuits)
	return fmt.Sprintf(" Its %d circuits refuse %.0f%% of the calls, so about %.1f erlangs are offered: %d more would bring that to %g%%.",
		c.Circuits, 100*refused, low, more, blocking)
}
