//go:build bench && linux

package bench

import (
	"bytes"
	"cmp"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/testdata/testenv"
)

var program harness.Program

func TestMain(m *testing.M) { program.Main(m) }

// compile builds a program of testdata/peers.
func compile(b *testing.B, name string, libraries ...string) string {
	path, source := filepath.Join(b.TempDir(), name), filepath.Join(testenv.Root(b), "testdata", "peers", name+".c")
	out, err := exec.Command(testenv.Tool(b, "gcc"), append([]string{"-O2", "-o", path, source}, libraries...)...).CombinedOutput()
	require.NoError(b, err, "on Debian: apt-get install libspandsp-dev libosmocore-dev\n%s", out)
	return path
}

// cost is what a command took, and where its output lies.
type cost struct {
	cpu    time.Duration
	mib    float64
	output string
}

func (c cost) read(b *testing.B) []byte {
	text, err := os.ReadFile(c.output)
	require.NoError(b, err)
	return text
}

const rounds = 5

// race runs commands in turn, several times, and returns for each its median CPU time and
// its highest peak of memory.
func race(b *testing.B, commands ...[]string) []cost {
	measure, dir := compile(b, "measure"), b.TempDir()
	runs := make([][]cost, len(commands))
	for range rounds {
		for i, command := range commands {
			c, figures := cost{output: filepath.Join(dir, fmt.Sprint(i))}, filepath.Join(dir, "figures")
			out, err := os.Create(c.output)
			require.NoError(b, err)
			var complaints bytes.Buffer
			cmd := exec.Command(measure, append([]string{figures}, command...)...)
			cmd.Stdout = out
			cmd.Stderr = &complaints
			cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+b.TempDir())
			require.NoError(b, cmd.Run(), "%v: %s", command, &complaints)
			require.NoError(b, out.Close())
			var microseconds, kib int64
			_, err = fmt.Sscan(string(cost{output: figures}.read(b)), &microseconds, &kib)
			require.NoError(b, err)
			c.cpu = time.Duration(microseconds) * time.Microsecond
			c.mib = float64(kib) / 1024
			runs[i] = append(runs[i], c)
		}
	}
	costs := make([]cost, len(commands))
	for i, all := range runs {
		costs[i] = median(all)
	}
	return costs
}

// median returns the median CPU time of some runs, and their highest peak of memory.
func median(runs []cost) cost {
	slices.SortFunc(runs, func(a, b cost) int { return cmp.Compare(a.cpu, b.cpu) })
	middle := runs[len(runs)/2]
	for _, run := range runs {
		middle.mib = max(middle.mib, run.mib)
	}
	return middle
}

// target is the least ratio of CPU times, and the most memory in MiB or 0.
type target struct{ ratio, mib float64 }

// verdict returns a word for the report, and fails the benchmark if a target is missed.
func verdict(b *testing.B, met bool) string {
	if met {
		return "met"
	}
	b.Fail()
	return "MISSED"
}

// report prints siete's cost beside the peer's, and beside its own at ten times the input.
func report(b *testing.B, want target, ours, tenfold cost, peer string, theirs cost) {
	const maxGrowth, level = 11, 1.25
	ratio := theirs.cpu.Seconds() / ours.cpu.Seconds()
	growth := tenfold.cpu.Seconds() / ours.cpu.Seconds()
	fmt.Printf("\n%s\n  siete %.3f s, %s %.3f s: %.1fx (target %vx: %s)\n",
		b.Name(), ours.cpu.Seconds(), peer, theirs.cpu.Seconds(), ratio, want.ratio, verdict(b, ratio >= want.ratio))
	fmt.Printf("  siete %.0f MiB", ours.mib)
	if theirs.mib > 0 {
		fmt.Printf(", %s %.0f MiB", peer, theirs.mib)
	}
	if want.mib > 0 {
		fmt.Printf(" (target %v MiB: %s)", want.mib, verdict(b, max(ours.mib, tenfold.mib) <= want.mib))
	}
	fmt.Printf("\n  at ten times the input: %.1f times the time (target %d: %s), %.0f MiB (target level: %s)\n",
		growth, maxGrowth, verdict(b, growth <= maxGrowth), tenfold.mib, verdict(b, tenfold.mib <= ours.mib*level))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ratio, "x-peer")
	b.ReportMetric(ours.mib, "MiB")
}

// reportSize prints what a call takes in a data folder, with its share of the figures and findings.
func reportSize(b *testing.B, data string, calls uint64) {
	const maxSize = 150
	paths, err := filepath.Glob(filepath.Join(data, "records", "calls", "*"))
	require.NoError(b, err)
	var total int64
	for _, path := range append(paths, filepath.Join(data, "records.db")) {
		info, err := os.Stat(path)
		require.NoError(b, err)
		total += info.Size()
	}
	size := float64(total) / float64(calls)
	fmt.Printf("  a stored call takes %.0f octets (target %d: %s)\n", size, maxSize, verdict(b, size <= maxSize))
}
