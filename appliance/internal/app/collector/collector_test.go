package collector

import (
	"context"
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/config"
)

var noon = event.At(time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC))

// rig is a collector with no NATS: the test hands it its batches.
type rig struct {
	*collector
	t    *testing.T
	ctx  context.Context
	stop func()
}

func newRig(t *testing.T, dir string) *rig {
	c := newCollector(Options{Settings: config.Default(), Data: dir, Warn: func(text string) { t.Log(text) }})
	ctx, cancel := context.WithCancel(t.Context())
	r := &rig{c, t, ctx, func() {
		cancel()
		c.tasks.Wait()
	}}
	t.Cleanup(r.stop)
	return r
}

func madeUp(seed, count int) (events []event.Event) {
	for made := demo.New(config.Demo{Rate: 4, Seed: seed}, noon); len(events) < count; {
		e, _ := made.Next()
		e.Position = event.Position{Trace: 1, Event: uint64(len(events) + 1)}
		events = append(events, *e)
	}
	return events
}

// give hands a site a probe's events from one index up to another.
func (r *rig) give(site, probe string, events []event.Event, from, to int) {
	p := wire.Packer{Heading: wire.Heading{Probe: probe}}
	if from > 0 {
		p.After = events[from-1].Position
	}
	for i := from; i < to; i++ {
		p.Add(&events[i])
	}
	batch, err := wire.Unpack(p.Pack())
	require.NoError(r.t, err)
	require.NoError(r.t, r.ensureSite(r.ctx, site).take(batch))
}

// fill gives a site events, and waits for its records.
func (r *rig) fill(site string, events []event.Event) {
	for i := range events {
		events[i].Position = event.Position{Trace: 1, Event: uint64(i + 1)}
	}
	r.give(site, "p", events, 0, len(events))
	require.Eventually(r.t, func() bool { return r.lookup(site).Records.Reached() >= events[len(events)-1].Time }, time.Minute, time.Millisecond)
}

func (r *rig) stored(site string) []*event.Event {
	events, err := event.All(r.lookup(site).Traces.Between(r.ctx, event.Earliest, event.Latest, event.Position{}))
	require.NoError(r.t, err)
	return events
}

func (r *rig) ask(path string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	r.routes().ServeHTTP(w, httptest.NewRequest(http.MethodGet, path, nil))
	return w
}

func fetch[T any](r *rig, path string) (value T) {
	w := r.ask(path)
	require.Equal(r.t, http.StatusOK, w.Code, w.Body.String())
	require.NoError(r.t, json.Unmarshal(w.Body.Bytes(), &value))
	return value
}

type page struct {
	Calls, Legs []Leg
	Next        string
	Missing     []string
}

func TestBatchesThatOverlapAreStoredOnceOverRestarts(t *testing.T) {
	random, events, dir := rand.New(rand.NewPCG(1, 1)), madeUp(1, 600), t.TempDir()
	r := newRig(t, dir)
	for sent := 0; sent < len(events); {
		from := max(0, sent-random.IntN(2)*random.IntN(80))
		to := min(len(events), from+random.IntN(60))
		r.give("north", "p", events, from, to)
		if sent = max(sent, to); random.IntN(6) == 0 {
			r.stop()
			r = newRig(t, dir)
			r.ensureSite(r.ctx, "north")
		}
	}
	got := r.stored("north")
	require.Len(t, got, len(events))
	for i, e := range got {
		require.Equal(t, []any{events[i].Time, events[i].Message}, []any{e.Time, e.Message})
	}
	require.EqualValues(t, len(events), r.summaries()[0].Messages)
}

func TestAMissingBatchIsALossAndANewCardIsNone(t *testing.T) {
	r, events := newRig(t, t.TempDir()), madeUp(1, 30)
	r.give("north", "old", events, 0, 10)
	r.give("north", "old", events, 20, 30)
	r.give("north", "new", events, 0, 5)
	r.give("north", "old", events, 20, 30)
	got := r.stored("north")
	require.Len(t, got, 10+1+10+5)
	require.Equal(t, []any{wire.NotForwarded, events[9].Time, events[20].Time}, []any{got[10].Loss.Cause, got[10].Loss.Start, got[10].Loss.End})
	row := r.summaries()[0]
	require.Equal(t, []uint64{25, 1, 1}, []uint64{row.Messages, row.Gaps, row.Repeats})
}

func TestPagesGoOverAllSitesInOrder(t *testing.T) {
	r := newRig(t, t.TempDir())
	var want []string
	// Two of them have the same IDs.
	for site, seed := range map[string]int{"a": 1, "b": 1, "c": 2} {
		r.fill(site, madeUp(seed, 150))
		for _, c := range fetch[page](r, "/api/v1/calls?limit=1000&site="+site).Calls {
			want = append(want, fmt.Sprint(c.Start, c.ID, site))
		}
	}
	slices.Sort(want)
	slices.Reverse(want)
	for _, limit := range []int{1, 7, len(want), 10_000} {
		var got []string
		for p := (page{}); got == nil || p.Next != ""; {
			p = fetch[page](r, fmt.Sprintf("/api/v1/calls?limit=%d&after=%s", limit, url.QueryEscape(p.Next)))
			require.NotEmpty(t, p.Calls)
			for _, c := range p.Calls {
				got = append(got, fmt.Sprint(c.Start, c.ID, c.Site))
			}
		}
		require.Equal(t, want, got)
	}
	require.Equal(t, len(want)+1, strings.Count(r.ask("/api/v1/calls?limit=1000&format=csv").Body.String(), "\n"))

	type row struct {
		Site     string
		Attempts int
	}
	report := fetch[struct {
		Total         row
		Groups, Sites []row
	}](r, "/api/v1/report")
	require.Equal(t, len(want), report.Total.Attempts)
	require.Equal(t, report.Total.Attempts, report.Sites[0].Attempts+report.Sites[1].Attempts+report.Sites[2].Attempts)
	require.Equal(t, []string{"a", "c"}, []string{report.Groups[0].Site, report.Groups[len(report.Groups)-1].Site})
	circuits := fetch[[]row](r, "/api/v1/circuits")
	require.Equal(t, []string{"a", "c"}, []string{circuits[0].Site, circuits[len(circuits)-1].Site})
	for _, name := range []string{"transactions", "sessions", "charges"} {
		require.JSONEq(t, `{"`+name+`": []}`, r.ask("/api/v1/"+name).Body.String())
	}
}

