//go:build fleet && linux

package fleet

import (
	"bytes"
	"context"
	"encoding/json"
	"flag"
	"fmt"
	"io/fs"
	"net/http"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/collector"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/config"
)

var (
	siteCount = flag.Int("sites", 0, "measure the costs of this many sites")
	callRate  = flag.Float64("calls", 4, "each site's calls a second in the busiest hour")
	interval  = flag.Duration("interval", 2*time.Second, "how long each site gathers a batch")
	embedded  = flag.Bool("embedded", false, "measure with the collector's own server, and no cluster")
)

type usage struct {
	cpu           time.Duration
	memory, files int
}

func (p *process) usage() (u usage) {
	read := func(name string) string {
		text, err := os.ReadFile(fmt.Sprintf("/proc/%d/%s", p.cmd.Process.Pid, name))
		require.NoError(p.t, err)
		return string(text)
	}
	const userTime, tick = 13, 10 * time.Millisecond
	for _, field := range strings.Fields(read("stat"))[userTime : userTime+2] {
		n, _ := strconv.Atoi(field)
		u.cpu += time.Duration(n) * tick
	}
	u.memory, _ = strconv.Atoi(regexp.MustCompile(`VmHWM:\s+(\d+)`).FindStringSubmatch(read("status"))[1])
	files, _ := os.ReadDir(fmt.Sprintf("/proc/%d/fd", p.cmd.Process.Pid))
	u.memory, u.files = u.memory>>10, len(files)
	return u
}

// sender stands in for a probe's forwarder, since one machine cannot run so many probes.
// It sends made-up traffic of the busiest hour, and a real probe's status.
type sender struct {
	js                      jetstream.JetStream
	site                    string
	status                  []byte
	messages, size, reports *atomic.Int64
}

func (s sender) run(ctx context.Context, seed int) {
	began, start := time.Now(), event.At(time.Date(2026, 3, 1, 11, 0, 0, 0, time.UTC))
	traffic, at := demo.New(config.Demo{Rate: *callRate, Seed: seed}, start), event.Position{Trace: 1}
	e, _ := traffic.Next()
	send := func(subject string, data []byte, count *atomic.Int64, options ...jetstream.PublishOpt) {
		for ctx.Err() == nil {
			asking, cancel := context.WithTimeout(ctx, 5*time.Second)
			_, err := s.js.Publish(asking, subject, data, options...)
			if cancel(); err == nil {
				count.Add(int64(len(data)))
				return
			}
			time.Sleep(time.Second)
		}
	}
	var reports sync.WaitGroup
	defer reports.Wait()
	reports.Go(func() {
		for every := max(5*time.Second, *interval); ctx.Err() == nil; time.Sleep(every) {
			data, _ := (&wire.Report{Every: every.Seconds(), Status: s.status}).Pack()
			send(wire.StatusSubject(s.site), data, s.reports)
		}
	})
	// As on a probe, a batch grows while the one before it waits.
	for ticker := time.Tick(*interval); ctx.Err() == nil; <-ticker {
		now := start.Add(time.Since(began))
		batch := wire.Packer{Heading: wire.Heading{Probe: s.site}}
		if at.Event > 0 {
			batch.After = at
		}
		for ; e.Time < now; e, _ = traffic.Next() {
			at.Event++
			e.Position, e.Message.Header = at, []byte{byte(at.Event / 2), byte(at.Event), byte(len(e.Message.Body))}
			batch.Add(e)
		}
		batch.Complete = now
		send(wire.EventSubject(s.site), batch.Pack(), s.size, jetstream.WithMsgID(fmt.Sprintf("%s-%026d", s.site, now)))
		s.messages.Add(int64(batch.Count))
	}
}

