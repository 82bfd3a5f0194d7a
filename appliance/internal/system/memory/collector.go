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
// GOGC and GOMEMLIMIT override it.
func Keep(ctx context.Context) {
	runtime.MemProfileRate = 0 // a library links the profiler, which would keep 1.5 MiB of samples
	setsLimit := os.Getenv("GOMEMLIMIT") == ""
	setsPercent := os.Getenv("GOGC") == ""
	heap := Heap()
	sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	var limit int64
	var percent int
	for {
		metrics.Read(sample)
		live := sample[0].Value.Uint64()
		if next := limitFor(heap, live); setsLimit && next != limit {
			limit = next
			debug.SetMemoryLimit(limit)
		}
		if next := percentFor(live); setsPercent && next != percent {
			percent = next
			debug.SetGCPercent(percent)
		}
		if !wait.For(ctx, 100*time.Millisecond) {
			return
		}
	}
}

// limitFor returns the runtime's limit. It gives way when what is live comes near it, or the
// collector would run all the time and free nothing.
func limitFor(heap int64, live uint64) int64 { return max(heap, int64(live+live/8)+2*headroom) }

// percentFor returns by how much a heap may grow before it is collected.
func percentFor(live uint64) int {
	return int(max(minPercent, min(100, 100*headroom/max(1, live))))
}
