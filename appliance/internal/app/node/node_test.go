package node

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"net/http"
	"net/http/httptest"
	"net/url"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
)

const morning = event.Time(1_772_445_600e9)

// rig is a running Node, whose traces the test writes.
type rig struct {
	*Node
	mux    *http.ServeMux
	writer *traces.Writer
	now    event.Time
}

func demoSettings(t *testing.T) *config.Settings {
	settings := config.Default()
	settings.Traces.MaxSize = 32 << 10
	settings.Demo.Rate = 1
	settings.Demo.Faults = []string{"routing-loop"}
	demo.Describe(settings)
	require.NoError(t, demo.Furnish(&settings.Services, t.TempDir()))
	return settings
}

func newRig(t *testing.T, settings *config.Settings, messages int) *rig {
	require.NoError(t, Check(settings))
	n, err := Open(Options{
		Dir:        t.TempDir(),
		Settings:   settings,
		Warn:       func(text string) { t.Error(text) },
		MaxPending: func() int { return 40 }, // so that some records are in files, and some in memory
	})
	require.NoError(t, err)
	r := &rig{Node: n, mux: http.NewServeMux(), writer: n.Traces.NewWriter(nil)}
	n.Routes(r.mux, n.Traces, nil)

	source := demo.WithServices(settings.Demo, morning)
	for range messages {
		e, err := source.Next()
		require.NoError(t, err)
		r.writer.Write(e)
		r.now = e.Time
	}
	r.writer.Flush(r.now)

	// Run would also look after the traces, and prune these by their age.
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { n.Records.Run(ctx) })
	t.Cleanup(func() {
		cancel()
		running.Wait()
	})
	await(t, func() bool { return n.Records.Status().CaughtUp })
	return r
}

func await(t *testing.T, holds func() bool) {
	require.Eventually(t, holds, time.Minute, 2*time.Millisecond)
}

func (r *rig) request(path string) *httptest.ResponseRecorder {
	w := httptest.NewRecorder()
	r.mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/api/v1/"+path, nil))
	return w
}

func get[V any](t *testing.T, r *rig, path string) (value V) {
	t.Helper()
	w := r.request(path)
	require.Equal(t, http.StatusOK, w.Code, "%s: %s", path, w.Body)
	require.NoError(t, json.Unmarshal(w.Body.Bytes(), &value), path)
	return value
}

// pages goes through all pages of a list.
func pages[T any](t *testing.T, r *rig, name, query string) (all []*T) {
	t.Helper()
	const limit = 37
	for after := ""; ; {
		page := get[map[string]json.RawMessage](t, r, fmt.Sprintf("%s?limit=%d&after=%s&%s", name, limit, url.QueryEscape(after), query))
		var list []*T
		require.NoError(t, json.Unmarshal(page[name], &list))
		require.NotNil(t, list, "a list is never null")
		all = append(all, list...)
		if page["next"] == nil {
			return all
		}
		require.GreaterOrEqual(t, len(list), limit)
		require.NoError(t, json.Unmarshal(page["next"], &after))
	}
}

// made is what an engine of its own makes of the traces. Each list has the newest first.
type made struct {
	calls        []*calls.Call
	transactions []*transactions.Transaction
	sessions     []*prepaid.Session
	charges      []*billing.Charge
}

func (r *rig) made(t *testing.T) *made {
	m := new(made)
	settings := r.options.Settings
	e, err := engine.New(engine.Options{Settings: settings, Tables: r.tables, Limits: Limits(), Sinks: engine.Sinks{
		Call:        func(c *calls.Call, _ *calls.Packed) { m.calls = append(m.calls, c.Clone()) },
		Transaction: func(t *transactions.Transaction) { m.transactions = append(m.transactions, t.Clone()) },
		Session:     func(s *prepaid.Session) { m.sessions = append(m.sessions, s.Clone()) },
		Charge:      func(c *billing.Charge) { m.charges = append(m.charges, c) },
	}})
	require.NoError(t, err)
	events := r.Traces.Between(t.Context(), event.Earliest, event.Latest, event.Position{})
	defer events.Close()
	require.NoError(t, event.Each(events, func(next *event.Event) error {
		e.Observe(next)
		return nil
	}))
	for p := range e.Calls.Open() {
		c := new(calls.Call)
		p.Unpack(c)
		m.calls = append(m.calls, c)
	}
	names := dissect.NewNames(settings.Network)
	asListed(m.calls, calls.Kind, names)
	m.transactions = appendOpen(m.transactions, e.Transactions.AppendOpen)
	asListed(m.transactions, transactions.Kind, names)
	m.sessions = appendOpen(m.sessions, e.Sessions.AppendOpen)
	asListed(m.sessions, prepaid.Kind, names)
	asListed(m.charges, billing.Kind, names)
	return m
}

