package memory

import (
	"context"
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/wait"
)

const (
	// headroom is how much garbage may gather between two collections.
	headroom = 4 << 20
	// minPercent keeps the collector's work in proportion when the heap is large.
	minPercent = 8
)

// Keep holds the heap close to what is live, until ctx ends. Left alone, Go lets it grow to
// twice that. The trackers' tables are cheap to mark, so collecting more often costs little.
// GOGC and GOMEMLIMIT go before it.
func Keep(ctx context.Context) {
	runtime.MemProfileRate = 0 // a library links the profiler, which would keep 1.5 MiB of samples
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(Heap())
	}
	if os.Getenv("GOGC") != "" {
		return
	}
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	current := 0
	for wait.For(ctx, 100*time.Millisecond) {
		metrics.Read(live)
		if percent := percentFor(live[0].Value.Uint64()); percent != current {
			current = percent
			debug.SetGCPercent(percent)
		}
	}
}

// percentFor returns by how much a heap may grow before it is collected.
func percentFor(live uint64) int {
	return int(max(minPercent, min(100, 100*headroom/max(1, live))))
}