func TestCosts(t *testing.T) {
	if *siteCount == 0 {
		t.Skip("make measure-fleet runs it")
	}
	model := run(t, "", "--demo")
	await(t, func() error { return unless(len(model.status().Links) == 2, "no links") })
	status, err := json.Marshal(model.status())
	require.NoError(t, err)
	model.stop()

	c := newCluster(t)
	if *embedded {
		c.addresses = c.addresses[:1]
	}
	var sites []config.Forward
	for i := range *siteCount {
		settings, err := config.Parse("", []byte(c.add(fmt.Sprintf("s%04d", i))))
		require.NoError(t, err)
		sites = append(sites, settings.Forward)
	}
	var centre *process
	if *embedded {
		centre = collect(t, "--keys", c.keys, "--nats-listen", c.addresses[0])
	} else {
		c.start()
		centre = c.collect()
	}
	await(t, func() error {
		return unless(*embedded || c.stream().State.Consumers == len(sites), "the sites are not all claimed")
	})
	ctx, stop := context.WithCancel(t.Context())
	var senders sync.WaitGroup
	defer senders.Wait()
	defer stop()
	var messages, size, reports atomic.Int64
	for i, to := range sites {
		s := sender{dial(t, to, func(error) {}, nats.CustomInboxPrefix(wire.Inbox(to.Site))), to.Site, status, &messages, &size, &reports}
		senders.Go(func() { s.run(ctx, i) })
		time.Sleep(30 * time.Second / time.Duration(len(sites)))
	}
	// Calls last a minute or so, and must have begun to end.
	time.Sleep(90 * time.Second)

	const span = 2 * time.Minute
	all := append([]*process{centre}, c.nodes...)
	var before []usage
	for _, p := range all {
		before = append(before, p.usage())
	}
	stored := func() (total int64) {
		for _, s := range fetch[[]collector.Site](centre, "/api/v1/sites") {
			total += int64(s.Messages)
		}
		return total
	}
	first := []int64{messages.Load(), size.Load(), reports.Load(), stored()}
	time.Sleep(span)
	sent, kept := messages.Load()-first[0], stored()-first[3]
	t.Logf("%d sites sent %.0f messages/s, and %.0f/s were stored", len(sites), float64(sent)/span.Seconds(), float64(kept)/span.Seconds())
	t.Logf("batches: %.1f octets a message; reports: %.0f octets/s a site", float64(size.Load()-first[1])/float64(sent), float64(reports.Load()-first[2])/span.Seconds()/float64(len(sites)))
	for i, p := range all {
		u := p.usage()
		t.Logf("%s: %.2f cores, %d MiB at most, %d open files", []string{"collector", "NATS"}[min(i, 1)], (u.cpu-before[i].cpu).Seconds()/span.Seconds(), u.memory, u.files)
	}
	for _, path := range []string{"/api/v1/calls", "/api/v1/calls?number=5512345", "/api/v1/sites", "/metrics"} {
		var times []time.Duration
		for range 5 {
			began := time.Now()
			if status, _ := centre.ask(path); status != http.StatusOK {
				t.Logf("%s: status %d", path, status)
			}
			times = append(times, time.Since(began).Round(time.Millisecond))
		}
		t.Logf("%s: %v", path, times)
	}
	require.Empty(t, fetch[collector.Status](centre, "/api/v1/status").Groups, "the sites have nothing in common but point codes")
	stop()
	senders.Wait()
	total := stored()
	for _, s := range fetch[[]collector.Site](centre, "/api/v1/sites") {
		require.Zero(t, s.Gaps)
	}
	centre.stop()
	var plain, packed int
	paths, _ := filepath.Glob(filepath.Join(centre.args[slices.Index(centre.args, "--data")+1], "sites", "*", "traces", "*.pcapng"))
	for _, path := range paths {
		content, err := os.ReadFile(path)
		require.NoError(t, err)
		var out bytes.Buffer
		packer := gzip.NewWriter(&out)
		_, _ = packer.Write(content) // into memory
		require.NoError(t, packer.Close())
		plain, packed = plain+len(content), packed+out.Len()
	}
	t.Logf("traces: %.1f octets a message, and %.1f compressed", float64(plain)/float64(total), float64(packed)/float64(total))
}

// TestCostsOfRecords takes many calls of one site, so that what an empty database takes does not count.
func TestCostsOfRecords(t *testing.T) {
	if *siteCount == 0 {
		t.Skip("make measure-fleet runs it")
	}
	p := run(t, "", "--replay", madeUp(t, config.Demo{Rate: 30, Seed: 1}, 20*time.Minute), "--speed", "max")
	p.awaitEnd()
	for ended := uint64(0); ended != p.status().Records.Ended; time.Sleep(5 * time.Second) {
		ended = p.status().Records.Ended
	}
	s := p.status()
	p.stop()
	data := p.args[slices.Index(p.args, "--data")+1]
	size := sizeOf(t, filepath.Join(data, "records")) + sizeOf(t, filepath.Join(data, "records.db"))
	t.Logf("records: %d octets a call, of %.1f messages", uint64(size)/s.Records.Ended, float64(s.Messages)/float64(s.Records.Ended))
}

// sizeOf returns the size of a file, or of all that are in a folder.
func sizeOf(t *testing.T, path string) (size int64) {
	err := filepath.Walk(path, func(_ string, info fs.FileInfo, err error) error {
		if err == nil && !info.IsDir() {
			size += info.Size()
		}
		return err
	})
	require.NoError(t, err)
	require.Positive(t, size, path)
	return size
}
