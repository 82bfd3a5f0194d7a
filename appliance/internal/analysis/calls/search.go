package calls

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/filter"
	"github.com/siete-probe/siete/firmware/field"
)

// Fields holds the fields by which calls are filtered.
var Fields = field.NewSet()

type column struct {
	field  *field.Field
	report func(field.Out, *field.Field, *Call)
}

func text(name, title string, of func(*Call) string) column {
	return column{Fields.Text("call."+name, title), func(out field.Out, f *field.Field, c *Call) {
		if s := of(c); s != "" {
			out.String(f, 0, 0, s)
		}
	}}
}

func count(name, title string, of func(*Call) *int) column {
	return column{Fields.Dec("call."+name, title, 0, nil), func(out field.Out, f *field.Field, c *Call) {
		if n := of(c); n != nil {
			out.Uint(f, 0, 0, uint64(*n))
		}
	}}
}

// flag is there only if it is true, so that its bare name tests it.
func flag(name, title string, of func(*Call) bool) column {
	return column{Fields.Protocol("call."+name, title), func(out field.Out, f *field.Field, c *Call) {
		if of(c) {
			out.Uint(f, 0, 0, 1)
		}
	}}
}

func span(name, title string, of func(*Call) *float64) column {
	return column{Fields.Seconds("call."+name, title), func(out field.Out, f *field.Field, c *Call) {
		if s := of(c); s != nil {
			out.Int(f, 0, 0, int64(*s*1e6+0.5)*1e3)
		}
	}}
}

var columns = []column{
	text("id", "The call's ID", func(c *Call) string { return c.ID }),
	text("protocol", "ISUP or TUP", func(c *Call) string { return c.Protocol }),
	text("route", "Route", func(c *Call) string { return c.Route }),
	text("direction", "incoming, outgoing or unknown", func(c *Call) string { return c.Direction }),
	text("calling", "Calling number", func(c *Call) string { return c.Calling }),
	text("called", "Called number", func(c *Call) string { return c.Called }),
	text("redirecting", "Redirecting number", func(c *Call) string { return c.Redirecting }),
	text("released_by", "calling or called", func(c *Call) string { return c.ReleasedBy }),
	text("ended_by", "How the record ended", func(c *Call) string { return c.EndedBy }),
	text("continuity", "asked, passed or failed", func(c *Call) string { return c.Continuity }),
	text("cause_location", "Where the cause arose", func(c *Call) string { return c.Location }),
	count("opc", "Point code of the calling side", func(c *Call) *int { return new(int(c.OPC)) }),
	count("dpc", "Point code of the called side", func(c *Call) *int { return new(int(c.DPC)) }),
	count("cic", "Circuit", func(c *Call) *int { return new(int(c.CIC)) }),
	count("e1", "The circuit's E1", func(c *Call) *int { return new(int(c.E1())) }),
	count("cause", "Cause", func(c *Call) *int { return c.Cause }),
	count("category", "Calling party's category", func(c *Call) *int { return c.Category }),
	count("hop_counter", "Hops left", func(c *Call) *int { return c.Hops }),
	count("cpgs", "Call progress messages", func(c *Call) *int { return &c.Progress }),
	count("alike", "Unanswered calls between the same numbers at once", func(c *Call) *int { return &c.Alike }),
	count("route_use", "Percent of the route's other circuits in use at the start", func(c *Call) *int { return new(100 * c.Busy / max(1, c.Circuits-1)) }),
	flag("answered", "Answered", func(c *Call) bool { return c.Answered }),
	flag("start_seen", "Its IAM was seen", func(c *Call) bool { return c.StartSeen }),
	flag("end_seen", "Its end was seen", func(c *Call) bool { return c.EndSeen }),
	flag("touched_by_loss", "A loss touched it", func(c *Call) bool { return c.Touched }),
	flag("replied", "The called side replied before the release", func(c *Call) bool { return c.Replied }),
	flag("both_ways", "Messages were seen in both directions", func(c *Call) bool { return c.BothWays }),
	flag("suspended", "Suspended when it ended", func(c *Call) bool { return c.Suspended }),
	span("iam_to_acm_s", "Seconds to ACM", func(c *Call) *float64 { return c.ToACM }),
	span("iam_to_anm_s", "Seconds to answer", func(c *Call) *float64 { return c.ToAnswer }),
	span("iam_to_rel_s", "Seconds to release", func(c *Call) *float64 { return c.ToRelease }),
	span("post_dial_s", "Post-dial delay", func(c *Call) *float64 { return c.PostDial }),
	span("ring_s", "Seconds of ringing", func(c *Call) *float64 { return c.Ring }),
	span("talk_s", "Seconds of talk", func(c *Call) *float64 { return c.Talk }),
	span("held_s", "Seconds for which the circuit was held", func(c *Call) *float64 { return &c.Held }),
}

