//go:build bench && linux

package bench

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	callrecords "github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/testdata/testenv"
)

// firstRelease kept each record as a row of JSON in records.db.
const firstRelease = "ce2cdb6"

const storedCalls = 5_000_000

// BenchmarkRecords gives the first release a month of calls, and asks it for a day's report.
// Then this release takes over the same data folder, and is asked for that and for a number.
func BenchmarkRecords(b *testing.B) {
	data := place(b, "month")
	require.NoError(b, os.RemoveAll(data))
	settings := filepath.Join(b.TempDir(), "siete.toml")
	require.NoError(b, os.WriteFile(settings, []byte("[records]\nkeep = \"0s\"\nmax_size = \"20GiB\"\n"), 0o600))
	// A probe needs an input. Its one message is no call.
	args := []string{"--config", settings, "--replay", trace(b, "link-test", calls(), 1), "--speed", "max"}

	old := buildRelease(b, firstRelease).RunIn(b, data, args...)
	old.Await(caughtUp)
	require.NoError(b, old.Signal(syscall.SIGTERM))
	database := filepath.Join(data, "records.db")
	sought := fillReleasedDatabase(b, database)
	before, err := os.Stat(database)
	require.NoError(b, err)
	day := sought.Start.UTC().Truncate(24 * time.Hour)
	dayReport := fmt.Sprintf("/api/v1/report?from=%s&to=%s", day.Format(time.DateOnly), day.AddDate(0, 0, 1).Format(time.DateOnly))
	old.Start()
	old.Await(caughtUp)
	oldTime, oldReport := timed[traffic.Report](b, old, dayReport)
	require.NoError(b, old.Signal(syscall.SIGTERM))

	p := program.RunIn(b, data, args...)
	p.Poll = time.Second
	p.Patience = time.Hour
	p.Await(caughtUp)
	migration := p.Usage()
	fmt.Printf("\n%s\n  %d calls in %d MiB were migrated in %.0f s and %.0f MiB of memory\n", b.Name(), storedCalls, before.Size()>>20, migration.CPU.Seconds(), migration.Peak)
	reportSize(b, data, storedCalls)

	newTime, newReport := timed[traffic.Report](b, p, dayReport)
	require.Equal(b, oldReport, newReport)
	require.Greater(b, newReport.Total.Attempts, storedCalls/40)
	ratio := oldTime.Seconds() / newTime.Seconds()
	fmt.Printf("  a day's report, of %d calls: %.3f s, at %s %.3f s: %.1fx (target 10x: %s)\n",
		newReport.Total.Attempts, newTime.Seconds(), firstRelease, oldTime.Seconds(), ratio, verdict(b, ratio >= 10))
	b.ReportMetric(0, "ns/op")
	b.ReportMetric(ratio, "x-report")
	reportSearch(b, p, sought)
}

func caughtUp(s *probe.Status) bool { return s.Records.CaughtUp }

// reportSearch compares the search for a number with a filter that picks the same calls, and
// for which every file must be read.
func reportSearch(b *testing.B, p *harness.Probe, sought *callrecords.Call) {
	type page struct{ Calls []*callrecords.Call }
	filter := fmt.Sprintf("call.calling == %q || call.called == %[1]q", sought.Called)
	scanTime, scanned := timed[page](b, p, "/api/v1/calls?filter="+url.QueryEscape(filter))
	searchTime, found := timed[page](b, p, "/api/v1/calls?number="+sought.Called)
	require.Equal(b, scanned, found)
	require.Contains(b, found.Calls, sought)
	ratio := scanTime.Seconds() / searchTime.Seconds()
	fmt.Printf("  a number, in %d calls: %.4f s, a full scan %.3f s: %.0fx (target 100x: %s)\n",
		len(found.Calls), searchTime.Seconds(), scanTime.Seconds(), ratio, verdict(b, ratio > 100))
	b.ReportMetric(ratio, "x-scan")
}

// timed returns the median time that a probe takes to answer, and the answer.
func timed[T any](b *testing.B, p *harness.Probe, path string) (time.Duration, T) {
	var times []time.Duration
	var body []byte
	for range rounds {
		began := time.Now()
		body = p.Get(path)
		times = append(times, time.Since(began))
	}
	slices.Sort(times)
	var answer T
	require.NoError(b, json.Unmarshal(body, &answer))
	return times[rounds/2], answer
}

// buildRelease builds the program of an earlier commit.
func buildRelease(b *testing.B, commit string) harness.Program {
	dir := b.TempDir()
	for _, command := range [][]string{
		{testenv.Tool(b, "git"), "-C", testenv.Root(b), "archive", "-o", filepath.Join(dir, "source.tar"), commit},
		{"tar", "-xf", "source.tar"},
		{"go", "build", "-o", "siete", "./cmd/siete"},
	} {
		cmd := exec.Command(command[0], command[1:]...)
		cmd.Dir = dir
		out, err := cmd.CombinedOutput()
		require.NoError(b, err, "this needs a clone with all of its history\n%s", out)
	}
	return harness.Program(filepath.Join(dir, "siete"))
}

// fillReleasedDatabase adds the demo's calls to a database as the first release would have,
// which would take it an hour. It returns a call from the middle.
func fillReleasedDatabase(b *testing.B, path string) (middle *callrecords.Call) {
	db, err := sql.Open("sqlite", "file:"+path+"?_pragma=journal_mode(off)&_pragma=synchronous(off)&_pragma=cache_size(-200000)")
	require.NoError(b, err)
	defer db.Close()
	tx, err := db.Begin()
	require.NoError(b, err)
	insert, err := tx.Prepare("INSERT INTO calls VALUES (NULL, ?, ?, ?, ?, ?, ?, ?)")
	require.NoError(b, err)
	defer insert.Close()

	settings := config.Default()
	names := dissect.NewNames(settings.Network)
	count := 0
	store := func(c *callrecords.Call, _ *callrecords.Packed) {
		if count == storedCalls {
			return
		}
		count++
		c.Resolve(names)
		record, err := json.Marshal(c)
		require.NoError(b, err)
		_, err = insert.Exec(int64(c.Start), c.ID, c.Calling, c.Called, c.CIC, c.Cause, string(record))
		require.NoError(b, err)
		if count == storedCalls/2 {
			middle = c.Clone()
		}
	}
	e, err := engine.New(engine.Options{Settings: settings, Tables: new(engine.Tables), Limits: engine.LimitsFor(0), Sinks: engine.Sinks{Call: store}})
	require.NoError(b, err)
	// Traces are an hour long, and times are those of a line's bits.
	const bit = 1e9 / 64_000
	var position event.Position
	for next := harness.Calls(3); count < storedCalls; {
		message := next()
		message.Time -= message.Time % bit
		if trace := uint64(message.Time.Sub(harness.Start)/time.Hour) + 1; trace != position.Trace {
			position = event.Position{Trace: trace}
		}
		position.Event++
		message.Position = position
		e.Observe(message)
	}
	require.NoError(b, tx.Commit())
	return middle
}
