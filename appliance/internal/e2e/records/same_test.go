//go:build linux

package records

import (
	"encoding/json"
	"fmt"
	"maps"
	"net"
	"os"
	"reflect"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/testdata/testenv"
)

// results has the records of some kinds, by the name of their endpoint.
type results map[string][]record

// fromCommands runs the command of each kind on files.
func fromCommands(t *testing.T, settings string, paths []string, kinds ...string) results {
	run := func(command string) []byte {
		return program.Output(t, append([]string{command, "--json", "--config", settings}, paths...)...)
	}
	found := results{}
	for _, kind := range kinds {
		switch kind {
		case "findings":
			found[kind] = decodeLines[record](t, run("diagnose"))
		case "charges":
			for _, bill := range decodeLines[struct{ Items []record }](t, run("bill")) {
				found[kind] = append(found[kind], bill.Items...)
			}
		default:
			found[kind] = decodeLines[record](t, run(kind))
		}
	}
	return found
}

// view starts the viewer, and waits until it has read the files.
func view(t *testing.T, settings string, paths []string) *harness.Probe {
	viewer := program.Serve(t, append([]string{"view", "--config", settings}, paths...)...)
	viewer.Await(func(s *probe.Status) bool { return s.Records.CaughtUp })
	return viewer
}

// freeAddress returns a loopback address that no other test takes, since theirs are on other hosts.
func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", fmt.Sprintf("127.8.%d.1:0", os.Getpid()%250))
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// replay is a probe whose replay has ended, and the collector to which it forwards.
type replay struct {
	probe, collector *harness.Probe
	// settings is the probe's file without its part on the fleet, and traces are copies of its traces.
	settings string
	traces   []string
}

func runReplay(t *testing.T, settings string, args ...string) *replay {
	keys := t.TempDir()
	address := freeAddress(t)
	forward := program.Output(t, "fleet", "add", "north", "--keys", keys, "--server", address)
	r := &replay{settings: save(t, "siete.toml", []byte(settings))}
	r.collector = program.Serve(t, "collect", "--data", t.TempDir(), "--config", r.settings, "--keys", keys, "--nats-listen", address)
	own := save(t, "siete.toml", append([]byte(settings), forward...))
	r.probe = program.Run(t, append([]string{"--config", own, "--speed", "max"}, args...)...)
	r.probe.Await(harness.Ended)
	r.traces = r.probe.Traces()
	return r
}

// requireLive waits until the probe and the collector have the wanted records.
func (r *replay) requireLive(t *testing.T, want results) {
	require.EventuallyWithT(t, func(c *assert.CollectT) { requireServed(c, "probe", r.probe, want) }, timeout, poll)
	require.EventuallyWithT(t, func(c *assert.CollectT) { requireServed(c, "collector", r.collector, want) }, timeout, poll)
}

// requireServed holds a server's records against the wanted ones, whole and in any order.
func requireServed(t require.TestingT, name string, server *harness.Probe, want results) {
	for kind := range want {
		wanted := byID(t, want[kind])
		got := byID(t, list(t, server, kind))
		for _, id := range slices.Sorted(maps.Keys(wanted)) {
			if !reflect.DeepEqual(wanted[id], got[id]) {
				require.Equal(t, indent(t, wanted[id]), indent(t, got[id]), "the %s's %s: %s", name, kind, id)
			}
			delete(got, id)
		}
		require.Empty(t, got, "the %s has more %s", name, kind)
	}
}

func indent(t require.TestingT, r record) string {
	text, err := json.MarshalIndent(r, "", " ")
	require.NoError(t, err)
	return string(text)
}

// byID indexes records, and takes from them what cannot be the same everywhere.
func byID(t require.TestingT, records []record) map[string]record {
	index := map[string]record{}
	for _, r := range records {
		// Only a collector has sites.
		delete(r, "site")
		dropPositions(r)
		id, _ := r["id"].(string)
		require.NotEmpty(t, id)
		require.Nil(t, index[id], "the ID is used twice")
		index[id] = r
	}
	return index
}

// dropPositions takes away the messages' places in the traces. The viewer and a collector write
// traces of their own, which they divide in their own way, and the commands have none.
func dropPositions(value any) {
	switch value := value.(type) {
	case record:
		delete(value, "position")
		for _, inner := range value {
			dropPositions(inner)
		}
	case []any:
		for _, inner := range value {
			dropPositions(inner)
		}
	}
}