func TestWrongRequestsAreNamed(t *testing.T) {
	r := newRig(t, t.TempDir())
	r.fill("north", madeUp(1, 10))
	for path, want := range map[string]string{
		"traces": "400 site:", "export.pcapng": "400 site:", "calls/x/legs": "400 site:", "calls?site=nort": `404 did you mean \"north`,
		"calls?site=../north": "404 no site", "calls?after=x": "400 after:", "calls?filter=call.nope": "400 filter:", "report?cic=x": "400 cic:",
		"report?by=x": "400 by:", "figures?from=x": "400 from:", "sessions?format=csv": "400 site=NAME", "status?site=north": "503 never been heard",
		"calls/abc-1/legs?site=north": "404 no such call", "calls/abc-1?site=north": "404 no such call",
	} {
		w := r.ask("/api/v1/" + path)
		require.Equal(t, want[:3], fmt.Sprint(w.Code), path)
		require.Contains(t, w.Body.String(), want[4:], path)
	}
}

func TestABrokenSiteIsNamedAndTheRestAnswer(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.MkdirAll(filepath.Join(dir, sitesDir, "broken", "records.db"), 0o700))
	r := newRig(t, dir)
	r.fill("north", madeUp(1, 10))
	r.ensureSite(r.ctx, "broken")
	p := fetch[page](r, "/api/v1/calls")
	require.NotEmpty(t, p.Calls)
	require.Equal(t, []string{"broken"}, p.Missing)
	require.Equal(t, "broken", r.ask("/api/v1/figures").Header().Get(missingHeader))
}

func TestANewSiteAnswersAtOnce(t *testing.T) {
	r := newRig(t, t.TempDir())
	r.ensureSite(r.ctx, "north")
	require.Empty(t, fetch[page](r, "/api/v1/calls").Calls)
	r.ensureSite(r.ctx, "south")
	require.Empty(t, fetch[page](r, "/api/v1/calls?site=south").Calls)
}

func TestAReportWithHolesDoesNoHarm(t *testing.T) {
	r := newRig(t, t.TempDir())
	status := `{"health":"<b>","findings":[null],"lines":[{"name":"A","alarms":[null]}],"alarms":[null],"ledger":{"entries":[null]}}`
	require.NoError(t, r.ensureSite(r.ctx, "north").setReport(&wire.Report{Every: 60, Status: []byte(status)}, time.Now()))
	require.Contains(t, r.ask("/metrics?site=north").Body.String(), `siete_line_aligned{line="A"} 0`)
	r.lookup("north").saveReport()
	r.stop()

	r = newRig(t, r.Data)
	r.ensureSite(r.ctx, "north")
	row := fetch[struct{ Site Site }](r, "/api/v1/status?site=north").Site
	require.True(t, row.Connected)
	require.EqualValues(t, "troubled", row.Health)
}

func TestGroupsFollowSettingsBeforeTies(t *testing.T) {
	settings := config.Collect{FindGroups: true, Groups: []config.Group{{Name: "named", Sites: []string{"y", "x"}}, {Name: "alone", Sites: []string{"d"}}}}
	ties := [][2]string{{"b", "c"}, {"a", "e"}, {"c", "d"}, {"c", "e"}, {"a", "x"}, {"f", "gone"}}
	present := func(site string) bool { return site != "gone" }
	groups, _ := planGroups(settings, ties, present)
	require.Equal(t, []config.Group{settings.Groups[0], {Name: "a+b+c+e", Sites: []string{"a", "b", "c", "e"}}}, groups)
	settings.FindGroups = false
	groups, _ = planGroups(settings, ties, present)
	require.Len(t, groups, 1)

	ties = nil
	for i := range config.LargestGroup {
		ties = append(ties, [2]string{"hub", fmt.Sprint(i)})
	}
	groups, refused := planGroups(config.Collect{FindGroups: true}, ties, present)
	require.Len(t, groups[0].Sites, config.LargestGroup)
	require.Len(t, refused, 1)
}

func requireCursor(t *testing.T, text string) {
	if m, err := parseMark(text); err == nil {
		again, err := parseMark(m.String())
		require.NoError(t, err)
		require.Equal(t, m, again)
	}
}

func TestCursorsReadBack(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 500 {
		m := mark{search.Head{Start: event.Time(r.Int64() - r.Int64()), ID: fmt.Sprint("a.", r.Int())}, "north-1"}
		got, err := parseMark(m.String())
		require.NoError(t, err)
		require.Equal(t, m, got)
		text := []byte(m.String())
		text[r.IntN(len(text))] = ".-+9x"[r.IntN(5)]
		requireCursor(t, string(text))
	}
}

func FuzzCursor(f *testing.F) {
	f.Add(mark{search.Head{Start: noon, ID: "abc-1"}, "north"}.String())
	f.Fuzz(requireCursor)
}