func appendOpen[T any](list []*T, next func([]T, *track.Cursor, *search.Query) []T) []*T {
	for cursor := new(track.Cursor); !cursor.Done; {
		for _, record := range next(nil, cursor, new(search.All())) {
			list = append(list, &record)
		}
	}
	return list
}

func asListed[T any](list []*T, kind *search.Kind[T], names *dissect.Names) {
	for _, record := range list {
		kind.Resolve(record, names)
	}
	slices.SortFunc(list, func(a, b *T) int { return search.Compare(kind.Head(b), kind.Head(a)) })
}

func where[T any](list []*T, picks func(*T) bool) []*T {
	return slices.DeleteFunc(slices.Clone(list), func(record *T) bool { return !picks(record) })
}

// first returns the first record that meets a condition.
func first[T any](t *testing.T, list []*T, picks func(*T) bool) *T {
	t.Helper()
	picked := where(list, picks)
	require.NotEmpty(t, picked)
	return picked[0]
}

// requireSame compares two lists as JSON, as users see them.
func requireSame[T any](t *testing.T, want, got []*T, about string) {
	t.Helper()
	require.NotEmpty(t, want, about)
	require.Equal(t, len(want), len(got), about)
	for i := range want {
		wantText, err := json.Marshal(want[i])
		require.NoError(t, err)
		gotText, err := json.Marshal(got[i])
		require.NoError(t, err)
		require.Equal(t, string(wantText), string(gotText), about)
	}
}

// testListing tests the endpoints that every kind of record has.
func testListing[T any](t *testing.T, r *rig, kind *search.Kind[T], all []*T, queries map[string]func(*T) bool) {
	files, err := filepath.Glob(filepath.Join(r.options.Dir, "records", kind.Name, "*.parquet"))
	require.NoError(t, err)
	require.NotEmpty(t, files)

	requireSame(t, all, pages[T](t, r, kind.Name, ""), "all")
	middle := kind.Head(all[len(all)/2]).Start
	queries["from="+middle.UTC().Format(time.RFC3339Nano)] = func(record *T) bool { return kind.Head(record).Start >= middle }
	for query, picks := range queries {
		requireSame(t, where(all, picks), pages[T](t, r, kind.Name, query), query)
	}
	require.Empty(t, pages[T](t, r, kind.Name, "number=99999999"))
	for _, query := range []string{"from=soon", "limit=0", "limit=10001", "format=xml"} {
		require.Equal(t, http.StatusBadRequest, r.request(kind.Name+"?"+query).Code, query)
	}
	require.Equal(t, http.StatusNotFound, r.request(kind.Name+"/nothing").Code)
	require.Equal(t, http.StatusNotFound, r.request(kind.Name+"/nothing/messages.pcapng").Code)

	for i := 0; i < len(all); i += 1 + len(all)/10 {
		id := kind.Head(all[i]).ID
		require.Equal(t, kind.CSVHeader+string(kind.AppendCSV(all[i], nil)), r.request(kind.Name+"?format=csv&id="+url.QueryEscape(id)).Body.String())
		if kind.Places != nil {
			path := kind.Name + "/" + id
			requireSame(t, all[i:i+1], []*T{get[*T](t, r, path)}, path)
			requireMessages(t, r, path, kind.Places(all[i]))
		}
	}
}

