// Package realtime asks the kernel for what a loop with a deadline needs.
package realtime

import (
	"errors"
	"fmt"
	"os"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"time"

	"golang.org/x/sys/unix"
)

// Monotonic returns the nanoseconds of a clock that all processes share, and that is never stepped.
func Monotonic() int64 {
	var now unix.Timespec
	_ = unix.ClockGettime(unix.CLOCK_MONOTONIC, &now) // that clock always exists
	return now.Nano()
}

// sleep goes to the kernel, since Go's timers would wake the thread through another.
func sleep(d time.Duration) {
	rest := unix.NsecToTimespec(int64(d))
	for errors.Is(unix.Nanosleep(&rest, &rest), unix.EINTR) {
		continue
	}
}

// Synchronised reports whether the kernel's clock has been set from a source of time.
func Synchronised() bool {
	var state unix.Timex
	_, err := unix.Adjtimex(&state)
	return err == nil && state.Status&unix.STA_UNSYNC == 0
}

// Cores returns the cores that the process may run on, and the first isolated one or -1.
func Cores() (allowed []int, isolated int) {
	var set unix.CPUSet
	_ = unix.SchedGetaffinity(os.Getpid(), &set) // an empty set means no pinning
	for core := 0; len(allowed) < set.Count(); core++ {
		if set.IsSet(core) {
			allowed = append(allowed, core)
		}
	}
	text, _ := os.ReadFile("/sys/devices/system/cpu/isolated")
	if first := strings.FieldsFunc(string(text), func(r rune) bool { return r < '0' || r > '9' }); len(first) > 0 {
		isolated, _ = strconv.Atoi(first[0])
		return slices.DeleteFunc(allowed, func(core int) bool { return core == isolated }), isolated
	}
	return allowed, -1
}

func pin(thread int, cores ...int) error {
	var set unix.CPUSet
	for _, core := range cores {
		set.Set(core)
	}
	return unix.SchedSetaffinity(thread, &set)
}

// Pin ties the calling goroutine, for the rest of its life, to a thread on some cores.
func Pin(cores ...int) error {
	runtime.LockOSThread()
	return pin(0, cores...)
}

// Enter makes the calling goroutine a real-time thread, as far as it has the rights.
func Enter(want Request) Grant {
	g := Grant{Core: -1}
	note := func(what string, err error) bool {
		if err != nil {
			g.Refused = append(g.Refused, fmt.Sprintf("%s (%v)", what, err))
		}
		return err == nil
	}
	if note(fmt.Sprint("core ", want.Core), Pin(want.Core)) {
		g.Core = want.Core
	}
	g.Thread = unix.Gettid()
	// Under a limit, locking future pages would make an allocation fail later.
	g.Locked = note("locked memory", unix.Mlockall(unix.MCL_CURRENT|unix.MCL_ONFAULT)) &&
		(os.Geteuid() != 0 || note("locked memory", unix.Mlockall(unix.MCL_CURRENT|unix.MCL_FUTURE|unix.MCL_ONFAULT)))
	if want.Exclusive && g.Core >= 0 {
		threads, _ := os.ReadDir("/proc/self/task")
		for _, thread := range threads {
			id, _ := strconv.Atoi(thread.Name())
			_ = pin(id, g.Core) // it may have ended
		}
	}
	attributes := &unix.SchedAttr{Policy: unix.SCHED_FIFO, Priority: uint32(want.Priority), Flags: unix.SCHED_FLAG_RESET_ON_FORK}
	if want.Priority > 0 && note("SCHED_FIFO", unix.SchedSetAttr(0, attributes, 0)) {
		g.Priority = want.Priority
	}
	return g
}
