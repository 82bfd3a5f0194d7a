package traffic

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

// Report is the figures of some calls: in all, by kind of traffic, and by group.
type Report struct {
	From     *event.Time `json:"from"`
	To       *event.Time `json:"to"`
	By       string      `json:"by"`
	Blocking float64     `json:"blocking_percent"`
	Total    Figures     `json:"total"`
	// Completion has a row for each direction, and for each class of the settings.
	Completion []Figures `json:"completion"`
	Groups     []Figures `json:"groups"`
}

// mostGroups bounds a report. Further groups are counted as one.
const mostGroups = 10_000

// Reporter makes a Report.
type Reporter struct {
	by       string
	key      func(*calls.Call) string
	interval time.Duration
	blocking float64
	classes  []class

	from, to           event.Time
	total              *tally
	completion, groups map[string]*tally
}

type class struct {
	name   string
	search *calls.Search
}

// ByHelp says what a report can be grouped by.
const ByHelp = "route, direction, e1, circuit, cause, prefix[:DIGITS] or interval[:LENGTH]"

// NewReporter returns a Reporter that groups calls by one of ByHelp, or by route.
func NewReporter(by string, settings config.Records) (*Reporter, error) {
	r := &Reporter{
		by: cmp.Or(by, "route"), blocking: settings.Blocking, from: event.Latest, to: event.Earliest,
		total: newTally("all"), completion: map[string]*tally{}, groups: map[string]*tally{},
	}
	kind, value, _ := strings.Cut(r.by, ":")
	digits, errDigits := strconv.Atoi(cmp.Or(value, "4"))
	interval := config.Duration(time.Hour)
	errInterval := interval.UnmarshalText([]byte(cmp.Or(value, "1h")))
	r.key = map[string]func(*calls.Call) string{
		"route":     func(c *calls.Call) string { return c.Route },
		"direction": func(c *calls.Call) string { return c.Direction },
		"e1":        func(c *calls.Call) string { return fmt.Sprint(c.Route, ", E1 ", c.E1()) },
		"circuit":   func(c *calls.Call) string { return fmt.Sprint(c.Route, ", CIC ", c.CIC) },
		"prefix":    func(c *calls.Call) string { return c.Called[:min(digits, len(c.Called))] },
		"interval":  func(c *calls.Call) string { return c.Start.UTC().Truncate(interval.Std()).Format(time.RFC3339) },
		"cause": func(c *calls.Call) string {
			if c.Cause == nil {
				return "none"
			}
			return strconv.Itoa(*c.Cause)
		},
	}[kind]
	if r.key == nil || kind == "prefix" && (errDigits != nil || digits < 1) || kind == "interval" && (errInterval != nil || interval.Std() < time.Minute) {
		return nil, fmt.Errorf("by: %.40q is not one of %s, with an interval of a minute or more", by, ByHelp)
	}
	if kind == "interval" {
		r.interval = interval.Std()
	}
	for _, c := range settings.Classes {
		search, err := calls.ParseSearch(func(key string) string { return map[string]string{"filter": c.When}[key] })
		if err != nil {
			return nil, fmt.Errorf("the settings' class %q: %w", c.Name, err)
		}
		r.classes = append(r.classes, class{c.Name, search})
	}
	return r, nil
}

func group(tallies map[string]*tally, name string) *tally {
	if tallies[name] == nil && len(tallies) >= mostGroups {
		name = "all others"
	}
	if tallies[name] == nil {
		tallies[name] = newTally(name)
	}
	return tallies[name]
}

// Add counts a call.
func (r *Reporter) Add(c *calls.Call) {
	r.from, r.to = min(r.from, c.Start), max(r.to, c.Start.Add(time.Duration(c.Held*1e9)))
	kind := c.Direction
	if i := slices.IndexFunc(r.classes, func(k class) bool { return k.search.Match(c) }); i >= 0 {
		kind = r.classes[i].name
	}
	r.total.add(c)
	group(r.completion, kind).add(c)
	if r.interval == 0 {
		group(r.groups, r.key(c)).add(c)
		return
	}
	// An attempt counts where it starts, and its traffic where it flows.
	attempt := *c
	attempt.Held = 0
	group(r.groups, r.key(c)).add(&attempt)
	Spread(c, r.interval, func(start event.Time, seconds float64) {
		group(r.groups, r.key(&calls.Call{Start: start})).Occupancy += seconds
	})
}

// Report returns the figures so far.
func (r *Reporter) Report() *Report {
	report := &Report{By: r.by, Blocking: r.blocking, Completion: []Figures{}, Groups: []Figures{}}
	from, to := min(r.from, r.to), r.to
	if r.from <= r.to {
		report.From, report.To = &from, &to
	}
	report.Total = r.total.finish(from, to, r.blocking/100)
	for _, name := range slices.Sorted(maps.Keys(r.completion)) {
		report.Completion = append(report.Completion, r.completion[name].finish(from, to, r.blocking/100))
	}
	// Names that end in numbers sort by value.
	stem := func(s string) string { return strings.TrimRight(s, "0123456789") }
	for _, name := range slices.SortedFunc(maps.Keys(r.groups), func(a, b string) int {
		return cmp.Or(strings.Compare(stem(a), stem(b)), len(a)-len(b), strings.Compare(a, b))
	}) {
		end := to
		if r.interval != 0 {
			end = from.Add(r.interval)
		}
		report.Groups = append(report.Groups, r.groups[name].finish(from, end, r.blocking/100))
	}
	return report
}
