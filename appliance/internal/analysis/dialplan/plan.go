// Package dialplan analyses dialled digits by a plan that a file sets up, and keeps
// the directory in which virtual numbers are looked up. It knows no plan itself.
package dialplan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/siete-probe/siete/config"
)

const planVersion = 1

// Plan is a dial plan. docs/services.md describes its file.
type Plan struct {
	Version  int       `toml:"version"`
	Name     string    `toml:"name"`
	Origins  []Origin  `toml:"origin"`
	Classes  []Class   `toml:"class"`
	Trunk    Trunk     `toml:"trunk"`
	Services []Service `toml:"service"`
	Rules    []Rule    `toml:"rule"`
}

// Origin is a kind of caller.
type Origin struct {
	Name    string   `toml:"name" json:"name"`
	Title   string   `toml:"title" json:"title"`
	Calling Pattern  `toml:"calling" json:"-"`
	Groups  []string `toml:"groups" json:"-"`
}

// Class is a kind of directory entry.
type Class struct {
	Name string `toml:"name" json:"name"`
	// Networks are those in which its entries can have a number: by default the one
	// of its own name.
	Networks []string `toml:"networks" json:"networks"`
	Virtual  Pattern  `toml:"virtual" json:"-"`
	Real     Pattern  `toml:"real" json:"-"`
	// Unique says that a real number has only one virtual number in a network.
	Unique bool `toml:"unique" json:"-"`
}

// Trunk is how a real number is rewritten on its way to the next exchange.
type Trunk struct {
	// Origin is the origin of a call that comes so rewritten.
	Origin string  `toml:"origin"`
	Match  Pattern `toml:"match"`
	Send   string  `toml:"send"`
}

// Service says how a call is charged. Its name is the class that a tariff goes by.
type Service struct {
	Name string `toml:"name"`
	// Payer is "calling" or "called".
	Payer string `toml:"payer"`
	// AfterClearBack, if set, ends charging that long after the called party clears.
	AfterClearBack config.Duration `toml:"after_clear_back"`
	// Estimated says that the true start of charging cannot be seen.
	Estimated bool `toml:"estimated"`
}

// Rule is one way of dialling.
type Rule struct {
	Title string `toml:"title"`
	// Match has a pattern for each origin, or group of origins, that may dial it.
	Match   map[string]*Pattern `toml:"match"`
	Number  string              `toml:"number"`
	Network string              `toml:"network"`
	Service string              `toml:"service"`
	Barred  bool                `toml:"barred"`
}

// Open returns a built-in plan by its name, or else reads a file.
func Open(nameOrPath string) (*Plan, error) {
	text, ok := config.Plan(nameOrPath)
	if !ok {
		var err error
		text, err = config.Read(nameOrPath)
		if err != nil {
			return nil, fmt.Errorf("no such dial plan (built in: %s): %w", strings.Join(config.Plans(), ", "), err)
		}
	}
	return Parse(nameOrPath, text)
}

// Parse reads and checks a plan.
func Parse(name string, text []byte) (*Plan, error) {
	p := &Plan{Version: planVersion, Name: name}
	if err := config.Decode(name, text, p, p.check); err != nil {
		return nil, err
	}
	return p, nil
}

// pattern returns what an origin dials for the rule, or nil.
func (r *Rule) pattern(o *Origin) *Pattern {
	if p := r.Match[o.Name]; p != nil {
		return p
	}
	for _, group := range o.Groups {
		if p := r.Match[group]; p != nil {
			return p
		}
	}
	return nil
}

// Origin finds an origin by its name.
func (p *Plan) Origin(name string) (*Origin, error) {
	var known []string
	for i := range p.Origins {
		if strings.EqualFold(p.Origins[i].Name, strings.TrimSpace(name)) {
			return &p.Origins[i], nil
		}
		known = append(known, p.Origins[i].Name)
	}
	return nil, unknown("origin", name, known)
}

// OriginOf tells a call's origin by its calling number, and whether that number
// is one that the plan knows.
func (p *Plan) OriginOf(calling string) (origin *Origin, known bool) {
	if i := slices.IndexFunc(p.Origins, func(o Origin) bool { return o.Calling.Matches(calling) }); i >= 0 {
		return &p.Origins[i], true
	}
	// Otherwise it is the first origin that has no pattern, or the first of all.
	i := slices.IndexFunc(p.Origins, func(o Origin) bool { return o.Calling.shortest == 0 })
	return &p.Origins[max(0, i)], false
}

// OnTrunk returns a real number as it is sent to the next exchange.
func (p *Plan) OnTrunk(number string) string {
	if !p.Trunk.Match.Matches(number) {
		return number
	}
	return p.Trunk.Match.expand(p.Trunk.Send, number)
}
