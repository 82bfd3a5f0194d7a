package boot

import (
	"net/http"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"golang.org/x/sys/unix"

	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/appliance/internal/system/lan"
	"github.com/siete-probe/siete/appliance/internal/system/update"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// serveSystem answers from init, and so even while the probe does not run.
func (m *machine) serveSystem(w http.ResponseWriter, _ *http.Request) {
	shown, _ := m.led.shown.Load().(light)
	s := update.System{
		Hostname: text("/proc/sys/kernel/hostname"), Addresses: lan.Addresses(),
		Boot: text("/proc/sys/kernel/random/boot_id"), Kernel: text("/proc/sys/kernel/osrelease"),
		Root: card.RootName(m.trial.root), OnTrial: m.trial.running.Load(), Release: m.release,
		Problem: text(problemFile), LED: string(shown),
		RealTime: update.RealTime{
			Isolated:        text("/sys/devices/system/cpu/isolated"),
			InterruptMask:   text("/proc/irq/default_smp_affinity"),
			ThrottleRuntime: text("/proc/sys/kernel/sched_rt_runtime_us"),
			Governor:        text("/sys/devices/system/cpu/cpufreq/policy0/scaling_governor"),
			Threads:         realTimeThreads("/proc"),
		},
	}
	var perm unix.Statfs_t
	if unix.Statfs(permDir, &perm) == nil {
		s.PermSize = perm.Blocks * uint64(perm.Bsize)
	}
	reply.JSON(w, http.StatusOK, s)
}

// text returns what a small file says, or nothing if this kernel lacks it.
func text(path string) string {
	content, _ := os.ReadFile(path)
	return strings.TrimSpace(string(content))
}

// realTimeThreads lists the programs' threads that have a real-time policy.
func realTimeThreads(proc string) []update.Thread {
	threads := []update.Thread{}
	tasks, _ := filepath.Glob(filepath.Join(proc, "[0-9]*/task/[0-9]*"))
	for _, task := range tasks {
		program, _, _ := strings.Cut(text(task+"/cmdline"), "\x00")
		// The fields as proc_pid_stat(5) counts them. The third is the first after the name.
		const first, processor, priority, policy = 3, 39, 40, 41
		stat := text(task + "/stat")
		fields := strings.Fields(stat[strings.LastIndex(stat, ")")+1:])
		if program == "" || len(fields) <= policy-first {
			continue // the kernel's own, or gone
		}
		t := update.Thread{Program: program, Policy: map[string]string{"1": "SCHED_FIFO", "2": "SCHED_RR"}[fields[policy-first]]}
		if t.Policy == "" {
			continue
		}
		t.Priority, _ = strconv.Atoi(fields[priority-first])
		t.Core, _ = strconv.Atoi(fields[processor-first])
		_, allowed, _ := strings.Cut(text(task+"/status"), "Cpus_allowed_list:\t")
		t.Allowed, _, _ = strings.Cut(allowed, "\n")
		threads = append(threads, t)
	}
	return threads
}
