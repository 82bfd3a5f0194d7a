// Package findings names the faults of routes and links, from calls and from the events
// of a line, in the time of the data.
package findings

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
)

// Finding is one fault of one route or link.
type Finding struct {
	ID       string `json:"id"`
	Rule     string `json:"rule"`
	Title    string `json:"title"`
	Severity string `json:"severity"`
	// Where is the route or link, and Subjects the E1s, circuits, numbers or ranges in it.
	Where    string   `json:"where"`
	Subjects []string `json:"subjects,omitempty"`
	Area     string   `json:"area"`
	Side     string   `json:"side"`
	// Sign is the filter that the calls match, or what was measured.
	Sign    string      `json:"sign"`
	Advice  string      `json:"advice"`
	Raised  event.Time  `json:"raised"`
	Last    event.Time  `json:"last_seen"`
	Cleared *event.Time `json:"cleared"`
	// Count is how many calls or events point to it, and Calls the first of those calls.
	Count int           `json:"count"`
	Calls []*calls.Call `json:"calls,omitempty"`
	// Sessions are the first prepaid sessions that point to it.
	Sessions []*prepaid.Session `json:"sessions,omitempty"`
}

// The Engine's bounds.
const (
	mostGroups   = 50_000
	mostActive   = 1000
	mostSubjects = 200
	mostCalls    = 10
)

// group is the recent calls of one subject under one rule. It begins with a bad call.
type group struct {
	// Bad has the latest bad calls that no finding has taken.
	Bad []*calls.Call `json:"bad"`
	// Weight and Total count bad calls and all, and fade with the rule's time.
	Weight float64    `json:"weight"`
	Total  float64    `json:"total"`
	Faded  event.Time `json:"faded"`
	Until  event.Time `json:"until"`
}

type state struct {
	Groups map[string]*group   `json:"groups"`
	Active map[string]*Finding `json:"active"`
	Links  map[string]*link    `json:"links"`
	Ways   map[string]*ways    `json:"ways"`
	Swept  event.Time          `json:"swept"`
}

// Engine raises and clears findings. It is not safe for concurrent use.
type Engine struct {
	state
	// Tracker follows the calls. Events go to the Engine, which hands them on.
	Tracker *calls.Tracker
	// Services follows transactions and sessions, once Serve has been called.
	Services *engine.Watcher

	settings config.Findings
	blocking float64
	rules    []*rule
	values   *field.Collector
	cleared  func(*Finding)
	meters   map[*event.Link]*meter

	serviceRules map[string]config.Rule
}

// New returns an Engine that tells of each call as it ends, and of each finding as it is cleared.
func New(settings *config.Settings, ended func(*calls.Call), cleared func(*Finding)) (e *Engine, err error) {
	e = &Engine{
		state:    state{Groups: map[string]*group{}, Active: map[string]*Finding{}, Links: map[string]*link{}, Ways: map[string]*ways{}},
		settings: settings.Findings, blocking: settings.Records.Blocking, cleared: cleared, meters: map[*event.Link]*meter{},
	}
	e.Tracker = calls.NewTracker(settings.Network, func(c *calls.Call) {
		e.call(c)
		e.Services.Ended(c)
		ended(c)
	})
	var own []config.Rule
	e.serviceRules, own = serviceRules(settings.Findings.Rules)
	e.rules, e.values, err = compileRules(own)
	return e, err
}

// Standing returns copies of the findings that have not been cleared, oldest first.
func (e *Engine) Standing() []*Finding {
	list := []*Finding{}
	for f := range maps.Values(e.Active) {
		c := *f
		c.Subjects, c.Calls, c.Sessions = slices.Clone(f.Subjects), slices.Clone(f.Calls), slices.Clone(f.Sessions)
		list = append(list, &c)
	}
	slices.SortFunc(list, Compare)
	return list
}

// Compare orders findings by when they were raised.
func Compare(a, b *Finding) int {
	return cmp.Or(cmp.Compare(a.Raised, b.Raised), cmp.Compare(a.ID, b.ID), cmp.Compare(a.Where, b.Where))
}

// Observe takes the next event.
func (e *Engine) Observe(ev *event.Event) {
	if ev.Kind == event.KindClockStep {
		e.shift(ev.Step)
	}
	// A sweep comes before the event, so that a long quiet is not hidden by its end.
	if since := ev.Time.Sub(e.Swept); since >= 10*time.Second || since < -time.Minute {
		e.sweep(ev.Time)
	}
	e.Services.Observe(ev)
	e.Tracker.Observe(ev)
	e.linkEvent(ev)
}

// Finish judges the calls in progress, once the data has ended, and returns them.
func (e *Engine) Finish(now event.Time) []*calls.Call {
	open := e.Tracker.Open()
	for _, c := range open {
		e.call(c)
	}
	e.Services.Finish(now, open)
	e.blockedCircuits(now)
	return open
}

