package findings

import (
	_ "embed"
	"maps"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

//go:embed services.toml
var serviceTexts []byte

// Fault is what a rule of the network services has found, with the call or the session.
type Fault struct {
	Rule, Where, Side, Subject, Sign string
	At                               event.Time
	Call                             *calls.Call
	Session                          *prepaid.Session
}

// serviceRules returns the rules of the network services as the settings change them, and
// the settings' other rules.
func serviceRules(own []config.Rule) (rules map[string]config.Rule, others []config.Rule) {
	rules = map[string]config.Rule{}
	for _, r := range readRules("services.toml", serviceTexts) {
		rules[r.Name] = r
	}
	for _, r := range own {
		if base, ok := rules[r.Name]; ok {
			rules[r.Name] = override(base, r)
		} else {
			others = append(others, r)
		}
	}
	return rules, others
}

// ServiceRules returns the names of the rules of the network services.
func ServiceRules() []string {
	rules, _ := serviceRules(nil)
	return slices.Sorted(maps.Keys(rules))
}

// Fault raises the finding of a fault of the network services.
func (d *Detector) Fault(fault Fault) {
	r := d.serviceRules[fault.Rule]
	if r.Off {
		return
	}
	f := d.raise(Finding{
		Rule:     fault.Rule,
		Title:    r.Title,
		Severity: r.Severity,
		Where:    fault.Where,
		Area:     "configuration",
		Side:     fault.Side,
		Sign:     fault.Sign,
		Advice:   r.Advice,
	}, fault.At, fault.Subject)
	f.Count++
	if fault.Call != nil && len(f.Calls) < maxEvidence {
		call := fault.Call.Clone()
		call.Messages = nil
		f.Calls = append(f.Calls, call)
	}
	if fault.Session != nil && len(f.Sessions) < maxEvidence {
		session := *fault.Session
		session.Messages = nil
		f.Sessions = append(f.Sessions, &session)
	}
}
