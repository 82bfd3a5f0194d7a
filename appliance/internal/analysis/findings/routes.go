package findings

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// These rules look at a route's circuits or at a run of its calls, and so cannot be filters on one call.

func (d *Detector) checkBlocked(now event.Time) {
	blocked := d.options.Blocked()
	slices.SortStableFunc(blocked, func(a, b calls.Circuit) int { return cmp.Compare(*a.BlockedSince, *b.BlockedSince) })
	for _, c := range blocked {
		due := c.BlockedSince.Add(d.settings.BlockedFor.Std())
		if now <= due {
			break
		}
		f := d.raise(Finding{
			Rule:     "circuit-blocked",
			Title:    "Circuits are left blocked",
			Severity: "minor",
			Where:    c.Route,
			Area:     "configuration",
			Side:     c.BlockedBy,
			Sign:     fmt.Sprintf("blocked for more than %v", d.settings.BlockedFor.Std()),
			Advice:   "Unblock them, or find out what work they wait for.",
		}, due, fmt.Sprint("CIC ", c.CIC))
		f.Last = max(f.Last, d.clock.Swept())
		f.Count = len(f.Subjects)
	}
}

// checkDirections looks for a route of which only one end's messages are seen.
func (d *Detector) checkDirections(c *calls.Call) {
	const minRun = 10
	if c.BothWays {
		delete(d.oneWay, c.Route)
		return
	}
	// A call that got as far as a release must have had a reply.
	released := c.ToRelease != nil || c.EndSeen
	if !released || c.Touched || len(c.Messages) < 2 {
		return
	}
	if d.oneWay[c.Route] == 0 && len(d.oneWay) >= maxLinks {
		return
	}
	d.oneWay[c.Route]++
	if d.oneWay[c.Route] < minRun {
		return
	}
	f := d.raise(Finding{
		Rule:     "one-direction",
		Title:    "Only one direction of a route is seen",
		Severity: "major",
		Where:    c.Route,
		Area:     "hardware",
		Side:     "the tap",
		Sign:     fmt.Sprintf("%d calls in a row had messages from one end only", d.oneWay[c.Route]),
		Advice:   "Check the tap's other pair. If it is good, the replies take another link: tap that one too.",
	}, c.End, "")
	f.Count++
}