func requireMessages(t *testing.T, r *rig, path string, places []search.Place) {
	events, err := event.All(tracefile.NewReader(r.request(path + "/messages.pcapng").Body))
	require.NoError(t, err, path)
	want := map[event.Position]event.Time{}
	for _, place := range places {
		want[place.Position] = place.Time
	}
	var got []event.Time
	for _, e := range events {
		got = append(got, e.Time)
	}
	require.ElementsMatch(t, slices.Collect(maps.Values(want)), got, path)
}

func startsAny(digits string, numbers ...string) bool {
	return slices.ContainsFunc(numbers, func(number string) bool { return strings.HasPrefix(number, digits) })
}

func TestRoutes(t *testing.T) {
	r := newRig(t, demoSettings(t), 4000)
	m := r.made(t)
	t.Run("calls", func(t *testing.T) { testCalls(t, r, m.calls) })
	t.Run("transactions", func(t *testing.T) { testTransactions(t, r, m.transactions) })
	t.Run("sessions", func(t *testing.T) { testSessions(t, r, m.sessions) })
	t.Run("charges", func(t *testing.T) { testCharges(t, r, m.charges) })
	t.Run("bills and meters", func(t *testing.T) { testBills(t, r, m.charges) })
	t.Run("figures", func(t *testing.T) { testFigures(t, r, m.calls) })
	t.Run("circuits", func(t *testing.T) { testCircuits(t, r, m.calls) })
	t.Run("findings", func(t *testing.T) { testFindings(t, r) }) // last, since it moves the time on
}

func testCalls(t *testing.T, r *rig, all []*calls.Call) {
	one := all[len(all)/2]
	onCircuit := fmt.Sprintf("route=%s&cic=%d", url.QueryEscape(one.Route), one.CIC)
	longAndEarly := "filter=call.talk_s>20&to=" + one.Start.UTC().Format(time.RFC3339Nano)
	testListing(t, r, calls.Kind, all, map[string]func(*calls.Call) bool{
		"number=" + one.Called: func(c *calls.Call) bool { return startsAny(one.Called, c.Calling, c.Called) },
		"number=553":           func(c *calls.Call) bool { return startsAny("553", c.Calling, c.Called) },
		"cause=0x91":           func(c *calls.Call) bool { return c.Cause != nil && *c.Cause == 17 },
		onCircuit:              func(c *calls.Call) bool { return c.Route == one.Route && c.CIC == one.CIC },
		longAndEarly:           func(c *calls.Call) bool { return c.Talk != nil && *c.Talk > 20 && c.Start < one.Start },
	})
	require.Equal(t, http.StatusBadRequest, r.request("calls?filter=call.tlak_s").Code)
}

func testTransactions(t *testing.T, r *rig, all []*transactions.Transaction) {
	type transaction = transactions.Transaction
	one := first(t, all[len(all)/2:], func(x *transaction) bool { return x.MIN != "" })
	testListing(t, r, transactions.Kind, all, map[string]func(*transaction) bool{
		"min=" + one.MIN[:8]:                          func(x *transaction) bool { return startsAny(one.MIN[:8], x.MIN) },
		"operation=" + strings.ToUpper(one.Operation): func(x *transaction) bool { return x.Operation == one.Operation },
		"node=" + url.QueryEscape(one.To):             func(x *transaction) bool { return x.From == one.To || x.To == one.To },
	})
	var figures transactions.Figures
	for _, x := range all {
		figures.Add(x)
	}
	requireAnswer(t, r, "transactions/figures", figures.Rows())
}

func testSessions(t *testing.T, r *rig, all []*prepaid.Session) {
	one := first(t, all[len(all)/2:], func(s *prepaid.Session) bool { return s.MIN != "" })
	testListing(t, r, prepaid.Kind, all, map[string]func(*prepaid.Session) bool{
		"min=" + one.MIN: func(s *prepaid.Session) bool { return s.MIN == one.MIN },
		"scenario=" + url.QueryEscape(one.Scenario): func(s *prepaid.Session) bool { return s.Scenario == one.Scenario },
	})
	var figures prepaid.Figures
	for _, s := range all {
		figures.Add(s)
	}
	requireAnswer(t, r, "sessions/figures", figures.Finish())
}

