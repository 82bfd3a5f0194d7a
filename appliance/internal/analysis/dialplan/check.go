package dialplan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/siete-probe/siete/config"
)

// names are the names that one kind of thing has in a plan.
type names struct {
	kind string
	list []string
	fail config.Fail
}

// fold puts a name into the form in which names are compared.
func fold(name *string) { *name = strings.ToLower(strings.TrimSpace(*name)) }

// declare folds and enters the name of the i-th thing of the kind.
func (n *names) declare(i int, name *string) {
	fold(name)
	if *name == "" || slices.Contains(n.list, *name) {
		n.fail(fmt.Sprintf("%s.%d.name", n.kind, i), "each %s needs a name of its own", n.kind)
	}
	n.list = append(n.list, *name)
}

// use folds a name that a key refers to, which must be empty or declared.
func (n *names) use(key string, name *string) {
	fold(name)
	if *name != "" && !slices.Contains(n.list, *name) {
		n.fail(key, "%v", unknown(n.kind, *name, n.list))
	}
}

func unknown(kind, name string, known []string) error {
	known = slices.Compact(slices.Sorted(slices.Values(known)))
	return fmt.Errorf("the plan has no %s %.40q; it has %s", kind, name, strings.Join(known, ", "))
}

// check finds a plan's mistakes, folds its names and fills in its defaults.
func (p *Plan) check(fail config.Fail) {
	if p.Version != planVersion {
		fail("version", "this release reads version %d of dial plans, not %d", planVersion, p.Version)
	}
	if len(p.Origins) == 0 || len(p.Rules) == 0 {
		fail("", "a dial plan needs an [[origin]] and a [[rule]] at least")
	}
	origins := names{kind: "origin", fail: fail}
	classes := names{kind: "class", fail: fail}
	services := names{kind: "service", fail: fail}
	networks := names{kind: "network", fail: fail}
	for i := range p.Origins {
		origins.declare(i, &p.Origins[i].Name)
	}
	origins.use("trunk.origin", &p.Trunk.Origin)
	for _, o := range p.Origins {
		for i := range o.Groups {
			fold(&o.Groups[i])
		}
		origins.list = append(origins.list, o.Groups...)
	}
	if (p.Trunk.Send != "" || p.Trunk.Match.shortest > 0) && !p.Trunk.Match.fills(p.Trunk.Send) {
		fail("trunk.send", "write digits, and {name} for a part that match marks as (name:...)")
	}
	for i := range p.Classes {
		c := &p.Classes[i]
		classes.declare(i, &c.Name)
		if len(c.Networks) == 0 {
			c.Networks = []string{c.Name}
		}
		for j := range c.Networks {
			fold(&c.Networks[j])
		}
		networks.list = append(networks.list, c.Networks...)
		if c.Virtual.shortest == 0 || c.Real.shortest == 0 {
			fail(fmt.Sprintf("class.%d", i), "a class needs the patterns virtual and real")
		}
	}
	for i := range p.Services {
		s := &p.Services[i]
		services.declare(i, &s.Name)
		fold(&s.Payer)
		if !slices.Contains([]string{"", Calling, Called}, s.Payer) {
			fail(fmt.Sprintf("service.%d.payer", i), "%q is not one of calling, called", s.Payer)
		}
	}
	for i := range p.Rules {
		p.Rules[i].check(fmt.Sprintf("rule.%d", i), &origins, &networks, &services)
	}
}

func (r *Rule) check(key string, origins, networks, services *names) {
	networks.use(key+".network", &r.Network)
	services.use(key+".service", &r.Service)
	if len(r.Match) == 0 {
		origins.fail(key, `a rule needs a pattern for an origin, as in match = { public = "800XXXX" }`)
	}
	match := map[string]*Pattern{}
	for origin, pattern := range r.Match {
		origins.use(key+".match."+origin, &origin)
		match[origin] = pattern
		if r.Number != "" && !pattern.fills(r.Number) {
			origins.fail(key+".number", "write digits, and {name} for a part that %s marks as (name:...)", pattern)
		}
	}
	r.Match = match
}
