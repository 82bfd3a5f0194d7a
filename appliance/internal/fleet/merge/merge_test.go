package merge

import (
	"context"
	"fmt"
	"slices"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
)

var (
	noon    = event.At(time.Date(2026, 3, 1, 12, 0, 0, 0, time.UTC))
	network = config.Default().Network
)

func traffic(settings config.Demo, start event.Time, length time.Duration) (events []event.Event) {
	for made := demo.New(settings, start); ; {
		e, _ := made.Next()
		if e.Time > start.Add(length) {
			return events
		}
		events = append(events, *e)
	}
}

// seen returns what a probe sees of some lines, by a clock that is ahead. With swap, it
// has each pair of wires on its other line.
func seen(events []event.Event, lines string, ahead time.Duration, swap bool) (own []event.Event) {
	for _, e := range events {
		if link := *e.Message.Link; lines == "AB" || link.Line == lines {
			if swap {
				link.Direction = event.Sent + event.Received - link.Direction
			}
			e.Time, e.Message.Link = e.Time.Add(ahead), &link
			own = append(own, e)
		}
	}
	return own
}

func openStore(t *testing.T, dir string) *traces.Store {
	store, err := traces.Open(traces.Options{Dir: dir, Settings: config.Default().Traces, Warn: func(text string) { t.Error(text) }})
	require.NoError(t, err)
	return store
}

type site struct {
	Source
	t        *testing.T
	appender *traces.Appender
	mu       sync.Mutex
	progress Progress
}

func newSite(t *testing.T, name string, events []event.Event, ended bool) *site {
	store := openStore(t, t.TempDir())
	s := &site{t: t}
	s.Source = Source{name, store, func() Progress {
		s.mu.Lock()
		defer s.mu.Unlock()
		return s.progress
	}}
	var err error
	s.appender, err = store.NewAppender(nil)
	require.NoError(t, err)
	t.Cleanup(s.appender.Close)
	s.add(events, Progress{Ended: ended})
	return s
}

