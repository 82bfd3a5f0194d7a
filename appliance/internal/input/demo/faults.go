package demo

import (
	"fmt"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/isup"
)

// Describe fills in what the settings do not say of the made-up network.
func Describe(s *config.Settings) {
	if len(s.Network.Ours) == 0 && len(s.Network.Names) == 0 {
		s.Network.Ours = []config.PointCode{{Text: fmt.Sprint(Ours)}}
		s.Network.Names = map[string]string{
			fmt.Sprint(Ours): "Central", "3301": "North", "3401": "Mobile", "3501": "Toll",
			"5100": "SCP", "5200": "HLR", "5300": "Announcer", "5400": "Island", "5500": "Coast",
		}
	}
	if len(s.Findings.OurRanges) == 0 {
		s.Findings.OurRanges = []string{"551"}
	}
}

// faults plans the calls that go wrong, all on the first route, about once in ten seconds.
func (t *Traffic) faults(at event.Time) {
	r := t.routes[0]
	for _, name := range t.wanted {
		c := t.plan(at, r, true)
		if c == nil {
			return
		}
		switch name {
		case "continuity-failure":
			c.check = 0x04
			c.setUp()
			c.release(8*time.Second, false, 41)
		case "continuity-missing":
			c.check, c.noCOT = 0x04, true
			c.setUp()
			c.answer(time.Minute)
		case "routing-loop":
			for turn := 0; c != nil && turn < 4; turn++ {
				c.calling, c.called = "5515550100", r.prefix+"5550199"
				c.setUp()
				c.release(8*time.Second, true, 16)
				c = t.plan(at.Add(time.Duration(turn+1)*200*time.Millisecond), r, true)
			}
		case "misrouted-range":
			c.outgoing, c.called = false, "559"+c.called[3:]
			c.setUp()
			c.answer(time.Minute)
		case "repeated-attempts":
			c.calling, c.called = "5515550101", r.prefix+"5550198"
			c.setUp()
			c.release(time.Second, false, 31)
		case "unknown-category":
			c.category = 0
			c.setUp()
			c.release(time.Second, false, 16)
		case "unallocated-number":
			c.called = r.prefix + "55601" + c.called[8:]
			c.setUp()
			c.release(time.Second, false, 1)
		case "false-congestion":
			c.setUp()
			c.release(time.Second, false, 34)
		default:
			var cause byte
			if _, err := fmt.Sscanf(name, "cause-%d", &cause); err == nil {
				c.setUp()
				c.release(time.Second, false, cause)
			}
		}
	}
}

// spoil plans a call that a fault of its route or circuit decides, and reports whether one does.
func (c *call) spoil() bool {
	t := c.traffic
	has := func(name string) bool { return c.route == t.routes[0] && slices.Contains(t.wanted, name) }
	full := func() bool {
		return !slices.ContainsFunc(c.route.free, func(o circuit) bool { return o.cic != c.circuit.cic && o.idle < c.at })
	}
	switch {
	case has("crossed-e1") && (c.circuit.cic/32 == 1 || c.circuit.cic/32 == 2):
		c.setUp()
		c.release(25*time.Second, true, 102)
	case has("congestion") && full():
		c.setUp()
		c.release(100*time.Millisecond, false, 34)
	case has("short-calls") && c.circuit.cic == 5:
		c.setUp()
		c.answer(3 * time.Second)
	default:
		return false
	}
	return true
}

// prepare does what faults do once, at the start.
func (t *Traffic) prepare(start event.Time) {
	r := t.routes[0]
	if slices.Contains(t.wanted, "congestion") {
		r.free = r.free[:max(4, int(t.rate*5))]
	}
	if slices.Contains(t.wanted, "circuit-blocked") {
		c := &call{traffic: t, route: r, circuit: &r.free[len(r.free)-1], at: start}
		c.step(0, true, isup.BLO)
		c.step(30*time.Millisecond, false, isup.BLA)
		c.circuit.idle = event.Latest
	}
}
