package records

import (
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
)

type rig struct {
	t        *testing.T
	settings *config.Settings
	path     string
	store    *traces.Store
	writer   *traces.Writer
	traffic  event.Reader
	now      event.Time
	// tracker sees the same messages, with no restart.
	tracker *calls.Tracker
	ended   []*calls.Call

	index *Index
	mux   *http.ServeMux
	stop  func()
}

func newRig(t *testing.T) *rig {
	r := &rig{t: t, settings: config.Default(), path: filepath.Join(t.TempDir(), "records #1?.db"), now: 1_772_445_600e9}
	r.settings.Traces.MaxSize, r.settings.Demo.Rate, r.settings.Demo.Faults = 32<<10, 1, []string{"routing-loop"}
	var err error
	r.store, err = traces.Open(traces.Options{Dir: t.TempDir(), Settings: r.settings.Traces, Warn: func(text string) { t.Error(text) }})
	require.NoError(t, err)
	r.writer, r.traffic = r.store.NewWriter(nil), demo.New(r.settings.Demo, r.now)
	r.tracker = calls.NewTracker(r.settings.Network, func(c *calls.Call) { r.ended = append(r.ended, c) })
	t.Cleanup(func() { r.stop() })
	return r
}

func (r *rig) send(messages int) {
	for range messages {
		e, _ := r.traffic.Next()
		r.writer.Write(e)
		r.tracker.Observe(e)
		r.now = e.Time
	}
	r.writer.Flush(r.now)
}

func (r *rig) start() {
	var err error
	r.index, err = New(r.path, r.store, r.settings, func(text string) { r.t.Log(text) })
	require.NoError(r.t, err)
	r.mux = http.NewServeMux()
	r.index.Routes(r.mux)
	ctx, cancel := context.WithCancel(context.Background())
	done := make(chan struct{})
	go func() { r.index.Run(ctx); close(done) }()
	r.stop = func() { cancel(); <-done }
	r.await(func() bool { s, _ := r.index.Status(); return s.CaughtUp })
}

func (r *rig) await(holds func() bool) {
	require.Eventually(r.t, holds, 2*time.Minute, 5*time.Millisecond)
}

func (r *rig) get(path string, value any) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	r.mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/api/v1/"+path, nil))
	if value != nil {
		require.Equal(r.t, http.StatusOK, w.Code, w.Body)
		require.NoError(r.t, json.Unmarshal(w.Body.Bytes(), value))
	}
	return w
}

// find goes through all pages of a search.
func (r *rig) find(query string) (all []*calls.Call) {
	for after := ""; ; {
		var page struct {
			Calls []*calls.Call
			Next  string
		}
		r.get("calls?limit=150&after="+after+"&"+query, &page)
		if all, after = append(all, page.Calls...), page.Next; after == "" {
			slices.Reverse(all)
			return all
		}
	}
}

func (r *rig) want() []*calls.Call {
	return slices.SortedFunc(slices.Values(append(r.tracker.Open(), r.ended...)), calls.Compare)
}

func TestRecordsAreTheSameAfterARestartAndARebuild(t *testing.T) {
	r := newRig(t)
	r.send(700)
	r.start()
	r.stop()
	r.send(700)
	r.start()
	require.NotEmpty(t, r.tracker.Open())
	require.Equal(t, r.want(), r.find(""))

	r.stop()
	require.NoError(t, os.WriteFile(r.path, []byte(strings.Repeat("damage", 2000)), 0o600))
	r.start()
	require.Equal(t, r.want(), r.find(""))

	require.NoError(t, os.Remove(r.path))
	r.await(func() bool {
		_, err := os.Stat(r.path)
		s, _ := r.index.Status()
		return err == nil && s.CaughtUp
	})
	require.Equal(t, r.want(), r.find(""))
}

func TestRecordsWrittenSinceTheStateAreNotCountedAgain(t *testing.T) {
	r := newRig(t)
	change := func(query string) {
		db, err := openDatabase(t.Context(), r.path)
		require.NoError(t, err)
		defer db.Close()
		_, err = db.Exec(query)
		require.NoError(t, err)
	}
	r.send(700)
	r.start()
	r.stop()
	change("CREATE TABLE earlier AS SELECT * FROM progress WHERE one = 1")
	r.send(700)
	r.start()
	r.stop()
	change("INSERT OR REPLACE INTO progress SELECT * FROM earlier")
	r.send(700)
	r.start()
	r.stop()
	r.start()
	require.Equal(t, r.want(), r.find(""))
	var rows []struct{ Attempts int }
	r.get("figures", &rows)
	left := len(r.ended)
	for _, row := range rows {
		left -= row.Attempts
	}
	require.Zero(t, left)
}

