//go:build soak && linux

package soak

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/board/sim"
)

// onEachBoard replays a script as fast as can be, with faults.
func onEachBoard(t *testing.T, s *script, faults []string, check func(*testing.T, *audit)) {
	for _, board := range boards {
		t.Run(board, func(t *testing.T) {
			flags := s.flags(t, "", "--speed", "max", "--board", board)
			for _, fault := range faults {
				flags = append(flags, "--fault", fault)
			}
			check(t, newAudit(t, s, program.Run(t, flags...)))
		})
	}
}

func TestBitErrors(t *testing.T) {
	length := form(30*time.Second, 10*time.Minute)
	s := write(t, busy(), length)
	for _, rate := range []float64{1e-6, 1e-5, 1e-4, 1e-3, 1e-2} {
		t.Run(fmt.Sprint(rate), func(t *testing.T) {
			// The errors set in on a good link, end, and then last to the end.
			faults := []string{fmt.Sprintf("bit-errors=%f@2s+%v", rate, length/2), fmt.Sprintf("bit-errors=%f@%v", rate, length*3/4)}
			onEachBoard(t, s, faults, func(t *testing.T, a *audit) {
				o := a.finish()
				require.Positive(t, o.Ledger.Losses)
				require.LessOrEqual(t, o.garbled, 1+o.lost/10_000, "the FCS lets one damaged unit in 65,536 through")
				if meanBits := 300.0; rate <= 1e-4 {
					require.LessOrEqual(t, float64(o.lost), 5+2*rate*meanBits*float64(len(s.messages)), "only what is hit may be lost")
				}
			})
		})
	}
}

func TestFlappingLine(t *testing.T) {
	length, random := form(time.Minute, 20*time.Minute), rand.New(rand.NewPCG(8, 8))
	// between is as likely to be in one decade as in another.
	between := func(least, most time.Duration) time.Duration {
		return time.Duration(float64(least) * math.Pow(float64(most)/float64(least), random.Float64())).Round(time.Microsecond)
	}
	s := write(t, busy(), length)
	var faults []string
	for at := 2 * time.Second; at < length-3*time.Second; at += between(5*time.Millisecond, 5*time.Second) {
		kind := []string{sim.AIS, sim.NoSignal, sim.NoClock, sim.AIS, sim.NoSignal, sim.NoClock, sim.Slip, sim.BitSlip}[random.IntN(8)]
		line := []string{"A", "B", ""}[random.IntN(3)]
		fault := strings.TrimPrefix(fmt.Sprintf("%s:%s@%v", line, kind, at), ":")
		if kind == sim.Slip {
			s.slip(line, at)
		}
		if lasts := between(200*time.Microsecond, 2*time.Second); kind != sim.Slip && kind != sim.BitSlip {
			fault, at = fmt.Sprint(fault, "+", lasts), at+lasts
		}
		faults = append(faults, fault)
	}
	t.Logf("%d faults", len(faults))
	onEachBoard(t, s, faults, func(t *testing.T, a *audit) {
		o := a.finish()
		require.Positive(t, o.lost)
		require.Less(t, o.lost, len(s.messages)/3, "the line is out for a fifth of the time")
		require.Positive(t, o.Ledger.Totals[event.AIS].Losses)
		require.Empty(t, o.Alarms)
	})
}

func TestClockSteps(t *testing.T) {
	const apart = 7 * time.Second
	kinds := []time.Duration{time.Hour, -time.Hour, -2 * time.Second, 50 * time.Millisecond, -30 * 24 * time.Hour, 30 * 24 * time.Hour}
	steps := slices.Repeat(kinds, form(1, 20))
	var faults []string
	for i, step := range steps {
		faults = append(faults, fmt.Sprintf("clock-step=%v@%v", step, time.Duration(i+1)*apart))
	}
	s := write(t, busy(), time.Duration(len(steps)+2)*apart)
	onEachBoard(t, s, faults, func(t *testing.T, a *audit) {
		a.whole()
		require.Equal(t, steps, a.steps)
	})
}
