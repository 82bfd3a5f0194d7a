// Package memory says how much of the machine's memory siete may use.
package memory

import (
	"fmt"
	"io/fs"
	"math"
	"os"
	"runtime/debug"
	"strconv"
	"strings"
)

const (
	// maxHeap is the most that siete takes unasked, however large the machine.
	maxHeap = 1 << 30
	// smallestPi is what a Zero 2 W has left for programs. It is assumed where the memory cannot be told.
	smallestPi = 356 << 20
)

// Heap returns how large the heap may grow: GOMEMLIMIT if that is set, and otherwise three fifths
// of the machine's memory, up to 1 GiB.
func Heap() int64 {
	if limit := debug.SetMemoryLimit(-1); os.Getenv("GOMEMLIMIT") != "" && limit != math.MaxInt64 {
		return limit
	}
	return min(maxHeap, total(os.DirFS("/"))/5*3)
}

// total returns the memory of the machine, or of the container if that has less.
func total(root fs.FS) int64 {
	size := int64(smallestPi)
	meminfo, _ := fs.ReadFile(root, "proc/meminfo") // only Linux has it
	var kib int64
	if _, err := fmt.Sscanf(string(meminfo), "MemTotal: %d kB", &kib); err == nil {
		size = kib << 10
	}
	// These are of cgroups v2 and v1. With no limit, one has the word "max" and the other a huge number.
	for _, path := range []string{"sys/fs/cgroup/memory.max", "sys/fs/cgroup/memory/memory.limit_in_bytes"} {
		group, _ := fs.ReadFile(root, path)
		if limit, err := strconv.ParseInt(strings.TrimSpace(string(group)), 10, 64); err == nil {
			size = min(size, limit)
		}
	}
	return size
}
