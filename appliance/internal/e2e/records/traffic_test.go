//go:build linux

package records

import (
	"fmt"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// demoSettings names the demo's exchanges, and gives it its dial plan, directory and tariff.
// Findings clear and sessions time out sooner than by default, which keeps a replay short.
func demoSettings(t *testing.T) string {
	var services config.Services
	require.NoError(t, demo.Furnish(&services, t.TempDir()))
	return fmt.Sprintf(`
[network]
ours = ["2100"]
names = { 2100 = "Central", 3301 = "North", 3401 = "Mobile", 3501 = "Toll", 5100 = "SCP", 5200 = "HLR" }

[findings]
our_ranges = ["551"]
clear_after = "3m"

[services]
plan = %q
directory = %q
tariff = %q
longest_call = "2m"
`, services.Plan, services.Directory, services.Tariff)
}

// demoFaults are faults of calls, of the prepaid service and of the dial plan.
var demoFaults = []string{
	"repeated-attempts", "unallocated-number", "cause-27",
	"answer-after-refusal", "durations-disagree",
	"wrong-target", "barred-call-answered",
}

// writeDemo writes a capture that starts and stops amid the demo's calls, and then goes on
// with nothing but link tests. Some of its calls meet a dual seizure.
func writeDemo(t *testing.T, busy, quiet time.Duration, faults ...string) string {
	const warmUp = 30 * time.Second
	made := demo.WithServices(config.Demo{Rate: 8, Seed: 1, Services: true, Faults: faults}, harness.Start.Add(-warmUp))
	var crossing *event.Event
	attempts := 0
	next := func() *event.Event {
		if e := crossing; e != nil {
			crossing = nil
			return e
		}
		for {
			e, err := made.Next()
			require.NoError(t, err)
			isQuiet := e.Time < harness.Start || e.Time.Sub(harness.Start) > busy
			if isQuiet && service(e) != mtp3.Test {
				continue
			}
			if service(e) == mtp3.ISUP && isup.Type(e.Message.Body[typeOffset]) == isup.IAM {
				attempts++
				if attempts%100 == 0 {
					crossing = reversed(t, e)
				}
			}
			return e
		}
	}
	path := filepath.Join(t.TempDir(), "demo.pcapng")
	harness.WriteCapture(t, path, next, func(e *event.Event) bool { return e.Time.Sub(harness.Start) < busy+quiet })
	return path
}

// typeOffset is where an ISUP message has its type: after the SIO, an ITU label and the CIC.
const typeOffset = 7

func service(e *event.Event) uint8 { return e.Message.Body[0] & 0xf }

// reversed returns the same message at the same time, from the other end.
func reversed(t *testing.T, e *event.Event) *event.Event {
	var label mtp3.Label
	require.NoError(t, label.Parse(e.Message.Body, mtp3.ITU))
	label.OPC, label.DPC = label.DPC, label.OPC
	other := e.Clone()
	other.Message.Body = append(label.Append(nil, mtp3.ITU), e.Message.Body[mtp3.ITU.HeaderLen():]...)
	for _, link := range harness.Links(1)[0] {
		if link.Line != e.Message.Link.Line {
			other.Message.Link = link
		}
	}
	return other
}