func testCharges(t *testing.T, r *rig, all []*billing.Charge) {
	one := first(t, all[len(all)/2:], func(c *billing.Charge) bool { return c.Class != "" })
	testListing(t, r, billing.Kind, all, map[string]func(*billing.Charge) bool{
		"line=" + one.Line:   func(c *billing.Charge) bool { return c.Line == one.Line },
		"class=" + one.Class: func(c *billing.Charge) bool { return c.Class == one.Class },
	})
}

func requireAnswer(t *testing.T, r *rig, path string, want any) {
	t.Helper()
	text, err := json.Marshal(want)
	require.NoError(t, err)
	require.JSONEq(t, string(text), r.request(path).Body.String(), path)
}

func testBills(t *testing.T, r *rig, charges []*billing.Charge) {
	line := charges[len(charges)/2].Line
	ofLine := where(charges, func(c *billing.Charge) bool { return c.Line == line })
	requireAnswer(t, r, "bills?line="+line, billing.Bills(ofLine, r.tables.Tariff))
	billed := 0
	for _, bill := range get[[]billing.Bill](t, r, "bills") {
		billed += len(bill.Items)
	}
	require.Equal(t, len(charges), billed)
	require.Equal(t, 1+len(ofLine), strings.Count(r.request("bills?format=csv&line="+line).Body.String(), "\n"))

	meters := billing.Meters{}
	for _, c := range charges {
		meters.Add(c)
	}
	want := meters.List(r.tables.Tariff.Decimals)
	requireSame(t, want, pages[billing.Meter](t, r, "meters", ""), "meters")
	want = where(want, func(m *billing.Meter) bool { return startsAny(line[:4], m.Line) })
	requireSame(t, want, pages[billing.Meter](t, r, "meters", "line="+line[:4]), "some meters")
}

func testFigures(t *testing.T, r *rig, all []*calls.Call) {
	require.Equal(t, len(all), get[traffic.Report](t, r, "report?by=e1").Total.Attempts)
	require.Contains(t, r.request("report?format=csv").Body.String(), all[0].Route)
	attempts := 0
	for _, row := range get[[]struct{ Attempts int }](t, r, "figures") {
		attempts += row.Attempts
	}
	require.Equal(t, len(where(all, func(c *calls.Call) bool { return c.EndedBy != "" })), attempts)
	for _, path := range []string{"report?by=colour", "figures?from=soon", "findings?to=soon", "meters?limit=0"} {
		require.Equal(t, http.StatusBadRequest, r.request(path).Code, path)
	}
}

func testCircuits(t *testing.T, r *rig, all []*calls.Call) {
	type circuit struct {
		Route, State, Call string
		CIC                uint32
	}
	want := map[string]circuit{}
	for _, c := range slices.Backward(all) {
		last := circuit{Route: c.Route, CIC: c.CIC, State: "idle"}
		if c.EndedBy == "" {
			last.State = "busy"
			last.Call = c.ID
		}
		want[fmt.Sprint(c.Route, "/", c.CIC)] = last
	}
	require.ElementsMatch(t, slices.Collect(maps.Values(want)), get[[]circuit](t, r, "circuits"))
}

func testFindings(t *testing.T, r *rig) {
	loop := func() *findings.Finding {
		found := get[[]*findings.Finding](t, r, "findings")
		return first(t, found, func(f *findings.Finding) bool { return f.Rule == "routing-loop" })
	}
	require.Nil(t, loop().Cleared)
	require.NotContains(t, r.request("findings").Body.String(), "itu:", "references are worded")
	later := r.now.Add(40 * time.Minute)
	r.writer.Flush(later)
	await(t, func() bool { return r.Records.Reached() >= later })
	require.NotNil(t, loop().Cleared)
}

func TestANodeWithNoTrafficAndNoTariffSaysSo(t *testing.T) {
	r := newRig(t, config.Default(), 0)
	for _, name := range []string{"calls", "transactions", "sessions", "charges"} {
		require.Empty(t, pages[any](t, r, name, ""))
	}
	for _, path := range []string{"circuits", "figures", "findings"} {
		require.JSONEq(t, "[]", r.request(path).Body.String(), path)
	}
	for _, path := range []string{"bills", "meters"} {
		require.Equal(t, http.StatusConflict, r.request(path).Code, path)
	}
}