func (e *Engine) shift(step time.Duration) {
	e.Swept = e.Swept.Add(step)
	clear(e.Groups)
	clear(e.Links)
	clear(e.meters)
	for _, f := range e.Active {
		f.Last = f.Last.Add(step)
	}
}

func (e *Engine) sweep(now event.Time) {
	e.Swept = now
	maps.DeleteFunc(e.Groups, func(_ string, g *group) bool { return g.Until < now })
	e.blockedCircuits(now)
	for _, key := range slices.Sorted(maps.Keys(e.Active)) {
		if f := e.Active[key]; now.Sub(f.Last) > e.settings.ClearAfter.Std() {
			f.Cleared = new(f.Last.Add(e.settings.ClearAfter.Std()))
			delete(e.Active, key)
			e.cleared(f)
		}
	}
}

// raise returns the standing finding like f, which it raises if there is none.
func (e *Engine) raise(f Finding, at event.Time, subject string) *Finding {
	if len(e.Active) >= mostActive && e.Active[f.Rule+"\n"+f.Where] == nil {
		f.Where = "further routes and links"
	}
	key := f.Rule + "\n" + f.Where
	if e.Active[key] == nil {
		f.ID, f.Raised, f.Last = f.Rule+"-"+strconv.FormatInt(int64(at), 36), at, at
		e.Active[key] = &f
	}
	found := e.Active[key]
	found.Last, found.Sign, found.Advice = max(found.Last, at), f.Sign, f.Advice
	if i, known := slices.BinarySearch(found.Subjects, subject); !known && subject != "" && len(found.Subjects) < mostSubjects {
		found.Subjects = slices.Insert(found.Subjects, i, subject)
	}
	return found
}

func (e *Engine) call(c *calls.Call) {
	e.checkWays(c)
	if !traffic.Counted(c) {
		return
	}
	c.Values(e.values)
	if e.foreign(c) {
		field.To(e.values).Uint(fieldForeign, 0, 0, 1)
	}
	for _, r := range e.rules {
		if r.among.Match(e.values.Values) {
			e.apply(r, c, r.when.Match(e.values.Values))
		}
	}
}

func (e *Engine) apply(r *rule, c *calls.Call, bad bool) {
	if !bad && r.Share == 0 {
		return
	}
	subject := e.subject(r.Per, c)
	key := r.Name + "\n" + c.Route + "\n" + subject
	g := e.Groups[key]
	if g == nil {
		// Good calls are counted beforehand only where the groups are few.
		if len(e.Groups) >= mostGroups || !bad && r.Per != "route" && r.Per != "e1" {
			return
		}
		g = &group{Faded: c.End}
		e.Groups[key] = g
	}
	fade := math.Exp(-max(0, c.End.Sub(g.Faded).Seconds()) / r.Within.Std().Seconds())
	g.Weight, g.Total, g.Faded, g.Until = g.Weight*fade, g.Total*fade+1, max(g.Faded, c.End), c.End.Add(r.Within.Std())
	if !bad {
		return
	}
	evidence := *c
	evidence.Messages = nil
	g.Weight++
	g.Bad = append(slices.DeleteFunc(g.Bad, func(o *calls.Call) bool { return c.End.Sub(o.End) > r.Within.Std() }), &evidence)
	g.Bad = g.Bad[max(0, len(g.Bad)-max(r.Count, mostCalls)):]
	standing := e.Active[r.Name+"\n"+c.Route]
	known := standing != nil && (subject == "" || slices.Contains(standing.Subjects, subject))
	if len(g.Bad) < r.Count && !known || 100*g.Weight < r.Share*g.Total {
		return
	}
	f := Finding{Rule: r.Name, Title: r.Title, Severity: r.Severity, Where: c.Route, Area: r.Area, Sign: r.When, Advice: r.Advice}
	f.Side = cmp.Or(map[string]string{calls.Calling: c.From, calls.Called: c.To}[r.Side], "both ends")
	if r.Name == "congestion" {
		f.Advice += e.shortfall(c, g.Weight/g.Total)
	}
	found := e.raise(f, c.End, subject)
	found.Count += len(g.Bad)
	found.Calls, g.Bad = append(found.Calls, g.Bad[:min(len(g.Bad), mostCalls-len(found.Calls))]...), nil
}

// shortfall works back, by Erlang B, from the share of calls refused to the traffic offered.
func (e *Engine) shortfall(c *calls.Call, refused float64) string {
	low, high := 0.0, 4*float64(c.Circuits)
	for range 24 {
		if middle := (low + high) / 2; traffic.ErlangB(middle, c.Circuits) < refused {
			low = middle
		} else {
			high = middle
		}
	}
	return fmt.Sprintf(" Its %d circuits refuse %.0f%% of the calls, so about %.1f erlangs are offered: %d more would bring that to %g%%.",
		c.Circuits, 100*refused, low, max(1, traffic.CircuitsFor(low, e.blocking/100)-c.Circuits), e.blocking)
}
