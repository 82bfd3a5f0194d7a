//go:build linux

package harness

import (
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"
	"time"

	"github.com/stretchr/testify/require"
)

// Usage is what a process takes of the machine. Sizes are in MiB.
type Usage struct {
	CPU            time.Duration
	Resident, Peak float64
	Files          int
}

// Usage returns that of the probe's main process, without the capture process.
func (p *Probe) Usage() Usage { return p.UsageOf(p.cmd.Process.Pid) }

// UsageOf returns that of any process.
func (p *Probe) UsageOf(pid int) Usage {
	read := func(name string) string {
		text, err := os.ReadFile(fmt.Sprint("/proc/", pid, "/", name))
		require.NoError(p.t, err)
		return string(text)
	}
	stat, status := read("stat"), read("status")
	// See proc_pid_stat(5): utime and stime, in hundredths of a second.
	after := strings.Fields(stat[strings.LastIndexByte(stat, ')')+1:])
	files, err := os.ReadDir(fmt.Sprint("/proc/", pid, "/fd"))
	require.NoError(p.t, err)
	return Usage{
		CPU:      time.Duration(p.number(after[11])+p.number(after[12])) * 10 * time.Millisecond,
		Resident: p.numberAfter("VmRSS:", status) / 1024, Peak: p.numberAfter("VmHWM:", status) / 1024, Files: len(files),
	}
}

// Metric returns the value of one of the probe's metrics.
func (p *Probe) Metric(name string) float64 { return p.numberAfter(name, string(p.Get("/metrics"))) }

func (p *Probe) numberAfter(name, text string) float64 {
	found := regexp.MustCompile(`(?m)^` + regexp.QuoteMeta(name) + `\s+(\S+)`).FindStringSubmatch(text)
	require.NotNil(p.t, found, name)
	return p.number(found[1])
}

func (p *Probe) number(text string) float64 {
	n, err := strconv.ParseFloat(text, 64)
	require.NoError(p.t, err)
	return n
}
