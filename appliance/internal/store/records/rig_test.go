package records

import (
	"context"
	"encoding/json"
	"math"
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
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
	"github.com/stretchr/testify/require"
)

const morning = event.Time(1_772_445_600e9)

// rig is a Store on traces that the test writes.
type rig struct {
	t        *testing.T
	settings *config.Settings
	tables   *engine.Tables
	dir      string
	traces   *traces.Store
	writer   *traces.Writer
	traffic  event.Reader
	now      event.Time
	// maxPending makes small files.
	maxPending int
	// pruned tells the Store that all traces but the newest are gone.
	pruned atomic.Bool

	*Store
	stop func()

	warningsMu sync.Mutex
	warnings   []string
}

type prunedTraces struct {
	*traces.Store
	pruned *atomic.Bool
}

func (p prunedTraces) Oldest() uint64 {
	if list := p.List(); p.pruned.Load() && len(list) > 0 {
		return list[len(list)-1].Sequence
	}
	return p.Store.Oldest()
}

func newRig(t *testing.T) *rig {
	settings := config.Default()
	settings.Traces.MaxSize = 32 << 10
	settings.Demo.Rate = 1
	settings.Demo.Faults = []string{"routing-loop"}
	require.NoError(t, demo.Furnish(&settings.Services, t.TempDir()))
	r := &rig{t: t, settings: settings, dir: filepath.Join(t.TempDir(), "data #1?"), maxPending: 40, stop: func() {}}
	r.traffic = demo.WithServices(settings.Demo, morning)
	var err error
	r.tables, err = engine.OpenTables(settings.Services, "")
	require.NoError(t, err)
	r.openTraces()
	t.Cleanup(func() { r.stop() })
	return r
}

// openTraces does as a node does.
func (r *rig) openTraces() {
	var err error
	r.traces, err = traces.Open(traces.Options{Dir: filepath.Join(r.dir, "traces"), Settings: r.settings.Traces, Warn: func(text string) { r.t.Error(text) }})
	require.NoError(r.t, err)
	r.traces.NumberFrom(r.newStore().LastTrace() + 1)
	r.writer = r.traces.NewWriter(nil)
}

// deleteTraces takes away their folder, while no Store runs.
func (r *rig) deleteTraces() {
	r.writer.Close()
	require.NoError(r.t, os.RemoveAll(filepath.Join(r.dir, "traces")))
	r.openTraces()
	r.writer.Flush(r.now)
}

// send adds so many messages to the traces.
func (r *rig) send(messages int) {
	for range messages {
		e, _ := r.traffic.Next()
		r.writer.Write(e)
		r.now = e.Time
	}
	r.writer.Flush(r.now)
}

func (r *rig) warn(text string) {
	r.warningsMu.Lock()
	defer r.warningsMu.Unlock()
	r.t.Log(text)
	r.warnings = append(r.warnings, text)
}

func (r *rig) warned() string {
	r.warningsMu.Lock()
	defer r.warningsMu.Unlock()
	return strings.Join(r.warnings, "\n")
}

func (r *rig) newStore() *Store {
	s, err := New(Options{
		Dir:        r.dir,
		Archive:    r.traces,
		Traces:     prunedTraces{r.traces, &r.pruned},
		Settings:   r.settings,
		Tables:     r.tables,
		Limits:     engine.LimitsFor(0),
		Warn:       r.warn,
		MaxPending: func() int { return r.maxPending },
	})
	require.NoError(r.t, err)
	s.maxRows = 3 * r.maxPending
	return s
}

// start runs a new Store, and waits until it has read the traces.
func (r *rig) start() {
	store := r.newStore()
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	running.Go(func() { store.Run(ctx) })
	r.Store = store
	r.stop = func() {
		cancel()
		running.Wait()
	}
	r.await(func() bool { return store.Status().CaughtUp })
}

func (r *rig) restart() {
	r.stop()
	r.start()
}

// kill stops the Store, and undoes what it wrote as it stopped.
func (r *rig) kill() {
	kept := filepath.Join(r.t.TempDir(), "kept")
	require.NoError(r.t, os.CopyFS(kept, os.DirFS(r.dir)))
	r.stop()
	for _, name := range []string{folderName, databaseName, databaseName + "-wal"} {
		require.NoError(r.t, os.RemoveAll(filepath.Join(r.dir, name)))
		if err := os.Rename(filepath.Join(kept, name), filepath.Join(r.dir, name)); !os.IsNotExist(err) {
			require.NoError(r.t, err)
		}
	}
}

func (r *rig) await(holds func() bool) {
	require.Eventually(r.t, holds, time.Minute, 2*time.Millisecond)
}

func (r *rig) callFiles() []string {
	entries, err := os.ReadDir(filepath.Join(r.dir, folderName, "calls"))
	require.NoError(r.t, err)
	var paths []string
	for _, entry := range entries {
		paths = append(paths, filepath.Join(r.dir, folderName, "calls", entry.Name()))
	}
	return paths
}

// answers is all that a Store has, oldest first.
type answers struct {
	Calls        []*calls.Call
	Transactions []*transactions.Transaction
	Sessions     []*prepaid.Session
	Charges      []*billing.Charge
	Figures      []traffic.Row
	Meters       []*billing.Meter
	Findings     []*findings.Finding
}

