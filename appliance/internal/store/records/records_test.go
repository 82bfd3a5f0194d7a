package records

import (
	"errors"
	"fmt"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
	"github.com/stretchr/testify/require"
)

func TestRecordsAreTheSameAfterRestarts(t *testing.T) {
	r := newRig(t)
	for range 3 {
		r.send(900)
		r.restart()
		requireSame(t, r.want(), r.answers())
	}
	got := r.answers()
	require.True(t, slices.ContainsFunc(got.Calls, func(c *calls.Call) bool { return c.EndedBy == "" }), "some are open")
	require.NotEmpty(t, got.Transactions)
	require.NotEmpty(t, got.Sessions)
	require.NotEmpty(t, got.Meters)
	require.NotEmpty(t, got.Findings)
	require.Empty(t, r.warned())
}

func TestNothingIsLostOrDoubledByKills(t *testing.T) {
	r := newRig(t)
	r.send(500)
	r.start()
	r.stop()
	for range 3 {
		r.send(800)
		r.start()
		r.kill()
	}
	r.start()
	requireSame(t, r.want(), r.answers())
	r.restart()
	requireSame(t, r.want(), r.answers())
	require.Empty(t, r.warned())
}

func TestWhatIsLostOrDamagedIsMadeAgain(t *testing.T) {
	rubbish := []byte(strings.Repeat("damage", 2000))
	for name, harm := range map[string]func(dir string) error{
		"database damaged": func(dir string) error { return os.WriteFile(filepath.Join(dir, databaseName), rubbish, 0o600) },
		"database deleted": func(dir string) error { return os.Remove(filepath.Join(dir, databaseName)) },
		"state damaged":    func(dir string) error { return os.Truncate(filepath.Join(dir, folderName, stateName), 300) },
		"state deleted":    func(dir string) error { return os.Remove(filepath.Join(dir, folderName, stateName)) },
		"files deleted":    func(dir string) error { return os.RemoveAll(filepath.Join(dir, folderName)) },
		"all deleted": func(dir string) error {
			return errors.Join(os.RemoveAll(filepath.Join(dir, folderName)), os.Remove(filepath.Join(dir, databaseName)))
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.send(1500)
			r.start()
			r.stop()
			require.NoError(t, harm(r.dir))
			r.send(300)
			r.start()
			requireSame(t, r.want(), r.answers())
			r.restart()
			requireSame(t, r.want(), r.answers())
		})
	}
}

func TestADatabaseThatGoesWhileItIsInUseIsMadeAgain(t *testing.T) {
	r := newRig(t)
	r.send(1200)
	r.start()
	path := filepath.Join(r.dir, databaseName)
	require.NoError(t, os.Remove(path))
	r.await(func() bool {
		_, err := os.Stat(path)
		return err == nil && r.Status().CaughtUp
	})
	requireSame(t, r.want(), r.answers())
	require.Contains(t, r.warned(), "it is rebuilt")
}

func TestADamagedFileCostsOnlyItself(t *testing.T) {
	for name, harm := range map[string]func([]byte) []byte{
		"cut off": func(content []byte) []byte { return content[:len(content)/2] },
		"a page": func(content []byte) []byte {
			content[100] ^= 0xff
			return content
		},
	} {
		t.Run(name, func(t *testing.T) {
			r := newRig(t)
			r.send(3000)
			r.start()
			r.stop()
			lost := r.calls.blocks()[0]
			path := r.callFiles()[0]
			content, err := os.ReadFile(path)
			require.NoError(t, err)
			require.NoError(t, os.WriteFile(path, harm(content), 0o600))

			r.start()
			want := r.want()
			got := r.answers()
			require.Len(t, got.Calls, len(want.Calls)-lost.Rows)
			requireSame(t, want.Figures, got.Figures)
			requireSame(t, want.Sessions, got.Sessions)
			require.Equal(t, 1, r.Status().DamagedFiles)
			require.Contains(t, r.warned(), lost.Name()+" is damaged")
			require.NoError(t, os.Remove(path+block.SetAside))
			r.calls.countDamaged()
			require.Zero(t, r.Status().DamagedFiles)
		})
	}
}

