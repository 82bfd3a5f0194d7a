//go:build bench && linux

package bench

import (
	"fmt"
	"os/exec"
	"runtime"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/config"
)

// BenchmarkProbe measures all that lies behind the ring, with every timeslot of both lines a
// link at 0.4 erlang.
func BenchmarkProbe(b *testing.B) {
	const length = 3 * time.Minute
	traffic := func() harness.Traffic { return harness.Calls(1870) }
	short := lines(b, "isup", traffic, length)
	long := lines(b, "isup-long", traffic, 10*length)
	// The short runs lie around the long one, so that a machine's slow minutes fall on both.
	runs := []cost{replayed(b, short), replayed(b, short)}
	tenfold := replayed(b, long)
	runs = append(runs, replayed(b, short))
	report(b, target{30, 128}, median(runs), tenfold, "real time", cost{cpu: length})
}

func replayed(b *testing.B, paths [2]string) cost {
	b.Setenv("GOMAXPROCS", "1")
	p := program.Run(b, "--replay", paths[0]+","+paths[1], "--speed", "max")
	p.Poll, p.Patience = 250*time.Millisecond, time.Hour
	p.Await(harness.Ended)
	s, used := p.AwaitRecords(), p.Usage()
	require.Zero(b, s.Ledger.Losses)
	require.Len(b, s.Links, 62)
	load := 0.0
	for _, l := range s.Links {
		load += l.MeanLoad / 62
	}
	fmt.Printf("%d messages at %.3f erlang in %.2f s, %d calls ended, %d evicted (target 0: %s)\n",
		s.Messages, load, used.CPU.Seconds(), s.Records.Ended, s.Records.Evicted, verdict(b, s.Records.Evicted == 0))
	require.InDelta(b, 0.4, load, 0.02)
	require.NoError(b, p.Signal(syscall.SIGTERM))
	reportSize(b, p.Data, s.Records.Ended)
	return cost{cpu: used.CPU, mib: used.Peak}
}

// BenchmarkSlack prints how much of its deadline the capture loop has left on the strict board.
func BenchmarkSlack(b *testing.B) {
	for _, board := range []string{config.FIFO, config.Latch} {
		for state, burners := range []int{0, runtime.NumCPU()} {
			b.Run(board+[]string{"-idle", "-loaded"}[state], func(b *testing.B) {
				for range burners {
					burner := exec.Command("sha256sum", "/dev/zero")
					require.NoError(b, burner.Start())
					b.Cleanup(func() { _, _ = burner.Process.Kill(), burner.Wait() })
				}
				p := program.Run(b, "--demo", "--strict", "--board", board)
				p.Poll = time.Second
				printSlack(b, p.Await(func(s *probe.Status) bool { return s.Uptime >= 30 }).Capture)
			})
		}
	}
}

func printSlack(b *testing.B, c probe.CaptureStatus) {
	reads := c.Slack.Missed
	for _, count := range c.Slack.Counts {
		reads += count
	}
	require.Positive(b, reads)
	// atLeast returns the slack that all reads had but for a share of them.
	atLeast := func(share float64) time.Duration {
		worse := c.Slack.Missed
		sixteenths := slices.IndexFunc(c.Slack.Counts, func(count uint64) bool {
			worse += count
			return float64(worse) > share*float64(reads)
		})
		return seconds(c.Slack.Deadline * float64(sixteenths) / 16)
	}
	fmt.Printf("\n%s\n  deadline %v, %d reads, %d missed; slack: least %v, 99.9%% at least %v, half at least %v; refused: %v\n",
		b.Name(), seconds(c.Slack.Deadline), reads, c.Slack.Missed, seconds(c.Slack.Least), atLeast(0.001), atLeast(0.5), c.Refused)
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(float64(c.Slack.Missed), "missed")
}

func seconds(s float64) time.Duration { return time.Duration(s * 1e9).Round(time.Microsecond) }
