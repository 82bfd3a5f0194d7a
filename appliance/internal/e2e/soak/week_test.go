//go:build soak && linux

package soak

import (
	"fmt"
	"io/fs"
	"math"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
)

// level is what must not grow. Sizes are in MiB.
type level struct{ memory, capture, goroutines, files, disk float64 }

func (a *audit) level(s *probe.Status) level {
	used := a.probe.Usage()
	l := level{used.Resident, a.probe.UsageOf(int(s.Capture.PID)).Resident, a.probe.Metric("go_goroutines"), float64(used.Files), 0}
	require.NoError(a.t, filepath.WalkDir(a.probe.Data, func(_ string, entry fs.DirEntry, err error) error {
		if err == nil {
			if info, err := entry.Info(); err == nil { // else it has just been pruned
				l.disk += float64(info.Size()) / (1 << 20)
			}
		}
		return nil
	}))
	return l
}

// watch follows a replay, and returns the levels in each of some equal parts of it: the most
// memory and disk, and the fewest goroutines and files, which come in bursts.
func (a *audit) watch(length time.Duration, parts int) []level {
	levels := slices.Repeat([]level{{goroutines: math.Inf(1), files: math.Inf(1)}}, parts)
	a.probe.Await(func(s *probe.Status) bool {
		if a.collect(false); s.Messages > 0 && s.Capture.Running {
			l, most := a.level(s), &levels[min(parts-1, int(s.Clock.Now.Sub(a.epoch)/(length/time.Duration(parts))))]
			*most = level{max(most.memory, l.memory), max(most.capture, l.capture), min(most.goroutines, l.goroutines), min(most.files, l.files), max(most.disk, l.disk)}
		}
		return s.ReplayEnded
	})
	for i, l := range levels {
		a.t.Logf("part %d: %.0f MiB, capture %.0f MiB, %v goroutines, %v files, %.1f MiB on disk", i+1, l.memory, l.capture, l.goroutines, l.files, l.disk)
	}
	return levels
}

// requireLevel allows for the swing of the collector, and for a file or two in passing.
func requireLevel(t *testing.T, early, late level) {
	require.LessOrEqual(t, late.memory, early.memory*1.2+8, "memory")
	require.LessOrEqual(t, late.capture, early.capture*1.2+8, "the capture process's memory")
	require.LessOrEqual(t, late.goroutines, early.goroutines+8, "goroutines")
	require.LessOrEqual(t, late.files, early.files+8, "open files")
	require.LessOrEqual(t, late.disk, early.disk*1.2+2, "disk")
}

func TestAWeek(t *testing.T) {
	// In the short form a day has ten minutes, and more traffic.
	day, rate := form(10*time.Minute, 24*time.Hour), form(4.0, 1)
	s := write(t, harness.Mix(harness.Calls(rate), harness.Transactions(rate/4, 1, true)), 7*day)
	settings := fmt.Sprintf("[traces]\nmax_age = '%v'\nkeep = '%v'\n[records]\nkeep = '%[2]v'\nkeep_figures = '%[2]v'", day/24, day)
	a := newAudit(t, s, program.Run(t, s.flags(t, settings, "--speed", "max")...))
	a.probe.Poll, a.probe.Patience = form(50*time.Millisecond, time.Second), 3*time.Hour
	days := a.watch(7*day, 7)
	o := a.finish()
	require.Zero(t, o.Ledger.Losses)
	require.Greater(t, o.Disk.Pruned, uint64(5*24))
	requireLevel(t, days[3], days[6])
}
