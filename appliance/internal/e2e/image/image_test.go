//go:build image && linux

package image

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/appliance/internal/system/update"
)

const gibibyte = 1 << 30

// TestImage builds one image, and flashes a new card from it for each part.
func TestImage(t *testing.T) {
	r := build(t)
	for _, part := range []struct {
		name string
		card int64
		test func(*testing.T, *guest)
	}{
		{"File", 2 * gibibyte, testFile},
		{"FirstStart", 8 * gibibyte, testFirstStart},
		{"PowerCuts", 4 * gibibyte, testPowerCuts},
		{"PowerCutWhileGrowing", 64 * gibibyte, testPowerCutWhileGrowing},
		{"Update", 2 * gibibyte, testUpdate},
		{"FieldKit", 2 * gibibyte, testFieldKit},
		{"LinkLocal", 2 * gibibyte, testLinkLocal},
		{"Pi3WithoutBoard", 2 * gibibyte, testPi3WithoutBoard},
	} {
		t.Run(part.name, func(t *testing.T) { part.test(t, newGuest(t, r.flash(t, part.card))) })
	}
}

func testFile(t *testing.T, g *guest) {
	check := exec.Command("sha256sum", "-c", filepath.Base(g.image)+".sha256")
	check.Dir = filepath.Dir(g.image)
	require.NoError(t, check.Run())
	info, err := os.Stat(g.image)
	require.NoError(t, err)
	assert.Less(t, info.Sys().(*syscall.Stat_t).Blocks*512, info.Size()/5, "the image is sparse")
	assert.EqualValues(t, 0o600, info.Mode().Perm())

	rootAt, _ := g.partition(t, card.RootA)
	for line := range strings.Lines(run(t, "unsquashfs", "-o", fmt.Sprint(rootAt), "-ll", g.path)) {
		if line[0] == '-' {
			assert.Regexp(t, `/(init|dhcp|randomd|hosts|siete-release.json)\n`, line, "a root holds no key and no password")
		}
	}
	permAt, _ := g.partition(t, card.Perm)
	assert.NotContains(t, run(t, "debugfs", "-R", "ls", fmt.Sprintf("%s?offset=%d", g.path, permAt)), "siete", "nor does /perm hold a key")
	g.requireSound(t)
}

func testFirstStart(t *testing.T, g *guest) {
	g.powerOn(t)
	early := g.untilCapturing(t, nil)

	t.Run("Access", func(t *testing.T) {
		for address, routes := range map[string][]string{
			g.probe: {
				"GET /", "GET /metrics", "GET /api/v1/status", "GET /api/v1/traces", "GET /api/v1/traces/" + early[0].Name,
				"GET /api/v1/live.pcapng", "GET /api/v1/export.pcapng", "GET /api/v1/calls", "PUT /api/v1/clock",
				"POST /api/v1/selftest", "GET /any/other",
			},
			g.gokrazy: {"GET /", "GET " + update.SystemRoute, "GET /update/features"},
		} {
			for _, route := range routes {
				method, path, _ := strings.Cut(route, " ")
				a, err := g.call(method, address, path, "", "")
				require.NoError(t, err)
				assert.Equal(t, http.StatusUnauthorized, a.status, route)
			}
			a, err := g.call(http.MethodGet, address, "/", "not the password", "")
			require.NoError(t, err)
			assert.Equal(t, http.StatusUnauthorized, a.status)
			assert.Contains(t, g.read(t, bootconfig.ReportFile), tlskey.Fingerprint(a.certificate))
		}
		a, err := g.call(http.MethodGet, g.probe, "/healthz", "", "")
		require.NoError(t, err)
		assert.Equal(t, http.StatusOK, a.status, "%s", a.body)
	})
	t.Run("RealTime", func(t *testing.T) {
		rt := g.system(t, anyState).RealTime
		assert.Equal(t, []string{"1", "1", "-1"}, []string{rt.Isolated, rt.InterruptMask, rt.ThrottleRuntime})
		require.Len(t, rt.Threads, 1)
		assert.Equal(t, update.Thread{
			Program: card.CaptureProgram, Policy: "SCHED_FIFO", Priority: rt.Threads[0].Priority, Core: 1, Allowed: "1",
		}, rt.Threads[0])
	})
	t.Run("LED", func(t *testing.T) { g.system(t, func(s update.System) bool { return s.LED == "on" }) })
	t.Run("PermFillsTheCard", func(t *testing.T) {
		g.system(t, func(s update.System) bool { return s.PermSize > 6.7*1000*1000*1000 })
		offset, size := g.partition(t, card.Perm)
		assert.EqualValues(t, 8*gibibyte, offset+size)
	})
	t.Run("Name", func(t *testing.T) { testName(t, g) })
	t.Run("Clock", func(t *testing.T) { testClock(t, g, early) })
}

// status is the part of the probe's status that these tests read.
type status struct {
	Clock struct {
		Trusted bool `json:"trusted"`
	} `json:"clock"`
	SettingsError string `json:"settings_error"`
}

func (g *guest) status(t *testing.T) (s status) {
	g.get(t, g.probe, "/api/v1/status", &s)
	return s
}

