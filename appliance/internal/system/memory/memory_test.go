package memory

import (
	"context"
	"math"
	"runtime/debug"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/require"
)

func TestTotal(t *testing.T) {
	const (
		meminfo = "proc/meminfo"
		groupV2 = "sys/fs/cgroup/memory.max"
		groupV1 = "sys/fs/cgroup/memory/memory.limit_in_bytes"
		eightGB = "MemTotal:        8388608 kB\nMemFree:          123456 kB\n"
	)
	for name, c := range map[string]struct {
		files map[string]string
		want  int64
	}{
		"not Linux":            {nil, smallestPi},
		"unreadable":           {map[string]string{meminfo: "MemTotal: much"}, smallestPi},
		"a machine":            {map[string]string{meminfo: eightGB}, 8 << 30},
		"no limit":             {map[string]string{meminfo: eightGB, groupV2: "max\n"}, 8 << 30},
		"a container":          {map[string]string{meminfo: eightGB, groupV2: "268435456\n"}, 256 << 20},
		"a limit out of reach": {map[string]string{meminfo: eightGB, groupV2: "99999999999\n"}, 8 << 30},
		"an older container":   {map[string]string{meminfo: eightGB, groupV1: "268435456\n"}, 256 << 20},
		"older, with no limit": {map[string]string{meminfo: eightGB, groupV1: "9223372036854771712\n"}, 8 << 30},
	} {
		root := fstest.MapFS{}
		for path, text := range c.files {
			root[path] = &fstest.MapFile{Data: []byte(text)}
		}
		require.Equal(t, c.want, total(root), name)
	}
}

func TestALargerHeapIsCollectedSooner(t *testing.T) {
	for live, want := range map[uint64]int{0: 100, headroom: 100, 2 * headroom: 50, 5 * headroom: 20, 1 << 30: minPercent, math.MaxUint64: minPercent} {
		require.Equal(t, want, percentFor(live), live)
	}
}

func TestTheLimitGivesWayToWhatIsLive(t *testing.T) {
	require.Equal(t, int64(200<<20), limitFor(200<<20, 100<<20))
	require.Greater(t, limitFor(200<<20, 198<<20), int64(220<<20))
}

// startWith sets GOMEMLIMIT, and the limit that the runtime takes from it as it starts.
func startWith(t *testing.T, variable string, limit int64) {
	t.Setenv("GOMEMLIMIT", variable)
	earlier := debug.SetMemoryLimit(limit)
	t.Cleanup(func() { debug.SetMemoryLimit(earlier) })
}

// limitKept returns the limit that Keep leaves the runtime with.
func limitKept(t *testing.T) int64 {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	t.Setenv("GOGC", "100")
	Keep(ctx)
	return debug.SetMemoryLimit(-1)
}

func TestTheHeapIsLimitedUnasked(t *testing.T) {
	startWith(t, "", math.MaxInt64)
	heap := Heap()
	require.Positive(t, heap)
	require.LessOrEqual(t, heap, int64(maxHeap))
	require.Equal(t, heap, limitKept(t))
}

func TestGOMEMLIMITSetsTheHeap(t *testing.T) {
	startWith(t, "3GiB", 3<<30)
	require.Equal(t, int64(3<<30), Heap())
	require.Equal(t, int64(3<<30), limitKept(t))
}

func TestGOMEMLIMITOffLiftsTheLimitButDoesNotEnlargeTheTables(t *testing.T) {
	startWith(t, "off", math.MaxInt64)
	require.Equal(t, int64(math.MaxInt64), limitKept(t))
	require.LessOrEqual(t, Heap(), int64(maxHeap))
}