func (s *site) add(events []event.Event, p Progress) {
	if len(events) > 0 {
		require.NoError(s.t, s.appender.Commit(events, false, 0))
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	p.End, p.Complete = s.appender.End()
	s.progress = p
}

// merged runs a Merger until it has nothing more to do, and returns all of the group's events.
func merged(t *testing.T, dir string, sites ...*site) ([]*event.Event, State) {
	var sources []Source
	for _, s := range sites {
		sources = append(sources, s.Source)
	}
	store := openStore(t, dir)
	g, err := New(store, sources, network, func(text string) { t.Log(text) })
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	g.idle = stop
	g.Run(ctx)
	events, err := event.All(store.Between(t.Context(), event.Earliest, event.Latest, event.Position{}))
	require.NoError(t, err)
	state, _, err := g.State()
	require.NoError(t, err)
	return events, state
}

// records returns what calls say, but for their times.
func records(events []*event.Event) (list []string) {
	add := func(c *calls.Call) {
		text := fmt.Sprint(c.OPC, c.DPC, c.CIC, c.Calling, c.Called, c.Direction, c.Answered, c.CauseText, c.ReleasedBy, c.EndedBy, c.Touched)
		for _, m := range c.Messages {
			text += " " + m.Type
		}
		list = append(list, text)
	}
	settings := config.Default()
	settings.Network = network
	sinks := engine.Sinks{Call: func(c *calls.Call, _ *calls.Packed) { add(c) }}
	follower, _ := engine.New(engine.Options{Settings: settings, Tables: new(engine.Tables), Limits: engine.LimitsFor(0), Sinks: sinks}) // it has no rules
	for _, e := range events {
		follower.Observe(e)
	}
	var open calls.Call
	for p := range follower.Calls.Open() {
		p.Unpack(&open)
		add(&open)
	}
	slices.Sort(list)
	return list
}

func pointers(events []event.Event) (list []*event.Event) {
	for i := range events {
		list = append(list, &events[i])
	}
	return list
}

var usual = config.Demo{Rate: 4, Seed: 1}

func TestTwoHalvesGiveTheCallsOfTheWhole(t *testing.T) {
	whole := traffic(usual, noon, 3*time.Minute)
	for _, ahead := range []time.Duration{0, 90 * time.Millisecond, -700 * time.Millisecond, 4 * time.Second} {
		for _, swap := range []bool{false, true} {
			events, state := merged(t, t.TempDir(), newSite(t, "a", seen(whole, "A", 0, false), true), newSite(t, "b", seen(whole, "B", ahead, swap), true))
			require.Len(t, events, len(whole))
			require.Equal(t, records(pointers(whole)), records(events), "%v ahead", ahead)
			require.InDelta(t, ahead, state.Sites["b"].Skew, float64(25*time.Millisecond))
			require.Equal(t, swap, state.Sites["b"].Flipped)
		}
	}
}

func TestAMessageSeenTwiceCountsOnceOverRestarts(t *testing.T) {
	whole := traffic(usual, noon, 2*time.Minute)
	// The far end of the link, and a probe that has one direction only.
	far, half := seen(whole, "AB", 2500*time.Millisecond, true), seen(whole, "B", -40*time.Millisecond, false)
	sites, dir := []*site{newSite(t, "near", nil, false), newSite(t, "far", nil, false), newSite(t, "half", nil, false)}, t.TempDir()
	var events []*event.Event
	var state State
	const steps = 7
	for step := range steps {
		for i, own := range [][]event.Event{whole, far, half} {
			sites[i].add(own[len(own)*step/steps:len(own)*(step+1)/steps], Progress{Ended: step == steps-1})
		}
		events, state = merged(t, dir, sites...)
	}
	require.Len(t, events, len(whole))
	require.Equal(t, records(pointers(whole)), records(events))
	require.EqualValues(t, len(far)+len(half), state.Twins)
}

func TestWhatOneSiteSeesTwiceCountsTwice(t *testing.T) {
	once := traffic(usual, noon, time.Second)[:1]
	twice := append(seen(once, "AB", 0, false), seen(once, "AB", time.Millisecond, false)...)
	events, _ := merged(t, t.TempDir(), newSite(t, "a", twice, true), newSite(t, "b", twice, true))
	require.Len(t, events, 2)
}

func TestAGroupWaitsForABacklog(t *testing.T) {
	whole, dir := traffic(usual, noon, 2*time.Minute), t.TempDir()
	back := seen(whole, "B", 0, false)
	a, b := newSite(t, "a", seen(whole, "A", 0, false), true), newSite(t, "b", back[:len(back)/3], false)
	events, _ := merged(t, dir, a, b)
	require.Less(t, events[len(events)-1].Time, back[len(back)/3].Time)
	b.add(back[len(back)/3:], Progress{Ended: true})
	events, _ = merged(t, dir, a, b)
	require.Equal(t, records(pointers(whole)), records(events))
}

func TestASiteThatIsGivenUpIsALoss(t *testing.T) {
	whole, dir := traffic(usual, noon, 2*time.Minute), t.TempDir()
	back := seen(whole, "B", 0, false)
	a, b := newSite(t, "a", seen(whole, "A", 0, false), true), newSite(t, "b", back[:len(back)/3], false)
	merged(t, dir, a, b)
	b.add(nil, Progress{Silent: true})
	merged(t, dir, a, b)
	b.add(back[len(back)/3:], Progress{Ended: true})
	events, state := merged(t, dir, a, b)
	var messages, lost uint64
	var open []bool
	for _, e := range events {
		if messages += fresh(e); e.Kind == event.KindLoss {
			require.Equal(t, wire.NotMerged, e.Loss.Cause)
			lost, open = lost+e.Loss.Messages, append(open, e.Loss.Open)
		}
	}
	require.Equal(t, []bool{true, false, false}, open)
	require.NotZero(t, lost)
	require.Equal(t, state.Missed, lost)
	require.EqualValues(t, len(whole), messages+lost)
}

func TestAClockThatIsSetBackDoesNotBarTheWay(t *testing.T) {
	whole := traffic(usual, noon, time.Minute)
	b := newSite(t, "b", seen(whole, "B", 24*time.Hour, false)[:3], false)
	b.add(seen(whole, "B", 0, false), Progress{Ended: true})
	events, state := merged(t, t.TempDir(), newSite(t, "a", seen(whole, "A", 0, false), true), b)
	events = slices.DeleteFunc(events, func(e *event.Event) bool { return fresh(e) == 0 })
	require.EqualValues(t, len(whole)+3, uint64(len(events))+state.Missed)
	require.Less(t, events[len(events)-1].Time, noon.Add(2*time.Minute))
	require.True(t, slices.ContainsFunc(events, func(e *event.Event) bool { return e.Message.Link.Line == "b/B" }))
}

// found shows a Finder the sites' events, a few seconds of each in turn.
func found(sites map[string][]event.Event) (pairs []string) {
	finder := NewFinder(network, func(a, b string) { pairs = append(pairs, min(a, b)+" "+max(a, b)) })
	observers := map[string]func([]event.Event){}
	for name := range sites {
		observers[name] = finder.Site(name)
	}
	for until, more := noon, true; more; until = until.Add(2 * time.Second) {
		more = false
		for name, events := range sites {
			n, _ := slices.BinarySearchFunc(events, until, func(e event.Event, t event.Time) int { return int(e.Time - t) })
			observers[name](events[:n])
			sites[name], more = events[n:], more || n < len(events)
		}
	}
	slices.Sort(pairs)
	return pairs
}

func TestSitesAreTiedByTrafficAndNotByPointCodes(t *testing.T) {
	other := func(seed int, length time.Duration) []event.Event {
		return traffic(config.Demo{Rate: 4, Seed: seed, Faults: []string{"routing-loop", "repeated-attempts", "circuit-blocked"}}, noon, length)
	}
	split, shared := other(1, time.Minute), other(2, time.Minute)
	require.Equal(t, []string{"back forth", "far near"}, found(map[string][]event.Event{
		"forth": seen(split, "A", 0, false), "back": seen(split, "B", time.Second, true),
		"near": shared, "far": seen(shared, "AB", -3*time.Second, true),
	}))
	require.Empty(t, found(map[string][]event.Event{
		"one": other(3, time.Hour), "two": other(4, time.Hour), "three": other(5, time.Hour),
		"forth": seen(other(6, time.Hour), "A", 0, false), "back": seen(other(7, time.Hour), "B", 0, false),
	}))
}
