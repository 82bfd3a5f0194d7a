package findings_test

import (
	"fmt"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/config"
)

const morning = event.Time(1_772_445_600e9)

// watch runs made-up traffic, and returns all that is found. meddle may add events,
// or drop the one that it is shown.
func watch(t *testing.T, settings *config.Settings, length time.Duration, meddle func(*engine.Engine, *event.Event) (keep bool)) (found []*findings.Finding) {
	demo.Describe(settings)
	names := dissect.NewNames(settings.Network)
	sinks := engine.Sinks{Cleared: func(f *findings.Finding) { found = append(found, f.Resolve(names)) }}
	e, err := engine.New(engine.Options{Settings: settings, Tables: new(engine.Tables), Limits: engine.LimitsFor(0), Sinks: sinks})
	require.NoError(t, err)
	traffic := demo.New(settings.Demo, morning)
	for {
		next, _ := traffic.Next()
		if next.Time.Sub(morning) > length {
			e.Finish()
			return append(found, e.Findings.Standing()...)
		}
		if meddle == nil || meddle(e, next) {
			e.Observe(next)
		}
	}
}

func rulesOf(found []*findings.Finding) (rules []string) {
	for _, f := range found {
		rules = append(rules, f.Rule)
	}
	return rules
}

func quiet() *config.Settings {
	settings := config.Default()
	settings.Demo.Rate = 0.7
	return settings
}

func TestAHealthyDayRaisesNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	require.Empty(t, rulesOf(watch(t, quiet(), 24*time.Hour, nil)))
	require.Empty(t, rulesOf(watch(t, config.Default(), time.Hour, nil)))
}

func TestEachFaultOfTheDemoRaisesItsOwnRule(t *testing.T) {
	for _, rule := range []string{
		"continuity-failure", "continuity-missing", "routing-loop", "misrouted-range", "repeated-attempts", "unknown-category",
		"unallocated-number", "congestion", "false-congestion", "crossed-e1", "short-calls", "circuit-blocked", "cause-2", "cause-111",
	} {
		settings := quiet()
		settings.Demo.Faults = []string{rule}
		found := watch(t, settings, 100*time.Minute, nil)
		require.Equal(t, []string{rule}, rulesOf(found))
		require.Equal(t, "Central - North", found[0].Where)
		switch rule {
		case "crossed-e1":
			require.Equal(t, []string{"E1 1 (CICs 32-63)", "E1 2 (CICs 64-95)"}, found[0].Subjects)
		case "congestion":
			require.Regexp(t, `\d+ more would`, found[0].Advice)
		}
	}
}

// amid adds calls to healthy traffic, half a minute apart.
func amid(t *testing.T, settings *config.Settings, count int, shape func(*calls.Call)) []string {
	next := morning.Add(time.Minute)
	demo.Describe(settings)
	route := dissect.NewNames(settings.Network).Unresolve("Central - North", dissect.Variants())
	return rulesOf(watch(t, settings, 6*time.Minute, func(e *engine.Engine, event *event.Event) bool {
		if count > 0 && event.Time > next {
			c := &calls.Call{
				Route: route, Direction: calls.Outgoing, CIC: 900, Calling: fmt.Sprint("55100", count), Called: "5529990001", Start: next, End: next,
				StartSeen: true, EndSeen: true, BothWays: true, Category: new(10), Cause: new(16), ToRelease: new(8.0), Circuits: 101, Replied: true,
			}
			shape(c)
			e.Findings.Call(c, new(calls.Pack(c)))
			count--
			next = next.Add(30 * time.Second)
		}
		return true
	}))
}

