package findings

import (
	"cmp"
	_ "embed"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/decode/filter"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
)

//go:embed rules.toml
var builtIn []byte

var (
	ownFields    = field.NewSet()
	fieldForeign = ownFields.Protocol("call.foreign", "It comes in for a number outside our ranges")
	ruleFields   = field.Join(calls.Fields, ownFields)
)

type rule struct {
	config.Rule
	when, among *filter.Filter
}

func compileRules(own []config.Rule) (rules []*rule, values *field.Collector, err error) {
	var file struct {
		Version int           `toml:"version"`
		Rules   []config.Rule `toml:"rule"`
	}
	if err := config.Decode("rules.toml", builtIn, &file, func(config.Fail) {}); err != nil {
		return nil, nil, err
	}
	for _, r := range own {
		i := slices.IndexFunc(file.Rules, func(o config.Rule) bool { return o.Name == r.Name })
		if i < 0 {
			i, file.Rules = len(file.Rules), append(file.Rules, config.Rule{
				Title: r.Name, Per: "route", Count: 1, Within: config.Duration(15 * time.Minute), Severity: "minor", Area: "configuration", Side: "both",
			})
		}
		o := file.Rules[i]
		file.Rules[i] = config.Rule{
			Name: r.Name, Off: r.Off, When: cmp.Or(r.When, o.When), Among: cmp.Or(r.Among, o.Among), Per: cmp.Or(r.Per, o.Per),
			Count: cmp.Or(r.Count, o.Count), Within: cmp.Or(r.Within, o.Within), Share: cmp.Or(r.Share, o.Share), Title: cmp.Or(r.Title, o.Title),
			Severity: cmp.Or(r.Severity, o.Severity), Area: cmp.Or(r.Area, o.Area), Side: cmp.Or(r.Side, o.Side), Advice: cmp.Or(r.Advice, o.Advice),
		}
	}
	var fields []*field.Field
	for _, r := range file.Rules {
		compiled := &rule{Rule: r}
		if compiled.when, err = filter.Compile(r.When, ruleFields); err == nil {
			compiled.among, err = filter.Compile(r.Among, ruleFields)
		}
		if err != nil {
			return nil, nil, fmt.Errorf("the settings' rule %q: %w", r.Name, err)
		}
		if compiled.when == nil {
			return nil, nil, fmt.Errorf("the settings' rule %q is not a built-in one, so it needs a filter in when", r.Name)
		}
		if !r.Off {
			rules, fields = append(rules, compiled), slices.Concat(fields, compiled.when.Fields(), compiled.among.Fields())
		}
	}
	return rules, field.Select(fields...), nil
}

// national returns a called number without the prefixes that the settings strip.
func (e *Engine) national(c *calls.Call) string {
	for _, prefix := range e.settings.StripPrefixes {
		if rest, ok := strings.CutPrefix(c.Called, prefix); ok {
			return rest
		}
	}
	return c.Called
}

// foreign is false for a number too short to tell, and for one that the dial plan translates.
func (e *Engine) foreign(c *calls.Call) bool {
	number := e.national(c)
	return c.Direction == calls.Incoming && c.Plan == nil && len(e.settings.OurRanges) > 0 && !slices.ContainsFunc(e.settings.OurRanges, func(ours string) bool {
		return strings.HasPrefix(number, ours) || strings.HasPrefix(ours, number) || strings.HasPrefix(c.Called, ours)
	})
}

// subject names the group that a call belongs to within its route.
func (e *Engine) subject(per string, c *calls.Call) string {
	switch per {
	case "e1":
		return fmt.Sprintf("E1 %d (CICs %d-%d)", c.E1(), c.E1()*32, c.E1()*32+31)
	case "circuit":
		return fmt.Sprint("CIC ", c.CIC)
	case "pair":
		return c.Calling + " to " + c.Called
	case "range":
		return c.Called[:max(min(len(c.Called), 4), len(c.Called)-2)]
	case "prefix":
		number := e.national(c)
		return number[:min(len(number), e.settings.RangeDigits)]
	}
	return ""
}
