package dialplan

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// Auditor checks calls against a plan.
type Auditor struct {
	plan              *Plan
	directory         *Directory
	exchanges, trunks []config.PointCode
}

// NewAuditor returns an Auditor.
func NewAuditor(settings *config.Settings, plan *Plan, directory *Directory) *Auditor {
	a := &Auditor{plan: plan, directory: directory, exchanges: settings.Services.Exchanges, trunks: settings.Services.Trunks}
	if len(a.exchanges) == 0 {
		a.exchanges = settings.Network.Ours
	}
	return a
}

func (a *Auditor) onTrunk(point uint32, v mtp3.Variant) bool {
	return dissect.Among(a.trunks, point, v) || dissect.Among(a.exchanges, point, v)
}

// Translate returns the plan's verdict on a leg, or nil if its number is not one that was dialled by the plan.
func (a *Auditor) Translate(c *calls.Call) *calls.Translation {
	if c.Called == "" {
		return nil
	}
	v := dissect.VariantOf(c.Route)
	origin, member := a.plan.OriginOf(c.Calling)
	analysis := a.plan.Analyse(c.Called, origin, a.directory)
	if trunk, err := a.plan.Origin(a.plan.Trunk.Origin); err == nil && !analysis.Fits && a.mayComeOnTrunk(c, v) {
		if other := a.plan.Analyse(c.Called, trunk, a.directory); other.Fits {
			analysis = other
		}
	}
	if !analysis.Fits && !a.meantForPlan(c, v, origin, member) {
		return nil
	}
	return &calls.Translation{
		Verdict:        analysis.Verdict,
		Real:           analysis.Real,
		OnTrunk:        analysis.OnTrunk,
		Payer:          analysis.Payer,
		Service:        analysis.Service,
		Estimated:      analysis.Estimated,
		AfterClearBack: analysis.Charging.AfterClearBack.Std().Seconds(),
	}
}

// mayComeOnTrunk reports whether a leg may come from another exchange of the plan. Where
// the settings do not say which routes are trunks, any may be.
func (a *Auditor) mayComeOnTrunk(c *calls.Call, v mtp3.Variant) bool {
	return len(a.trunks) == 0 || a.onTrunk(c.OPC, v) || c.Previous != nil
}

// meantForPlan tells a number that the plan bars from one that is none of its business: the
// result of a translation, or an ordinary call of the public network.
func (a *Auditor) meantForPlan(c *calls.Call, v mtp3.Variant, origin *Origin, member bool) bool {
	known := len(a.exchanges) > 0
	toOtherExchange := known && !dissect.Among(a.exchanges, c.DPC, v)
	if c.Previous != nil || toOtherExchange || a.onTrunk(c.OPC, v) {
		return false
	}
	isRealNumber := slices.ContainsFunc(a.plan.Classes, func(k Class) bool { return k.Unique && k.Real.Matches(c.Called) })
	if isRealNumber && (!known || !member) {
		return false
	}
	if !member {
		return a.plan.Resembles(c.Called)
	}
	return known || !a.isPrefixStripped(c.Called, origin)
}

// isPrefixStripped reports whether a number is what the plan makes of it with one more digit in front.
func (a *Auditor) isPrefixStripped(number string, origin *Origin) bool {
	for prefix := '0'; prefix <= '9'; prefix++ {
		if a.plan.Analyse(string(prefix)+number, origin, a.directory).Real == number {
			return true
		}
	}
	return false
}

// Fault is a difference between the plan and the network. It has no Rule if there is none.
type Fault struct{ Rule, Sign string }

// Routed checks a leg against the one before it, once its number is complete.
func (a *Auditor) Routed(c *calls.Call) Fault {
	if c.Previous == nil || c.Previous.Plan == nil || c.Previous.Plan.Verdict != Allowed || c.Touched {
		return Fault{}
	}
	want := c.Previous.Plan
	dialled := c.Previous.Called
	got := c.Called
	fault := func(rule string) Fault {
		return Fault{rule, fmt.Sprintf("%s was sent on as %s, and the plan gives %s", dialled, got, cmp.Or(want.OnTrunk, want.Real))}
	}
	// The plan's last exchange takes the trunk digit out again.
	toTrunk := a.onTrunk(c.DPC, dissect.VariantOf(c.Route)) || len(a.trunks) == 0 && dialled != want.OnTrunk
	const shortestLocal = 5
	switch {
	case got == dialled, strings.HasPrefix(want.OnTrunk, got): // passed on for another exchange to translate, or given up while dialling
	case got == want.Real && toTrunk:
		return fault("trunk-digit-missing")
	case got == doubled(want.Real, want.OnTrunk):
		return fault("trunk-digit-doubled")
	case !strings.HasSuffix(want.Real, got) || len(got) < shortestLocal:
		return fault("wrong-target")
	}
	return Fault{}
}

// doubled returns a number with what the trunk puts into it put in twice.
func doubled(number, onTrunk string) string {
	at := 0
	for at < len(number) && at < len(onTrunk) && number[at] == onTrunk[at] {
		at++
	}
	return onTrunk[:at+max(0, len(onTrunk)-len(number))] + onTrunk[at:]
}

// CheckAnswer checks a call that has just been answered.
func CheckAnswer(c *calls.Call) Fault {
	if c.Plan == nil || c.Plan.Verdict != Barred || c.Touched {
		return Fault{}
	}
	return Fault{"barred-call-answered", fmt.Sprintf("%s reached %s, which the plan bars to that caller", cmp.Or(c.Calling, "a caller"), c.Called)}
}