func TestCallRulesFireAndStayQuietOnANearMiss(t *testing.T) {
	type shape = func(*calls.Call)
	cases := map[string]struct {
		count      int
		bad, nudge shape
	}{
		"continuity-failure": {1, func(c *calls.Call) { c.Continuity, c.Cause = "failed", new(41) }, func(c *calls.Call) { c.Continuity = "" }},
		"continuity-missing": {1, func(c *calls.Call) { c.Continuity = "asked" }, func(c *calls.Call) { c.ToRelease = new(0.5) }},
		"routing-loop":       {1, func(c *calls.Call) { c.Alike = 3 }, func(c *calls.Call) { c.Alike = 2 }},
		"misrouted-range":    {1, func(c *calls.Call) { c.Direction = calls.Incoming }, func(c *calls.Call) { c.Called = "55" }},
		"repeated-attempts":  {3, func(c *calls.Call) { c.Calling = "1" }, func(c *calls.Call) { c.Cause = new(17) }},
		"unknown-category":   {1, func(c *calls.Call) { c.Category = new(0) }, func(c *calls.Call) { c.ToACM = new(1.0) }},
		"unallocated-number": {3, func(c *calls.Call) { c.Cause = new(1) }, func(c *calls.Call) { c.Called = "552" + c.Calling + "00" }},
		"congestion":         {3, func(c *calls.Call) { c.Cause, c.Busy = new(34), 100 }, func(c *calls.Call) { c.Busy = 80 }},
		"false-congestion":   {3, func(c *calls.Call) { c.Cause, c.Busy = new(34), 20 }, func(c *calls.Call) { c.Busy = 80 }},
		"crossed-e1":         {4, func(c *calls.Call) { c.Cause, c.ToRelease = new(18), new(0.4) }, func(c *calls.Call) { c.ToRelease = new(20.0) }},
		"short-calls":        {6, func(c *calls.Call) { c.Answered, c.Talk = true, new(2.0) }, func(c *calls.Call) { c.Talk = new(6.0) }},
	}
	for _, cause := range []int{2, 3, 27, 28, 44, 95, 111} {
		c := cases["congestion"]
		c.count, c.bad, c.nudge = 5, func(c *calls.Call) { c.Cause = &cause }, func(c *calls.Call) { c.StartSeen = false }
		cases[fmt.Sprint("cause-", cause)] = c
	}
	require.Len(t, cases, findings.CountCallRules())
	for rule, c := range cases {
		require.Equal(t, []string{rule}, amid(t, quiet(), c.count, c.bad))
		require.Empty(t, amid(t, quiet(), c.count-1, c.bad), rule)
		require.Empty(t, amid(t, quiet(), c.count, func(call *calls.Call) { c.bad(call); c.nudge(call) }), rule)
	}
}

func TestLinkRulesFireAndStayQuietOnANearMiss(t *testing.T) {
	figures := func(f event.Figures) event.Event { return event.Event{Kind: event.KindFigures, Figures: &f} }
	down := event.Event{Kind: event.KindAlarm, Alarm: &event.Alarm{Name: "link-down", Line: "A", Timeslot: 16, Raised: true}}
	busy, usual := figures(event.Figures{Load: 0.45}), figures(event.Figures{Load: 0.39})
	for _, c := range []struct {
		rule      string
		bad, near []event.Event
	}{
		{"link-flapping", []event.Event{down, down, down}, []event.Event{down, down}},
		{"link-overload", []event.Event{busy, busy, busy}, []event.Event{busy, busy, usual, busy}},
		{"link-retransmitting", []event.Event{figures(event.Figures{MSUs: 500, Retransmissions: 20})},
			[]event.Event{figures(event.Figures{MSUs: 500, Retransmissions: 400, Cyclic: true}), figures(event.Figures{MSUs: 5000, Retransmissions: 20})}},
	} {
		for i, events := range [][]event.Event{c.bad, c.near} {
			next := morning
			found := watch(t, quiet(), 6*time.Minute, func(e *engine.Engine, event *event.Event) bool {
				if len(events) > 0 && event.Time > next {
					added := events[0]
					added.Time = event.Time
					events = events[1:]
					next = next.Add(time.Minute)
					e.Observe(&added)
				}
				return true
			})
			require.Equal(t, [][]string{{c.rule}, nil}[i], rulesOf(found))
		}
	}

	lineA := func(_ *engine.Engine, event *event.Event) bool { return event.Message.Link.Line == "A" }
	require.Equal(t, []string{"one-direction"}, slices.Compact(rulesOf(watch(t, quiet(), 20*time.Minute, lineA))))
	require.Empty(t, rulesOf(watch(t, quiet(), 15*time.Second, lineA)))
	blocked := quiet()
	blocked.Demo.Faults = []string{"circuit-blocked"}
	require.Empty(t, rulesOf(watch(t, blocked, 55*time.Minute, nil)))
}

func TestOperatorsAddAndChangeRules(t *testing.T) {
	settings := quiet()
	settings.Findings.Rules = []config.Rule{{Name: "slow", When: "call.post_dial_s > 8", Count: 2}, {Name: "routing-loop", Off: true}, {Name: "cause-3", Count: 2, Share: 0.1}}
	require.ElementsMatch(t, []string{"slow", "cause-3"}, amid(t, settings, 2, func(c *calls.Call) { c.PostDial, c.Alike, c.Cause = new(9.0), 3, new(3) }))
	settings.Findings.Rules[0].When = "call.post_dail_s > 8"
	_, err := findings.New(findings.Options{Settings: settings})
	require.ErrorContains(t, err, `rule "slow": there is no field "call.post_dail_s"; did you mean call.post_dial_s?`)
}
