package findings

import (
	"cmp"
	_ "embed"

	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/config"
)

//go:embed services.toml
var serviceTexts []byte

// serviceRules returns the rules of the network services as the settings change them, and
// the settings' other rules.
func serviceRules(own []config.Rule) (rules map[string]config.Rule, others []config.Rule) {
	var file struct {
		Version int           `toml:"version"`
		Rules   []config.Rule `toml:"rule"`
	}
	if err := config.Decode("services.toml", serviceTexts, &file, func(config.Fail) {}); err != nil {
		panic(err) // the file is embedded, and every test reads it
	}
	rules = map[string]config.Rule{}
	for _, r := range file.Rules {
		rules[r.Name] = r
	}
	for _, r := range own {
		if o, ok := rules[r.Name]; ok {
			rules[r.Name] = config.Rule{Off: r.Off, Title: cmp.Or(r.Title, o.Title), Severity: cmp.Or(r.Severity, o.Severity), Advice: cmp.Or(r.Advice, o.Advice)}
		} else {
			others = append(others, r)
		}
	}
	return rules, others
}

// Serve has the Engine follow the network services too, from the first event on.
func (e *Engine) Serve(settings *config.Settings, kit *engine.Kit, to engine.Sinks) {
	to.Fault = e.serviceFault
	e.Services = engine.NewWatcher(settings, kit, to)
	e.Tracker.Watch(e.Services)
}

func (e *Engine) serviceFault(fault engine.Fault) {
	r := e.serviceRules[fault.Rule]
	if r.Off {
		return
	}
	f := e.raise(Finding{
		Rule: fault.Rule, Title: r.Title, Severity: r.Severity, Where: fault.Where, Area: "configuration", Side: fault.Side, Sign: fault.Sign, Advice: r.Advice,
	}, fault.At, fault.Subject)
	if f.Count++; fault.Call != nil && len(f.Calls) < mostCalls {
		evidence := *fault.Call
		evidence.Messages, f.Calls = nil, append(f.Calls, &evidence)
	}
	if fault.Session != nil && len(f.Sessions) < mostCalls {
		fault.Session.Messages, f.Sessions = nil, append(f.Sessions, fault.Session)
	}
}
