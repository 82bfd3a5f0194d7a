package traffic

import (
	"cmp"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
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

// maxGroups bounds a report. Further groups are counted as one.
const maxGroups = 10_000

// Reporter makes a Report.
type Reporter struct {
	by       string
	grouping grouping
	blocking float64
	classes  []class

	from, to           event.Time
	total              *tally
	completion, groups map[string]*tally
}

type class struct {
	name string
	search.Condition[calls.Call]
}

// NewReporter returns a Reporter that groups calls by one of ByHelp, or by route.
func NewReporter(by string, settings config.Records) (*Reporter, error) {
	r := &Reporter{
		by:         cmp.Or(by, "route"),
		blocking:   settings.Blocking,
		from:       event.Latest,
		to:         event.Earliest,
		total:      newTally("all"),
		completion: map[string]*tally{},
		groups:     map[string]*tally{},
	}
	var err error
	r.grouping, err = parseGrouping(r.by)
	if err != nil {
		return nil, err
	}
	for _, c := range settings.Classes {
		condition, err := calls.CompileFilter(c.When)
		if err != nil {
			return nil, fmt.Errorf("the settings' class %q: filter: %w", c.Name, err)
		}
		r.classes = append(r.classes, class{c.Name, condition})
	}
	return r, nil
}

// Columns returns the columns of a call that Add reads.
func (r *Reporter) Columns() []string {
	columns := []string{
		"start", "held_s", "start_seen", "end_seen", "ended_by", "touched_by_loss",
		"direction", "answered", "cause", "talk_s", "post_dial_s",
	}
	columns = append(columns, r.grouping.columns...)
	for _, c := range r.classes {
		columns = append(columns, c.Columns...)
	}
	return columns
}

// group returns the tally of a name, which it adds if need be.
func group(tallies map[string]*tally, name string) *tally {
	if t := tallies[name]; t != nil {
		return t
	}
	if len(tallies) >= maxGroups {
		name = "all others"
	}
	if tallies[name] == nil {
		tallies[name] = newTally(strings.Clone(name))
	}
	return tallies[name]
}

// Add counts a call, whose names have been resolved.
func (r *Reporter) Add(c *calls.Call) {
	r.from = min(r.from, c.Start)
	r.to = max(r.to, c.Start.Add(time.Duration(c.Held*1e9)))
	r.total.add(c)
	group(r.completion, r.classOf(c)).add(c)
	if r.grouping.interval == 0 {
		group(r.groups, r.grouping.key(c)).add(c)
		return
	}
	// An attempt counts where it starts, and its traffic where it flows.
	attempt := *c
	attempt.Held = 0
	group(r.groups, r.grouping.key(c)).add(&attempt)
	Spread(c, r.grouping.interval, func(start event.Time, seconds float64) {
		group(r.groups, intervalName(start)).Occupancy += seconds
	})
}

// classOf returns the row of the completion report that a call counts in.
func (r *Reporter) classOf(c *calls.Call) string {
	for _, class := range r.classes {
		if class.Holds(c) {
			return class.name
		}
	}
	return c.Direction
}

// Report returns the figures so far.
func (r *Reporter) Report() *Report {
	report := &Report{By: r.by, Blocking: r.blocking, Completion: []Figures{}, Groups: []Figures{}}
	from := min(r.from, r.to)
	to := r.to
	if r.from <= r.to {
		report.From = &from
		report.To = &to
	}
	report.Total = r.total.finish(from, to, r.blocking/100)
	for _, name := range slices.Sorted(maps.Keys(r.completion)) {
		report.Completion = append(report.Completion, r.completion[name].finish(from, to, r.blocking/100))
	}
	for _, name := range slices.SortedFunc(maps.Keys(r.groups), compareNames) {
		end := to
		if r.grouping.interval != 0 {
			end = from.Add(r.grouping.interval)
		}
		report.Groups = append(report.Groups, r.groups[name].finish(from, end, r.blocking/100))
	}
	return report
}

// compareNames sorts names that end in numbers by value.
func compareNames(a, b string) int {
	stem := func(s string) string { return strings.TrimRight(s, "0123456789") }
	return cmp.Or(strings.Compare(stem(a), stem(b)), len(a)-len(b), strings.Compare(a, b))
}
