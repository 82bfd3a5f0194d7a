//go:build soak && linux

package soak

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"os/exec"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
)

// rotating makes kills fall into rotation and compression too.
const rotating = "[traces]\nmax_size = \"64KiB\"\n"

func TestKills(t *testing.T) {
	s, left := write(t, busy(), form(40*time.Second, 2*time.Minute)), form(30, 200)
	for round := 0; left > 0 && !t.Failed(); round++ {
		board := boards[round%2]
		t.Run(board, func(t *testing.T) {
			p := program.Run(t, s.flags(t, rotating, "--speed", "10", "--board", board)...)
			a, decoders, captures := newAudit(t, s, p), 0, 0
			for ; left > 0; left-- {
				time.Sleep(rand.N(500 * time.Millisecond))
				status := p.Await(func(s *probe.Status) bool { return s.Capture.Running })
				if status.ReplayEnded {
					break
				}
				if rand.N(3) == 0 && killCapture(status) {
					captures++
					continue
				}
				require.Error(t, p.Signal(syscall.SIGKILL))
				if decoders++; rand.N(4) == 0 { // and again, while it mends and takes over
					p.Spawn()
					time.Sleep(rand.N(80 * time.Millisecond))
					require.Error(t, p.Signal(syscall.SIGKILL))
				}
				p.Start()
			}
			t.Logf("%d kills of the decoder, %d of capture", decoders, captures)
			o := a.finish()
			require.LessOrEqual(t, o.Ledger.Totals[event.CaptureDown].Losses, uint64(2*captures), "a killed decoder costs nothing")
			require.True(t, captures > 0 || o.Ledger.Losses == 0, "%v", o.Ledger.Entries)
			require.Equal(t, a.ledger.Summary().Losses, o.Ledger.Losses, "the status counts each loss of the traces once")
			require.Zero(t, o.garbled)
			requireSameCalls(t, p)
		})
	}
}

// killCapture reports whether the probe's capture process was there to be killed.
func killCapture(s *probe.Status) bool {
	path, _ := os.Readlink(fmt.Sprint("/proc/", s.Capture.PID, "/exe"))
	return path == string(program) && syscall.Kill(int(s.Capture.PID), syscall.SIGKILL) == nil
}

// requireSameCalls checks that the probe's records come to hold what its traces do.
func requireSameCalls(t *testing.T, p *harness.Probe) {
	type figures struct {
		Total struct{ Attempts, Answered int }
	}
	var want, got figures
	text, err := exec.Command(string(program), append([]string{"report", "--json"}, p.Traces()...)...).Output()
	require.NoError(t, err)
	require.NoError(t, json.Unmarshal(text, &want))
	require.Positive(t, want.Total.Attempts)
	for end := time.Now().Add(2 * time.Minute); got != want && time.Now().Before(end); time.Sleep(200 * time.Millisecond) {
		if status, text := p.Ask(http.MethodGet, "/api/v1/report?from=2026-01-01T00:00:00Z", ""); status == http.StatusOK {
			require.NoError(t, json.Unmarshal(text, &got))
		}
	}
	require.Equal(t, want, got)
}