func TestARowThatCannotBeReadCostsOnlyItself(t *testing.T) {
	r := newRig(t)
	r.send(1200)
	r.start()
	_, err := r.db.Exec("INSERT INTO findings VALUES (1, 'x', 'y', '{not JSON'); INSERT INTO figures VALUES (1, 'r', 'd', 'many', 0, 0, 0, 0)")
	require.NoError(t, err)
	requireSame(t, r.want(), r.answers())
	require.Contains(t, r.warned(), "1 rows of records.db cannot be read")
}

func TestNamingAPointCodeKeepsItsHistoryInOnePiece(t *testing.T) {
	r := newRig(t)
	r.send(1200)
	r.start()
	r.stop()
	unnamed := r.want().Calls[0].Route
	demo.Describe(r.settings)
	r.settings.Network.Ours = nil
	r.send(1200)
	r.start()
	want := r.want()
	got := r.answers()
	require.NotEqual(t, unnamed, got.Calls[0].Route)
	requireSame(t, want.Figures, got.Figures)
	require.Len(t, got.Findings, 1)
	require.Equal(t, "Central - North", got.Findings[0].Where)
	for i, c := range got.Calls {
		require.Equal(t, []string{want.Calls[i].Route, want.Calls[i].From, want.Calls[i].To}, []string{c.Route, c.From, c.To})
	}
}

func TestSearchesPickWhatAScanPicks(t *testing.T) {
	r := newRig(t)
	r.send(3000)
	r.start()
	all := r.want().Calls
	one := all[len(all)/3]
	startsWith := func(digits string) func(*calls.Call) bool {
		return func(c *calls.Call) bool {
			return strings.HasPrefix(c.Called, digits) || strings.HasPrefix(c.Calling, digits)
		}
	}
	cases := map[string]func(*calls.Call) bool{
		"cause=0x91":   func(c *calls.Call) bool { return c.Cause != nil && *c.Cause == 17 },
		"id=" + one.ID: func(c *calls.Call) bool { return c == one },
		fmt.Sprintf("route=%s&cic=%d", url.QueryEscape(one.Route), one.CIC): func(c *calls.Call) bool { return c.Route == one.Route && c.CIC == one.CIC },
		"filter=call.talk_s>20&to=" + one.Start.UTC().Format(time.RFC3339Nano): func(c *calls.Call) bool {
			return c.Talk != nil && *c.Talk > 20 && c.Start < one.Start
		},
	}
	for length := 1; length <= len(one.Called); length++ {
		cases["number="+one.Called[:length]] = startsWith(one.Called[:length])
	}
	for text, picks := range cases {
		values, err := url.ParseQuery(text)
		require.NoError(t, err)
		q, err := calls.Kind.Parse(values.Get)
		require.NoError(t, err)
		want := slices.DeleteFunc(slices.Clone(all), func(c *calls.Call) bool { return !picks(c) })
		require.NotEmpty(t, want, text)
		requireSame(t, want, find(t, r.Calls(), calls.Kind, q), text)

		var each []*calls.Call
		require.NoError(t, r.Calls().Each(t.Context(), q, func(c *calls.Call) { each = append(each, c.Clone()) }))
		requireSame(t, want, search.Sort(each), text)
	}
}

func TestASearchSeesEachCallOnceWhileCallsEnd(t *testing.T) {
	r := newRig(t)
	r.settings.Demo.Rate = 60
	r.traffic = demo.New(r.settings.Demo, morning)
	r.maxPending = 300
	r.send(1000)
	r.start()
	var sending sync.WaitGroup
	var sent atomic.Bool
	sending.Go(func() {
		for range 100 {
			r.send(100)
		}
		sent.Store(true)
	})
	defer sending.Wait()
	before := map[string]bool{}
	for last := false; !last; {
		last = sent.Load() && r.Reached() >= r.now
		seen := map[string]bool{}
		require.NoError(t, r.Calls().Visit(t.Context(), search.All(), []string{"id"}, func(c *calls.Call) {
			require.False(t, seen[c.ID], "twice")
			seen[strings.Clone(c.ID)] = true
		}))
		for id := range before {
			require.True(t, seen[id], "gone")
		}
		before = seen
	}
	require.Len(t, before, len(r.want().Calls))
}