func testClock(t *testing.T, g *guest, early []trace) {
	require.False(t, g.status(t).Clock.Trusted)
	set := time.Date(2030, 5, 6, 7, 8, 9, 0, time.UTC)
	a, err := g.call(http.MethodPut, g.probe, "/api/v1/clock", g.password, fmt.Sprintf(`{"time": %q}`, set.Format(time.RFC3339)))
	require.NoError(t, err)
	require.Less(t, a.status, 300, "%s", a.body)
	g.until(t, func() error { return lack(g.status(t).Clock.Trusted, "trust in the clock") })

	// Two more traces: closing one is when the old ones would be pruned.
	all := g.untilCapturing(t, g.untilCapturing(t, g.traces(t)))
	clear(g.closed)
	g.requireKept(t, early, g.traces(t))
	require.False(t, all[0].ClockTrusted)
	require.True(t, all[len(all)-1].ClockTrusted)
	var last float64
	for _, tr := range all {
		for _, message := range g.messages(t, tr) {
			at, near := secondsOf(t, message), 0.0
			if tr.ClockTrusted {
				near = float64(set.Unix())
			}
			require.InDelta(t, near, at, time.Hour.Seconds(), tr.Name)
			require.GreaterOrEqual(t, at, last, tr.Name)
			last = at
		}
	}
}

func testPowerCuts(t *testing.T, g *guest) {
	g.powerOn(t)
	g.untilCapturing(t, nil)
	random := rand.New(rand.NewPCG(7, 7))
	for range 5 {
		before := g.traces(t)
		time.Sleep(2*time.Second + time.Duration(random.IntN(300))*time.Millisecond)
		g.pullPlug()
		g.requireSound(t)
		g.powerOn(t)
		g.requireKept(t, before, g.afterStart(t))
	}
}

func testPowerCutWhileGrowing(t *testing.T, g *guest) {
	g.powerOn(t)
	g.untilConsole(t, "resizing filesystem")
	g.pullPlug()
	t.Logf("the cut came before the growth was done: %t", !strings.Contains(g.console(), "resized filesystem"))
	g.powerOn(t)
	g.system(t, func(s update.System) bool { return s.PermSize > 62*gibibyte })
	g.untilCapturing(t, nil)
	g.pullPlug()
	g.requireSound(t)
}

func testUpdate(t *testing.T, g *guest) {
	const kit = "[appliance]\nhostname = 'kept'\n"
	g.drop(t, bootconfig.SettingsFile, kit)
	g.powerOn(t)
	before := g.untilCapturing(t, nil)
	fingerprint := tlskey.Fingerprint(g.get(t, g.gokrazy, update.SystemRoute, nil).certificate)

	// The command waits through the restart, which takes the test to play the firmware.
	laptop := t.TempDir()
	start := func(args ...string) (wait func() (string, error)) {
		var out strings.Builder
		cmd := exec.CommandContext(t.Context(), g.siete, append([]string{"update", g.gokrazy}, args...)...)
		cmd.Env = append(os.Environ(), "SIETE_PASSWORD="+g.password, "XDG_CONFIG_HOME="+laptop, "GOENV="+strings.TrimSpace(run(t, "go", "env", "GOENV")))
		cmd.Stdout, cmd.Stderr = &out, &out
		require.NoError(t, cmd.Start())
		done := make(chan error, 1)
		go func() { done <- cmd.Wait() }()
		select {
		case <-g.off:
			g.powerOn(t)
		case err := <-done:
			t.Fatalf("no restart: %v\n%s", err, &out)
		}
		return func() (string, error) { err := <-done; return out.String(), err }
	}

	out, err := start("--fingerprint", fingerprint)()
	require.NoError(t, err, out)
	assert.Regexp(t, `kept runs build \w+ in root B`, out)
	assert.NotContains(t, out, "warning")
	after := g.afterStart(t)
	g.requireKept(t, before, after)
	assert.Equal(t, fingerprint, tlskey.Fingerprint(g.get(t, g.probe, "/api/v1/status", nil).certificate))
	assert.Equal(t, kit, g.read(t, bootconfig.SettingsFile))

	wait := start("--image", g.image)
	g.untilConsole(t, "root A is on trial")
	g.pullPlug()
	g.powerOn(t)
	out, err = wait()
	assert.Error(t, err)
	assert.Regexp(t, `did not pass its trial: the probe is back on build \w+ in root B`, out)
	g.requireKept(t, after, g.afterStart(t))
}

func testPi3WithoutBoard(t *testing.T, g *guest) {
	g.pi = true
	g.drop(t, bootconfig.SettingsFile, "[demo]\nenabled = false\n")
	g.powerOn(t)
	g.until(t, func() error {
		body := string(g.get(t, g.probe, "/api/v1/status", nil).body)
		return lack(strings.Contains(body, "bcm283x-gpio") && strings.Contains(body, "no framer answers"), "word of the driver and the framers in %s", body)
	})
	g.system(t, func(s update.System) bool { return s.LED == "fast blink" })

	process := func(program string) int {
		var service struct{ Pid int }
		g.get(t, g.gokrazy, "/status?path="+program, &service)
		return service.Pid
	}
	capture, probe := process(card.CaptureProgram), process(card.ProbeProgram)
	time.Sleep(10 * time.Second) // in which capture looks for the framers again
	assert.Equal(t, []int{capture, probe}, []int{process(card.CaptureProgram), process(card.ProbeProgram)}, "a service was restarted")
}