// Values collects a call's fields. They hold until the collector is next used.
func (c *Call) Values(to *field.Collector) []field.Value {
	to.Reset()
	out := field.To(to)
	for _, column := range columns {
		if out.Has(column.field) {
			column.report(out, column.field, c)
		}
	}
	return to.Values
}

// SearchKeys are the names of a search's conditions, as flags and in a query, with their help.
var SearchKeys = [][2]string{
	{"number", "a calling or called number, or its start"}, {"from", "calls that start at this time or later"},
	{"to", "calls that start before this time"}, {"route", "a route's name, or a point code or name of either end"},
	{"cic", "a circuit"}, {"cause", "a cause, such as 16, or its octet, such as 0x90"},
	{"filter", "an expression over the fields of 'siete fields call.'"}, {"id", "one call's ID"},
}

// Head is what a call is ordered by.
func (c *Call) Head() search.Head { return search.Head{Start: c.Start, ID: c.ID} }

// Search picks calls. It is not safe for concurrent use.
type Search struct {
	Number, Route, ID string
	From, To          event.Time
	// CIC and Cause are -1 for any.
	CIC, Cause int

	filter *filter.Filter
	values *field.Collector
}

// ParseSearch reads the conditions that get gives by their keys.
func ParseSearch(get func(key string) string) (s *Search, err error) {
	s = &Search{Route: get("route"), ID: get("id"), From: event.Earliest, To: event.Latest, CIC: -1, Cause: -1}
	s.Number = search.Digits(get("number"))
	for key, t := range map[string]*event.Time{"from": &s.From, "to": &s.To} {
		if get(key) != "" {
			if *t, err = event.ParseTime(get(key)); err != nil {
				return nil, fmt.Errorf("%s: %w", key, err)
			}
		}
	}
	for key, n := range map[string]*int{"cic": &s.CIC, "cause": &s.Cause} {
		digits, hex := strings.CutPrefix(strings.ToLower(get(key)), "0x")
		value, err := strconv.ParseUint(digits, map[bool]int{false: 10, true: 16}[hex], 31)
		if get(key) != "" && (err != nil || key == "cause" && value > 255) {
			return nil, fmt.Errorf("%s: %.40q is not a number such as 16 or 0x90", key, get(key))
		} else if err == nil {
			*n = int(value)
		}
	}
	if s.Cause > 0 {
		s.Cause &= 0x7f
	}
	if s.filter, err = filter.Compile(get("filter"), Fields); err != nil {
		return nil, fmt.Errorf("filter: %w", err)
	}
	s.values = field.Select(s.filter.Fields()...)
	return s, nil
}

// Match reports whether a call meets every condition.
func (s *Search) Match(c *Call) bool {
	return c.Start >= s.From && c.Start < s.To && (s.ID == "" || s.ID == c.ID) && (s.CIC < 0 || s.CIC == int(c.CIC)) &&
		(s.Cause < 0 || c.Cause != nil && *c.Cause == s.Cause) && (strings.HasPrefix(c.Calling, s.Number) || strings.HasPrefix(c.Called, s.Number)) &&
		(s.Route == "" || s.onRoute(c)) && (s.filter == nil || s.filter.Match(c.Values(s.values)))
}

func (s *Search) onRoute(c *Call) bool {
	for _, name := range [...]string{c.Route, c.From, c.To, fmt.Sprint(c.OPC), fmt.Sprint(c.DPC)} {
		if strings.EqualFold(name, s.Route) {
			return true
		}
	}
	return false
}