func TestAClearedFindingIsKept(t *testing.T) {
	r := newRig(t)
	r.send(1500)
	r.start()
	require.Len(t, r.Standing(), 1)
	r.writer.Flush(r.now.Add(40 * time.Minute))
	r.await(func() bool { return len(r.Standing()) == 0 })
	r.restart()
	found := r.answers().Findings
	require.Len(t, found, 1)
	require.NotNil(t, found[0].Cleared)
	require.NotEmpty(t, found[0].Calls)
}

func TestOldCallsArePrunedAndTheirFiguresKept(t *testing.T) {
	r := newRig(t)
	r.send(900)
	r.writer.Flush(r.now.Add(100 * 24 * time.Hour))
	r.start()
	r.restart()
	r.await(func() bool { return len(r.callFiles()) == 0 })
	got := r.answers()
	require.False(t, slices.ContainsFunc(got.Calls, func(c *calls.Call) bool { return c.EndSeen }))
	requireSame(t, r.want().Figures, got.Figures)
}

func TestTheOldestFilesGoWhenThereIsNoRoom(t *testing.T) {
	r := newRig(t)
	r.settings.Records.MaxSize = 200 << 10
	r.send(12_000)
	r.start()
	r.restart()
	require.LessOrEqual(t, r.Status().Bytes, int64(r.settings.Records.MaxSize))
	want := r.want()
	got := r.answers()
	require.Less(t, len(got.Calls), len(want.Calls))
	requireSame(t, want.Calls[len(want.Calls)-50:], got.Calls[len(got.Calls)-50:])
	requireSame(t, want.Figures, got.Figures)
}

func TestCallsThatEndedInTracesThatAreGoneDoNotComeBackAsOpen(t *testing.T) {
	r := newRig(t)
	r.maxPending = 5
	r.send(400)
	r.start()
	r.stop()
	r.send(400)
	r.start()
	r.kill()
	r.deleteTraces()
	r.start()
	seen := map[string]bool{}
	require.NoError(t, r.Calls().Each(t.Context(), search.All(), func(c *calls.Call) {
		require.False(t, seen[c.ID])
		seen[c.ID] = true
	}))
	require.NotEmpty(t, seen)
}

func TestRecordsAreWrittenOnceTheirTracesAreGone(t *testing.T) {
	r := newRig(t)
	r.maxPending = 10_000
	r.send(2000)
	r.start()
	want := r.want()
	r.pruned.Store(true)
	r.await(func() bool { return r.savedPosition().Trace > 1 })
	r.kill()
	r.deleteTraces()
	r.start()
	requireSame(t, want, r.answers())
}

func TestRecordsWaitInMemoryWhileNoFileCanBeWritten(t *testing.T) {
	r := newRig(t)
	r.send(10)
	r.start()
	obstacle := filepath.Join(r.dir, folderName)
	require.NoError(t, os.WriteFile(obstacle, nil, 0o600))
	r.send(1000)
	r.await(func() bool { return r.Status().Error != "" })
	require.Contains(t, r.Status().Error, "cannot write a file of")
	require.NotEmpty(t, r.answers().Calls)

	require.NoError(t, os.Remove(obstacle))
	r.await(func() bool { return r.Reached() >= r.now })
	require.Empty(t, r.Status().Error)
	requireSame(t, r.want(), r.answers())
}

func TestFiguresGoOnWhenOnlyTheDatabaseIsKept(t *testing.T) {
	r := newRig(t)
	attempts := func() (sum int) {
		for _, row := range r.answers().Figures {
			sum += row.Attempts
		}
		return sum
	}
	r.send(2000)
	r.start()
	before := attempts()
	r.stop()
	require.NoError(t, os.RemoveAll(filepath.Join(r.dir, folderName)))
	r.deleteTraces()
	r.send(1000)
	r.start()
	require.Greater(t, attempts(), before+50)
}