func TestRoutes(t *testing.T) {
	r := newRig(t)
	r.send(1200)
	r.start()
	r.stop()
	r.start()
	one := r.ended[len(r.ended)/2]
	for query, picks := range map[string]func(*calls.Call) bool{
		"number=" + one.Called: func(c *calls.Call) bool { return c.Called == one.Called },
		"number=553":           func(c *calls.Call) bool { return c.Called[:3] == "553" || c.Calling[:3] == "553" },
		"cause=0x91":           func(c *calls.Call) bool { return c.Cause != nil && *c.Cause == 17 },
		fmt.Sprintf("route=%s&cic=%d", strings.ReplaceAll(one.Route, " ", "+"), one.CIC): func(c *calls.Call) bool { return c.Route == one.Route && c.CIC == one.CIC },
		"filter=call.talk_s>20&to=" + one.Start.UTC().Format(time.RFC3339Nano):           func(c *calls.Call) bool { return c.Talk != nil && *c.Talk > 20 && c.Start < one.Start },
	} {
		want := slices.DeleteFunc(r.want(), func(c *calls.Call) bool { return !picks(c) })
		require.NotEmpty(t, want, query)
		require.Equal(t, want, r.find(query), query)
	}
	require.Equal(t, http.StatusBadRequest, r.get("calls?filter=call.tlak_s", nil).Code)
	require.Equal(t, http.StatusNotFound, r.get("calls/nothing", nil).Code)
	require.Equal(t, calls.CSVHeader+string(one.AppendCSV(nil)), r.get("calls?format=csv&id="+one.ID, nil).Body.String())

	events, err := event.All(tracefile.NewReader(r.get("calls/"+one.ID+"/messages.pcapng", nil).Body))
	require.NoError(t, err)
	require.Len(t, events, len(one.Messages))
	require.Equal(t, one.End, events[len(events)-1].Time)

	var report traffic.Report
	r.get("report?by=e1", &report)
	require.Equal(t, len(r.want()), report.Total.Attempts)
	var rows []struct{ Attempts int }
	r.get("figures", &rows)
	sum := 0
	for _, row := range rows {
		sum += row.Attempts
	}
	require.Equal(t, len(r.ended), sum)

	var found []findings.Finding
	r.get("findings", &found)
	require.Len(t, found, 1)
	require.Nil(t, found[0].Cleared)
	r.writer.Flush(r.now.Add(40 * time.Minute))
	r.await(func() bool { _, standing := r.index.Status(); return len(standing) == 0 })
	r.get("findings", &found)
	require.NotNil(t, found[0].Cleared)
}

func TestOldCallsArePrunedAndTheirFiguresKept(t *testing.T) {
	r := newRig(t)
	r.send(600)
	r.writer.Flush(r.now.Add(100 * 24 * time.Hour))
	r.start()
	r.stop()
	r.start()
	require.Empty(t, r.find("filter=call.end_seen"))
	var rows []struct{ Attempts int }
	r.get("figures", &rows)
	require.NotEmpty(t, rows)
}

// BenchmarkSearch reports how many times faster than a full scan a search is, among five million calls.
func BenchmarkSearch(b *testing.B) {
	db, err := openDatabase(b.Context(), filepath.Join(b.TempDir(), "records.db"))
	require.NoError(b, err)
	defer db.Close()
	_, err = db.Exec(`PRAGMA journal_mode = off; PRAGMA cache_size = -1000000;
		WITH RECURSIVE n(i) AS (SELECT 0 UNION ALL SELECT i + 1 FROM n WHERE i < 4999999),
		made(at, i, a, b) AS (SELECT 1772323200 + i, i, '551' || (1000000 + i * 7919 % 9000000), '552' || (1000000 + i * 104729 % 9000000) FROM n)
		INSERT INTO calls SELECT NULL, at * 1000000000, i, a, b, i % 4096, 16,
			'{"start":"' || strftime('%Y-%m-%dT%H:%M:%SZ', at, 'unixepoch') || '","calling":"' || a || '","called":"' || b || '"}' FROM made;
		PRAGMA cache_size = -4000`)
	require.NoError(b, err)
	timed := func(query map[string]string, want int) float64 {
		s, err := calls.ParseSearch(func(key string) string { return query[key] })
		require.NoError(b, err)
		count, began := 0, time.Now()
		require.NoError(b, stored(b.Context(), db, s, "", func(*calls.Call) bool { count++; return count < 100 }))
		require.Equal(b, want, count)
		return time.Since(began).Seconds()
	}
	for b.Loop() {
		var n int
		began := time.Now()
		require.NoError(b, db.QueryRow("SELECT count(*) FROM calls NOT INDEXED WHERE called = '5521104729'").Scan(&n))
		scan := time.Since(began).Seconds()
		b.ReportMetric(scan/timed(map[string]string{"number": "5521104729"}, 1), "x/number")
		b.ReportMetric(scan/timed(map[string]string{"from": "2026-03-20", "to": "2026-03-27"}, 100), "x/page")
	}
}

func TestANumberIsFoundInEveryRunOfRows(t *testing.T) {
	db, err := openDatabase(t.Context(), filepath.Join(t.TempDir(), "records.db"))
	require.NoError(t, err)
	defer db.Close()
	rows := []int64{1, 65535, 65536, 131072, 1 << 40}
	for i, n := range rows {
		_, err = db.Exec(`INSERT INTO calls VALUES (?, ?, 'id', '5510000001', '5520000001', 1, 16, '{"calling": "5510000001", "called": "5520000001"}')`, n, i)
		require.NoError(t, err)
	}
	for number, want := range map[string]int{"5510000001": len(rows), "55200": len(rows), "55": len(rows), "55300": 0} {
		s, _ := calls.ParseSearch(func(key string) string { return map[string]string{"number": number}[key] })
		count := 0
		require.NoError(t, stored(t.Context(), db, s, "", func(*calls.Call) bool { count++; return true }))
		require.Equal(t, want, count, number)
	}
}
