//go:build fleet && linux

package fleet

import (
	"fmt"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/collector"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/testdata/testenv"
	"github.com/siete-probe/siete/testdata/testline"
)

func (p *process) awaitCalls(query string, want []collector.Leg) (got []collector.Leg) {
	p.t.Helper()
	await(p.t, func() error {
		got = p.calls(query)
		return unless(slices.Equal(stories(want), stories(got)), "%d calls for %d:\n%q\n%q", len(got), len(want), stories(got), stories(want))
	})
	return got
}

// requireMessagesOf follows a record to its first message, as the pages do.
func (p *process) requireMessagesOf(l collector.Leg) {
	m := l.Messages[0]
	shown := fetch[struct{ Time event.Time }](p, fmt.Sprintf("/api/v1/messages/%d-%d?site=%s", m.Position.Trace, m.Position.Event, l.Site))
	require.Equal(p.t, m.Time, shown.Time)
}

// replayed returns the calls that one probe makes of files.
func replayed(t *testing.T, files string) []collector.Leg {
	alone := run(t, "", "--replay", files, "--speed", "max")
	defer alone.stop()
	alone.awaitEnd()
	await(t, func() error {
		total := 0
		for _, c := range alone.calls("") {
			total += len(c.Messages)
		}
		isup := len(alone.events("filter=isup")) - len(alone.events("filter=mtp3.opc==0"))
		return unless(total == isup, "the records have %d messages of %d", total, isup)
	})
	return alone.calls("")
}

func TestTwoDirectionsAtTwoProbesGiveTheSameCalls(t *testing.T) {
	t.Parallel()
	checkTwoDirections(t, testenv.Shared(t, "lines/link-a.e1"), testenv.Shared(t, "lines/link-b.e1"), 37)
}

func TestTwoBuiltDirectionsAtTwoProbesGiveTheSameCalls(t *testing.T) {
	t.Parallel()
	dir := testline.Folder(t, "link-a", "link-b")
	checkTwoDirections(t, filepath.Join(dir, "link-a.e1"), filepath.Join(dir, "link-b.e1"), testline.LinkCalls)
}

// checkTwoDirections gives each direction of a link with count calls to a probe of its own.
func checkTwoDirections(t *testing.T, a, b string, count int) {
	want := replayed(t, a+","+b)
	require.Len(t, want, count)

	c := newCluster(t)
	forth, back := c.add("a"), c.add("b")
	c.start()
	centre := c.collect()
	// A recording has no time of its own, so the probes' clocks differ by how they happen to start.
	run(t, forth, "--replay", a, "--speed", "max")
	run(t, back, "--replay", b, "--speed", "max")
	got := centre.awaitCalls("", want)
	for i, l := range got {
		require.Equal(t, collector.Origin{Site: "a", Group: "a+b"}, l.Origin)
		require.Equal(t, story(want[i].Call), story(l.Call))
		require.InDelta(t, want[i].Held, l.Held, 0.03)
	}
	require.Equal(t, stories(want), stories(centre.calls("site=b")))
	t.Logf("%d calls; the clocks were %.3f s apart", len(got), centre.site("b").Skew)
}

func TestAMessageSeenByTwoProbesCountsOnce(t *testing.T) {
	t.Parallel()
	capture := madeUp(t, config.Demo{Rate: 5, Seed: 1}, time.Minute)
	want := replayed(t, capture)
	centre := newCentre(t)
	near := run(t, centre.add("near"), "--replay", capture, "--speed", "max")
	run(t, centre.add("far"), "--replay", capture, "--speed", "max")
	near.awaitEnd()
	centre.awaitCalls("", want)
	messages := near.status().Messages
	await(t, func() error {
		s := fetch[collector.Status](centre.process, "/api/v1/status")
		return unless(s.Messages == 2*messages && len(s.Groups) == 1 && s.Groups[0].Twins == messages, "%+v", s)
	})
	type report struct {
		Total struct{ Attempts, Answered int }
	}
	require.Equal(t, fetch[report](near, "/api/v1/report"), fetch[report](centre.process, "/api/v1/report"))
}

func TestABacklogHoldsUpAndGarblesNothing(t *testing.T) {
	t.Parallel()
	settings, length := config.Demo{Rate: 5, Seed: 2}, 90*time.Second
	want := replayed(t, madeUp(t, settings, length))
	centre := newCentre(t, "--config", save(t, "siete.toml", "[[collect.group]]\nname = 'route'\nsites = ['forth', 'back']"))
	link := newWire(t, centre.nats)
	link.cut(true)
	const rate = 2000
	back := run(t, centre.add("back", link.address)+"rate = '2KB'", "--replay", madeUp(t, settings, length, "B"), "--speed", "max")
	forth := run(t, centre.add("forth"), "--replay", madeUp(t, settings, length, "A"), "--speed", "max")
	run(t, centre.add("apart"), "--demo")

	t.Log("while one site of a group is cut off, the other's half is there, and marked")
	forth.awaitEnd()
	back.awaitEnd()
	await(t, func() error {
		own, got := forth.calls(""), centre.calls("site=forth")
		return unless(len(own) > 100 && slices.Equal(stories(own), stories(got)) && got[0].Provisional, "%d calls for %d", len(got), len(own))
	})
	require.True(t, fetch[collector.Status](centre.process, "/api/v1/status").Groups[0].HeldUp)
	provisional := centre.calls("site=forth")[0]
	centre.requireMessagesOf(provisional)

	t.Log("its backlog comes at its rate, and a third site goes on meanwhile")
	require.Zero(t, back.status().Ledger.Losses)
	began, all := time.Now(), back.status().Messages
	link.cut(false)
	centre.awaitSite("back", func(s collector.Site) bool { return s.Messages > 0 })
	centre.awaitMore("apart")
	centre.awaitSite("back", func(s collector.Site) bool { return s.Messages == all })
	sent, took := back.status().Forward.Bytes, time.Since(began)
	require.Greater(t, sent, uint64(5*rate))
	require.LessOrEqual(t, float64(sent), rate*(took.Seconds()+1))
	require.GreaterOrEqual(t, link.sent.Load(), int64(sent)-rate)

	for _, l := range centre.awaitCalls("site=forth", want) {
		require.Equal(t, collector.Origin{Site: "forth", Group: "route"}, l.Origin)
	}
	centre.requireMessagesOf(centre.calls("site=back")[0])
	centre.requireMessagesOf(provisional)
}
