package dialplan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// The verdicts.
const (
	Allowed    = "allowed"
	Barred     = "barred"
	Vacant     = "vacant"
	Incomplete = "incomplete"
)

// Who pays.
const (
	Calling = "calling"
	Called  = "called"
)

// Analysis is what a plan makes of a number.
type Analysis struct {
	Digits  string `json:"digits"`
	From    string `json:"from"`
	Verdict string `json:"verdict"`
	// Real and Payer are empty unless the call is allowed.
	Real  string `json:"real"`
	Payer string `json:"payer"`
	// OnTrunk is Real as the next exchange should get it.
	OnTrunk   string `json:"on_trunk,omitempty"`
	Service   string `json:"service,omitempty"`
	Estimated bool   `json:"estimated,omitempty"`
	// Steps explains the verdict.
	Steps []string `json:"steps"`

	// Charging is the service, if the call is allowed.
	Charging Service `json:"-"`
	// Fits says that a rule fitted the whole number.
	Fits bool `json:"-"`
}

// Clean takes out of a typed number what only makes it easier to read.
func Clean(typed string) (string, error) {
	digits := keypad(strings.Map(func(r rune) rune {
		if strings.ContainsRune(" \t\u00a0-+.()/", r) {
			return -1
		}
		return r
	}, typed))
	if digits == "" || len(digits) > MaxDigits || strings.Trim(digits, symbols) != "" {
		return "", fmt.Errorf("%.40q is not a number of 1 to %d digits", typed, MaxDigits)
	}
	return digits, nil
}

func (a *Analysis) addStep(format string, args ...any) {
	a.Steps = append(a.Steps, fmt.Sprintf(format, args...))
}

// Analyse follows a number through the plan. The directory may be nil.
func (p *Plan) Analyse(digits string, from *Origin, directory *Directory) Analysis {
	a := Analysis{Digits: digits, From: from.Name, Verdict: Barred}
	a.addStep("%s is dialled from %s.", digits, cmp.Or(from.Title, from.Name))
	var nearest, begun *Rule
	farthest := 0
	for i := range p.Rules {
		rule := &p.Rules[i]
		pattern := rule.pattern(from)
		if pattern == nil {
			continue
		}
		if pattern.Matches(digits) {
			a.Fits = true
			a.addStep("It fits %s: %s.", pattern, rule.title())
			p.apply(&a, rule, pattern, directory)
			return a
		}
		fit := pattern.fit(digits)
		if fit == len(digits) && begun == nil && !rule.Barred {
			begun = rule
		}
		if fit > farthest {
			nearest = rule
			farthest = fit
		}
	}
	switch {
	case begun != nil:
		a.Verdict = Incomplete
		a.addStep("It is the start of %s (%s), which needs %d more.", begun.pattern(from), begun.title(), begun.pattern(from).shortest-len(digits))
	case nearest != nil && farthest == len(nearest.pattern(from).places):
		a.addStep("It is too long for %s (%s), and no other rule fits.", nearest.pattern(from), nearest.title())
	case nearest != nil && farthest < len(digits):
		a.addStep("It follows %s (%s) as far as %s, but not with %c, and no other rule fits.",
			nearest.pattern(from), nearest.title(), digits[:farthest], digits[farthest])
	default:
		a.addStep("No rule lets this origin dial a number that starts so.")
	}
	return a
}

func (r *Rule) title() string { return cmp.Or(r.Title, r.Service, "an untitled rule") }

// apply fills in an analysis by the rule that fits its number.
func (p *Plan) apply(a *Analysis, rule *Rule, pattern *Pattern, directory *Directory) {
	if rule.Barred {
		a.addStep("That rule bars the call.")
		return
	}
	number := pattern.expand(cmp.Or(rule.Number, a.Digits), a.Digits)
	if rule.Network != "" {
		entry, ok := directory.find(rule.Network, number)
		if !ok {
			a.Verdict = Vacant
			a.addStep("The directory has no %s in network %s.", number, rule.Network)
			return
		}
		a.addStep("The directory translates %s in network %s to %s.", number, rule.Network, entry.Real)
		number = entry.Real
	} else if number != a.Digits {
		a.addStep("The number becomes %s.", number)
	}
	if i := slices.IndexFunc(p.Services, func(s Service) bool { return s.Name == rule.Service }); i >= 0 {
		a.Charging = p.Services[i]
	}
	a.Verdict = Allowed
	a.Real = number
	a.OnTrunk = p.OnTrunk(number)
	a.Service = rule.Service
	a.Payer = cmp.Or(a.Charging.Payer, Calling)
	a.Estimated = a.Charging.Estimated
	if a.OnTrunk != a.Real {
		a.addStep("On a trunk it is sent as %s.", a.OnTrunk)
	}
	a.addStep("The %s party pays.", a.Payer)
	if a.Estimated {
		a.addStep("The start of charging cannot be seen on the link, so a charge is an estimate.")
	}
}

// Resembles reports whether a number has all, or all but the last, of the fixed digits that
// some rule starts with, for any origin. Fewer than three tell nothing.
func (p *Plan) Resembles(digits string) bool {
	const minFixedDigits = 3
	return slices.ContainsFunc(p.Rules, func(r Rule) bool {
		for _, pattern := range r.Match {
			fixed := slices.IndexFunc(pattern.places, func(symbols uint16) bool { return symbols&(symbols-1) != 0 })
			if fixed >= minFixedDigits && pattern.fit(digits) >= max(minFixedDigits, fixed-1) {
				return true
			}
		}
		return false
	})
}
