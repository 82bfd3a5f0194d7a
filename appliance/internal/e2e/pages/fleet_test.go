//go:build pages

package pages

import (
	"os/exec"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	madeup "github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// collect starts a collector, and returns its address and what gives a site its settings.
func collect(t *testing.T, settings string) (url string, enrol func(site string) string) {
	data, nats := t.TempDir(), freeAddress(t)
	return serve(t, "collect", "--data", data, "--listen", "127.0.0.1:0", "--nats-listen", nats, "--config", save(t, "siete.toml", settings)), func(site string) string {
		forward, err := exec.Command(string(program), "fleet", "add", site, "--data", data, "--server", nats).Output()
		require.NoError(t, err)
		return string(forward)
	}
}

func TestLegsAtTwoSitesShowInOneLadder(t *testing.T) {
	centre, enrol := collect(t, "")
	for site, far := range map[string]uint32{"mobile": 3401, "toll": 3501} {
		made, path := madeup.WithServices(config.Demo{Rate: 2, Services: true}, harness.Start), filepath.Join(t.TempDir(), "route.pcapng")
		harness.WriteCapture(t, path, func() *event.Event {
			for {
				var label mtp3.Label
				if e, _ := made.Next(); label.Parse(e.Message.Body, mtp3.ITU) == nil && (label.OPC == far || label.DPC == far) {
					return e
				}
			}
		}, func(e *event.Event) bool { return e.Time.Sub(harness.Start) < 3*time.Minute })
		program.Run(t, "--replay", path, "--speed", "max", "--config", save(t, "siete.toml", enrol(site)))
	}
	b := open(t, centre, 1300)
	b.visit("#/calls?number=935550&to=2026-03-02T11:01:00Z")
	b.see("tbody tr", "toll")
	b.click("tbody tr:has(.badge.good) a", "")
	b.await(`document.querySelectorAll(".arrow").length == 10`)
	assert.Equal(t, []string{"3401", "2100", "3501"}, b.texts(".nodes b"))
	for ends, selector := range map[string]string{"3401 → 2100": "a.rung:nth-of-type(1)", "2100 → 3501": "a.rung:nth-of-type(2)"} {
		b.click(selector, "IAM")
		b.see(".message p", ends)
	}
}

func TestHalfCallsAreCalledProvisional(t *testing.T) {
	centre, enrol := collect(t, "[[collect.group]]\nname = 'pair'\nsites = ['here', 'away']")
	enrol("away")
	program.Run(t, "--demo", "--speed", "10", "--config", save(t, "siete.toml", enrol("here")))
	b := open(t, centre, 1300)
	b.visit("#/calls")
	b.see("#banners", "provisional")
}

func TestACollectorShowsItsFleet(t *testing.T) {
	centre, enrol := collect(t, "")
	probes := map[string]*harness.Probe{}
	for site, seed := range map[string]string{"north": "1", "south": "2"} {
		probes[site] = program.Run(t, "--demo", "--config", save(t, "siete.toml", "[demo]\nseed = "+seed+"\n"+enrol(site)))
	}
	b := open(t, centre, 1300)
	b.visit("")
	b.see(".tiles", "Sites2Good2")
	b.click("#top nav a", "Calls")
	b.see("tbody tr", "north")
	b.see("tbody tr", "south")
	b.click("summary", "More conditions")
	b.write("[name=filter]", "call.cic > 0"+kb.Enter)
	b.await(`location.hash.includes("filter=call.cic")`)
	b.click("tbody a", "")
	b.click("a.rung", "IAM")
	b.see("[role=treeitem]", "Called party number")

	b.visit("#/lines")
	b.click("a.button", "south")
	b.see(".verdict", "The tap is good.")
	require.NoError(t, probes["south"].Signal(syscall.SIGTERM))
	b.see(".verdict", "No contact with this probe")
	b.click("#top nav a", "Fleet")
	b.see("tbody tr", "southNo contact")
}
