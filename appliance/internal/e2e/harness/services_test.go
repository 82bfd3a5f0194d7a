//go:build linux

package harness

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo/winflow"
	"github.com/siete-probe/siete/appliance/internal/input/replay"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// recordScenarios writes both lines of an E1 with no CRC-4, whose timeslots 1 and 2 carry all the scenarios.
func recordScenarios(t *testing.T, dir string) (paths string, played map[string]string, count int) {
	var links [2][2]*event.Link
	for i := range 4 {
		links[i/2][i%2] = &event.Link{Name: fmt.Sprint(i), Line: "AB"[i/2 : i/2+1], Timeslot: 1 + i%2}
	}
	var events []*event.Event
	network, played := winflow.Network{Variant: mtp3.ANSI, SCP: 0x010101, HLR: 0x010102, Machine: 0x010103}, map[string]string{}
	network.Send = func(at event.Time, from, to uint32, service uint8, selection uint32, user []byte) {
		label := mtp3.Label{Network: 2, Service: service, OPC: from, DPC: to}
		link := links[map[bool]int{true: 1}[from < to]][selection/2%2]
		events = append(events, &event.Event{Kind: event.KindMessage, Time: at, Message: event.Message{Link: link, Body: append(label.Append(nil, mtp3.ANSI), user...)}})
	}
	for i, scenario := range winflow.Scenarios() {
		n := uint32(i)
		c := winflow.Call{
			Scenario: scenario, At: Start.Add(time.Duration(i+1) * 700 * time.Millisecond), Talk: 10 * time.Second,
			Switch: 0x020200 + n, Serving: 0x030303, Far: 0x040404, CIC: n + 1, MIN: fmt.Sprint(5519000000 + i), Other: fmt.Sprint(5520000000 + i),
		}
		network.Play(c)
		played[c.MIN] = scenario
	}
	slices.SortStableFunc(events, func(a, b *event.Event) int { return cmp.Compare(a.Time, b.Time) })
	for i := range 2 {
		line := replay.NewTransmitter(event.Of(events...), i, Start)
		line.Framer.CRC4 = false
		file, err := os.Create(filepath.Join(dir, fmt.Sprint(i, ".e1")))
		require.NoError(t, err)
		_, err = io.Copy(file, line)
		require.NoError(t, cmp.Or(err, file.Close()))
		paths += "," + file.Name()
	}
	return paths[1:], played, len(events)
}

func fetch[T any](t require.TestingT, p *Probe, path string) (value T) {
	require.NoError(t, json.Unmarshal(p.Get("/api/v1/"+path), &value))
	return value
}

func TestAllScenariosThroughTheBoard(t *testing.T) {
	dir := t.TempDir()
	paths, played, count := recordScenarios(t, dir)
	require.NoError(t, os.WriteFile(filepath.Join(dir, "tariff.toml"), []byte(config.ExampleTariff()), 0o600))
	p := program.RunIn(t, dir, "--replay", paths, "--speed", "max")
	s := p.Await(Ended)
	require.EqualValues(t, count, s.Messages)
	require.False(t, s.Lines[0].CRC4 || s.Lines[1].CRC4)
	require.Len(t, s.Links, 4)

	type page struct {
		Sessions []*prepaid.Session
		Next     string
	}
	named := func(c *assert.CollectT) {
		got := map[string]string{}
		for next := (page{Next: "?"}); next.Next != ""; {
			next = fetch[page](c, p, "sessions?limit=5&after="+strings.TrimPrefix(next.Next, "?"))
			for _, session := range next.Sessions {
				require.NotContains(c, got, session.MIN)
				got[session.MIN] = session.Scenario
			}
		}
		assert.Equal(c, played, got)
	}
	require.EventuallyWithT(t, named, time.Minute, 100*time.Millisecond)

	// The same comes from the database, which a stop has filled.
	meters := fetch[struct{ Meters []billing.Meter }](t, p, "meters")
	require.NotEmpty(t, meters.Meters)
	require.NoError(t, p.Signal(syscall.SIGTERM))
	empty := filepath.Join(t.TempDir(), "quiet.e1")
	require.NoError(t, os.WriteFile(empty, make([]byte, 1<<16), 0o600))
	p = program.RunIn(t, dir, "--replay", empty, "--speed", "max")
	p.Await(func(s *probe.Status) bool { return s.Records.CaughtUp })
	require.EventuallyWithT(t, named, time.Minute, 100*time.Millisecond)
	assert.Subset(t, fetch[struct{ Meters []billing.Meter }](t, p, "meters").Meters, meters.Meters, "reading resets nothing, nor does a restart")

	forced := fetch[page](t, p, "sessions?scenario=forced-release").Sessions[0]
	assert.Len(t, messages(t, p.Save("session.pcapng", p.Get("/api/v1/sessions/"+forced.ID+"/messages.pcapng"))), len(forced.Messages))
	assert.Len(t, fetch[struct{ Transactions []transactions.Transaction }](t, p, "transactions?min="+forced.MIN).Transactions, 6)
	bills := fetch[[]billing.Bill](t, p, "bills?line="+forced.MIN)
	require.Len(t, bills, 1)
	assert.Equal(t, []string{"0.44", forced.ID}, []string{bills[0].Total, bills[0].Items[0].ID}, "11 s at 2.40 a minute")
	assert.Equal(t, 2, fetch[prepaid.Figures](t, p, "sessions/figures?from=2000-01-01").Refusals)
}

func TestTheDirectoryOverTheAPI(t *testing.T) {
	settings := filepath.Join(t.TempDir(), "siete.toml")
	require.NoError(t, os.WriteFile(settings, []byte("[services]\nplan = 'lada-express'"), 0o600))
	p := program.Run(t, "--demo", "--config", settings)
	for _, step := range []struct {
		call, body string
		status     int
	}{
		{"POST directory", `{"class": "csd", "virtual": "12489", "real": "9357082000"}`, http.StatusCreated},
		{"POST directory", `{"class": "csd", "virtual": "12489", "real": "9357082001"}`, http.StatusConflict},
		{"POST directory", `{"class": "csd", "virtual": "12490", "real": "9357084001"}`, http.StatusBadRequest},
		{"PUT directory/csd/12489", `{"real": "9357082002"}`, http.StatusOK},
		{"POST directory/import", "class,virtual,real\ncse,10597,9357085006", http.StatusOK},
		{"DELETE directory/cse/10597", "", http.StatusOK},
		{"DELETE directory/cse/10597", "", http.StatusNotFound},
		{"GET number?digits=12489&from=nobody", "", http.StatusBadRequest},
	} {
		method, path, _ := strings.Cut(step.call, " ")
		status, answer := p.Ask(method, "/api/v1/"+path, step.body)
		assert.Equal(t, step.status, status, "%s: %s", step.call, answer)
	}
	require.NoError(t, p.Signal(syscall.SIGTERM))
	p.Start()
	assert.Contains(t, string(p.Get("/api/v1/number?digits=12489&from=csd")), `"real":"9357082002"`)
	assert.Contains(t, string(p.Get("/api/v1/directory")), `"total":1`)
}
