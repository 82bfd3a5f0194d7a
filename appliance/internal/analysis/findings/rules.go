package findings

import (
	"cmp"
	_ "embed"
	"fmt"
	"slices"
	"time"

	"github.com/cespare/xxhash/v2"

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

// rule is a rule on calls, compiled.
type rule struct {
	config.Rule
	when, among *filter.Filter
	grouping    grouping
	// hash is that of its name, and class that of its groups.
	hash  uint64
	class int
}

// newRule has the defaults of a rule that is not built in.
var newRule = config.Rule{
	Per:      "route",
	Count:    1,
	Within:   config.Duration(15 * time.Minute),
	Severity: "minor",
	Area:     "configuration",
	Side:     "both",
}

// readRules reads a file of rules that is built in.
func readRules(name string, text []byte) []config.Rule {
	var file struct {
		Version int           `toml:"version"`
		Rules   []config.Rule `toml:"rule"`
	}
	if err := config.Decode(name, text, &file, func(config.Fail) {}); err != nil {
		panic(err) // the file is embedded, and every test reads it
	}
	return file.Rules
}

// override returns a rule with what the settings say in place of what it had.
func override(base, own config.Rule) config.Rule {
	return config.Rule{
		Name:     own.Name,
		Off:      own.Off,
		When:     cmp.Or(own.When, base.When),
		Among:    cmp.Or(own.Among, base.Among),
		Per:      cmp.Or(own.Per, base.Per),
		Count:    cmp.Or(own.Count, base.Count),
		Within:   cmp.Or(own.Within, base.Within),
		Share:    cmp.Or(own.Share, base.Share),
		Title:    cmp.Or(own.Title, base.Title, own.Name),
		Severity: cmp.Or(own.Severity, base.Severity),
		Area:     cmp.Or(own.Area, base.Area),
		Side:     cmp.Or(own.Side, base.Side),
		Advice:   cmp.Or(own.Advice, base.Advice),
	}
}

// compileRules returns the rules that are on, and the Values of the fields that they read.
func compileRules(own []config.Rule) ([]*rule, *calls.Values, error) {
	all := readRules("rules.toml", builtIn)
	for _, r := range own {
		if i := slices.IndexFunc(all, func(other config.Rule) bool { return other.Name == r.Name }); i >= 0 {
			all[i] = override(all[i], r)
		} else {
			all = append(all, override(newRule, r))
		}
	}
	var rules []*rule
	var fields []*field.Field
	for _, r := range all {
		compiled, err := compileRule(r)
		if err != nil {
			return nil, nil, err
		}
		if !r.Off {
			compiled.class = len(rules)
			rules = append(rules, compiled)
			fields = slices.Concat(fields, compiled.when.Fields(), compiled.among.Fields())
		}
	}
	return rules, calls.NewValues(fields), nil
}

func compileRule(r config.Rule) (*rule, error) {
	when, err := filter.Compile(r.When, ruleFields)
	if err != nil {
		return nil, fmt.Errorf("the settings' rule %q: %w", r.Name, err)
	}
	if when == nil {
		return nil, fmt.Errorf("the settings' rule %q is not a built-in one, so it needs a filter in when", r.Name)
	}
	among, err := filter.Compile(r.Among, ruleFields)
	if err != nil {
		return nil, fmt.Errorf("the settings' rule %q: %w", r.Name, err)
	}
	return &rule{Rule: r, when: when, among: among, grouping: groupings[r.Per], hash: xxhash.Sum64String(r.Name)}, nil
}

// side returns the end of a call at which the rule puts the fault.
func (r *rule) side(c *calls.Call) string {
	switch r.Side {
	case calls.Calling:
		return c.From
	case calls.Called:
		return c.To
	}
	return "both ends"
}