// The commands and the viewer judge what is open when their files end. A probe and a collector
// keep it open, since more may come. So the traffic here ends with a quiet in which the
// transactions and sessions time out. Calls wait for hours, so some are still open: their
// records are the same everywhere, but only the commands and the viewer charge for them, and
// raise findings on them.
func TestAllGiveTheSameRecordsOfTheDemo(t *testing.T) {
	t.Parallel()
	capture := writeDemo(t, 125*time.Second, 7*time.Minute, demoFaults...)
	// The line fails once amid the calls, and twice near the end, which leaves a finding standing.
	r := runReplay(t, demoSettings(t), "--replay", capture, "--fault", "A:ais@45s+2s", "--fault", "A:ais@440s+1s", "--fault", "A:ais@450s+1s")
	want := fromCommands(t, r.settings, r.traces, "calls", "transactions", "sessions", "charges", "findings")

	calls := want["calls"]
	require.Greater(t, len(calls), 1000)
	require.NotEmpty(t, having(calls, "from", "Central"))
	require.NotEmpty(t, having(calls, "start_seen", false))
	require.NotEmpty(t, having(calls, "touched_by_loss", true))
	require.NotEmpty(t, having(calls, "ended_by", "dual-seizure"))
	require.NotEmpty(t, where(calls, func(c record) bool { return c["plan"] != nil }))
	require.NotEmpty(t, where(calls, func(c record) bool { return c["session"] != nil }))
	require.Greater(t, len(want["transactions"]), 300)
	require.Greater(t, len(want["sessions"]), 80)
	require.Greater(t, len(having(want["charges"], "kind", "call")), 200)
	require.Greater(t, len(having(want["charges"], "kind", "session")), 30)
	for _, rule := range demoFaults {
		cleared := where(having(want["findings"], "rule", rule), func(f record) bool { return f["cleared"] != nil })
		require.NotEmpty(t, cleared, rule)
	}
	require.NotEmpty(t, having(having(want["findings"], "rule", "link-flapping"), "cleared", nil))

	requireServed(t, "viewer", view(t, r.settings, r.traces), want)

	live := withoutOpenCallsJudged(t, want)
	require.Greater(t, len(having(live["calls"], "ended_by", nil)), 100)
	require.Less(t, len(live["charges"]), len(want["charges"]))
	require.Less(t, len(live["findings"]), len(want["findings"]))
	r.requireLive(t, live)
}

// withoutOpenCallsJudged leaves out the charges for open calls, and the standing findings that rest on nothing else.
func withoutOpenCallsJudged(t *testing.T, all results) results {
	open := byID(t, having(all["calls"], "ended_by", nil))
	isOpen := func(r record) bool { return open[r["id"].(string)] != nil }
	live := maps.Clone(all)
	live["charges"] = where(all["charges"], func(c record) bool { return c["kind"] != "call" || !isOpen(c) })
	live["findings"] = where(all["findings"], func(f record) bool {
		evidence, _ := f["calls"].([]any)
		if f["cleared"] != nil || len(evidence) == 0 {
			return true
		}
		return slices.ContainsFunc(evidence, func(c any) bool { return !isOpen(c.(record)) })
	})
	return live
}

// With no quiet at the end, sessions are open too. Charges and findings are left out, as they
// are what the commands and the viewer make of the open records. For the same reason the traffic
// has no faults: a probe names those of a session only once it has judged it.
func TestAllListTheSameOpenRecords(t *testing.T) {
	t.Parallel()
	r := runReplay(t, demoSettings(t), "--replay", writeDemo(t, 40*time.Second, 0))
	want := fromCommands(t, r.settings, r.traces, "calls", "transactions", "sessions")
	require.Greater(t, len(having(want["calls"], "ended_by", nil)), 100)
	require.Greater(t, len(having(want["sessions"], "open", true)), 10)
	require.Greater(t, len(want["transactions"]), 50)
	requireServed(t, "viewer", view(t, r.settings, r.traces), want)
	r.requireLive(t, want)
}

func TestAllGiveTheSameCallsOfARealCapture(t *testing.T) {
	t.Parallel()
	r := runReplay(t, "", "--replay", testenv.Shared(t, "captures/isup_load_generator.pcap"))
	want := fromCommands(t, r.settings, r.traces, "calls")
	require.Greater(t, len(want["calls"]), 1000)
	requireServed(t, "viewer", view(t, r.settings, r.traces), want)
	r.requireLive(t, want)
}