// find goes through all pages of a search.
func find[T any](t *testing.T, finder Finder[T], kind *search.Kind[T], q search.Query) (all []*T) {
	for {
		page, err := finder.Newest(t.Context(), q, 70)
		require.NoError(t, err)
		if len(page) == 0 {
			slices.Reverse(all)
			return all
		}
		all = append(all, page...)
		q.Before = new(kind.Head(page[len(page)-1]))
	}
}

func (r *rig) answers() *answers {
	t := r.t
	a := &answers{
		Calls:        find(t, r.Calls(), calls.Kind, search.All()),
		Transactions: find(t, r.Transactions(), transactions.Kind, search.All()),
		Sessions:     find(t, r.Sessions(), prepaid.Kind, search.All()),
		Charges:      find(t, r.Charges(), billing.Kind, search.All()),
	}
	var err error
	a.Figures, err = r.Figures(t.Context(), event.Earliest, event.Latest)
	require.NoError(t, err)
	meters, err := r.Meters(t.Context(), MeterQuery{Lines: 10_000})
	require.NoError(t, err)
	a.Meters = meters.List(2)
	a.Findings, err = r.Findings(t.Context(), event.Earliest, event.Latest)
	require.NoError(t, err)
	return a
}

// want returns what an engine makes of the traces, with no Store and no restart.
func (r *rig) want() *answers {
	a := new(answers)
	names := dissect.NewNames(r.settings.Network)
	figures := traffic.Rows{}
	meters := billing.Meters{}
	e, err := engine.New(engine.Options{Settings: r.settings, Tables: r.tables, Limits: engine.LimitsFor(0), Sinks: engine.Sinks{
		Call: func(c *calls.Call, _ *calls.Packed) {
			c.Resolve(names)
			figures.Add(c)
			a.Calls = append(a.Calls, c.Clone())
		},
		Transaction: func(t *transactions.Transaction) { a.Transactions = append(a.Transactions, new(*t)) },
		Session:     func(s *prepaid.Session) { a.Sessions = append(a.Sessions, new(*s)) },
		Charge: func(c *billing.Charge) {
			meters.Add(c)
			a.Charges = append(a.Charges, c)
		},
		Cleared: func(f *findings.Finding) { a.Findings = append(a.Findings, f.Resolve(names)) },
	}})
	require.NoError(r.t, err)
	events := r.traces.Between(r.t.Context(), event.Earliest, event.Latest, event.Position{})
	defer events.Close()
	require.NoError(r.t, event.Each(events, func(next *event.Event) error {
		e.Observe(next)
		return nil
	}))

	for p := range e.Calls.Open() {
		c := new(calls.Call)
		p.Unpack(c)
		a.Calls = append(a.Calls, c)
	}
	a.Transactions = appendOpen(a.Transactions, e.Transactions)
	a.Sessions = appendOpen(a.Sessions, e.Sessions)
	resolveAndSort(a.Calls, calls.Kind, names)
	resolveAndSort(a.Transactions, transactions.Kind, names)
	resolveAndSort(a.Sessions, prepaid.Kind, names)
	resolveAndSort(a.Charges, billing.Kind, names)
	a.Figures = figures.List()
	a.Meters = meters.List(2)
	a.Findings = append(a.Findings, e.Findings.Standing()...)
	slices.SortFunc(a.Findings, findings.Compare)
	return a
}

func appendOpen[T any](list []*T, from tracker[T]) []*T {
	for cursor := new(track.Cursor); !cursor.Done; {
		for _, record := range from.AppendOpen(nil, cursor, new(search.All())) {
			list = append(list, &record)
		}
	}
	return list
}

func resolveAndSort[T any](list []*T, kind *search.Kind[T], names *dissect.Names) {
	for _, record := range list {
		kind.Resolve(record, names)
	}
	slices.SortFunc(list, func(a, b *T) int { return search.Compare(kind.Head(a), kind.Head(b)) })
}

// longDecimals finds the digits that depend on the order of a sum.
var longDecimals = regexp.MustCompile(`\d+\.\d{7,}`)

// requireSame compares two values as JSON, as users see them.
func requireSame(t *testing.T, want, got any, about ...any) {
	t.Helper()
	asText := func(value any) string {
		text, err := json.MarshalIndent(value, "", " ")
		require.NoError(t, err)
		return longDecimals.ReplaceAllStringFunc(string(text), func(number string) string {
			n, _ := strconv.ParseFloat(number, 64)
			return strconv.FormatFloat(math.Round(n*1e6)/1e6, 'f', -1, 64)
		})
	}
	wantLines := strings.Split(asText(want), "\n")
	gotLines := strings.Split(asText(got), "\n")
	// Only the first difference is shown: the whole has a hundred thousand lines.
	first := 0
	for first < min(len(wantLines), len(gotLines)) && wantLines[first] == gotLines[first] {
		first++
	}
	around := func(lines []string) string {
		return strings.Join(lines[max(0, first-20):min(len(lines), first+10)], "\n")
	}
	require.Equal(t, around(wantLines), around(gotLines), about...)
}
