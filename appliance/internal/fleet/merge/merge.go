// Package merge makes one stream of the sites that tap the same link or route: in order
// of time, by one clock, and with each message once. It also finds such sites.
package merge

import (
	"context"
	"fmt"
	"hash/maphash"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/wait"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
)

const (
	// Hold is how far the merge stays behind its slowest site, so that it sees a
	// difference between clocks before it meets it.
	Hold = 2 * mostSkew
	// longestQueue bounds what is held back of one site.
	longestQueue = 1 << 17
	commitSize   = 4096
	mergerSigns  = 1 << 15
)

// State is what a group's traces say of how they came about.
type State struct {
	Sites map[string]Standing `json:"sites"`
	// Twins counts the messages that were left out because another site had seen them,
	// and Missed those that could not be put in their place.
	Twins  uint64 `json:"twins"`
	Missed uint64 `json:"missed"`
}

// Merger fills one group's traces.
type Merger struct {
	store    *traces.Store
	appender *traces.Appender
	warn     func(string)
	members  []*member
	evidence *evidence
	twins    twins
	counts   State
	// idle waits for the sites to have more.
	idle func()

	out           []event.Event
	last, aligned event.Time

	mu    sync.Mutex
	state State
	end   event.Position
	err   error
}

// New returns the Merger of up to config.LargestGroup sources into a store.
func New(store *traces.Store, sources []Source, network config.Network, warn func(string)) (g *Merger, err error) {
	g = &Merger{store: store, warn: warn, evidence: newEvidence(mergerSigns), twins: twins{byBody: map[string][]*recent{}}, aligned: event.Earliest}
	if g.appender, err = store.NewAppender(&g.state); err != nil {
		return nil, err
	}
	g.counts, g.idle = g.state, func() { time.Sleep(500 * time.Millisecond) }
	g.end, g.last = g.appender.End()
	seed := maphash.MakeSeed()
	for _, source := range sources {
		standing := g.state.Sites[source.Name]
		g.members = append(g.members, &member{
			Source: source, Standing: standing, signer: newSigner(seed, network), links: map[event.Link]*event.Link{}, read: standing.Merged, readTime: event.Earliest,
		})
	}
	return g, nil
}

// State returns the state as it is stored, the last event, and why no more can be stored.
func (g *Merger) State() (State, event.Position, error) {
	g.mu.Lock()
	defer g.mu.Unlock()
	return g.state, g.end, g.err
}

// Run merges until ctx ends. It waits for every site, since a call cannot be made of half its messages.
func (g *Merger) Run(ctx context.Context) {
	defer g.appender.Close()
	g.recall(ctx)
	for _, m := range g.members {
		if m.Merged.Event > 0 && !m.holds(ctx) {
			g.miss(m, 0, "its traces were pruned before they were merged")
		}
		m.events = m.Archive.Follow(ctx, m.Merged)
		defer m.events.Close()
	}
	for ctx.Err() == nil {
		if !g.round(ctx) {
			g.idle()
		}
	}
}

// recall reads back the last messages, whose twins may be still to come.
func (g *Merger) recall(ctx context.Context) {
	if g.last == event.Earliest {
		return
	}
	events := g.store.Between(ctx, shifted(g.last, -alike), event.Latest, event.Position{})
	defer events.Close()
	_ = event.Each(events, func(e *event.Event) error { // it fails only as ctx ends
		if e.Kind == event.KindMessage && e.Message.Fresh() {
			site, _, _ := strings.Cut(e.Message.Link.Name, "/")
			g.twins.seen(max(0, slices.IndexFunc(g.members, func(m *member) bool { return m.Name == site })), e)
		}
		return nil
	})
}

// round merges what it can, up to one commit, and reports whether there is more to do at once.
func (g *Merger) round(ctx context.Context) (more bool) {
	complete := event.Earliest
	for _, m := range g.members {
		m.progress = m.Progress()
		complete = max(complete, shifted(m.progress.Complete, -m.Skew))
	}
	g.noteAbsences()
	for range commitSize {
		slowest := g.members[0]
		for _, m := range g.members {
			if m.horizon() < slowest.horizon() {
				slowest = m
			}
		}
		limit := shifted(slowest.horizon(), -Hold)
		if g.last == event.Earliest {
			limit = shifted(limit, -2*Hold) // nothing is known of the clocks yet
		}
		if more = g.emit(limit) || slowest.unread() && g.read(ctx, slowest); !more {
			complete = min(complete, limit)
			break
		}
	}
	if g.commit(ctx); !more {
		g.appender.Complete(max(complete, g.last))
	}
	return more
}

func (g *Merger) read(ctx context.Context, m *member) bool {
	e, err := m.events.Next()
	switch {
	case err != nil:
		return false // only as ctx ends
	case e.Kind == event.KindTick:
		m.read = m.progress.End
		return ctx.Err() == nil
	case m.read.Trace != 0 && e.Position.Trace > m.read.Trace+1:
		g.miss(m, 0, "its traces were pruned before they were merged")
	}
	// What a clock dated far ahead, before it was set back, would bar the way for good.
	for n := len(m.queue); n > 0 && m.queue[n-1].Time > shifted(e.Time, Hold); n-- {
		g.miss(m, fresh(m.queue[n-1]), "its clock was set back")
		m.queue = m.queue[:n-1]
	}
	m.queue, m.read, m.readTime = append(m.queue, e.Clone()), e.Position, e.Time
	var signs [2]sign
	for _, s := range m.signer.appendSigns(signs[:0], e) {
		g.evidence.add(int32(slices.Index(g.members, m)), s, func(pair) {})
	}
	return true
}

func fresh(e *event.Event) uint64 {
	if e.Kind == event.KindMessage && e.Message.Fresh() {
		return 1
	}
	return 0
}

// next returns the member whose event is due, or -1.
func (g *Merger) next(limit event.Time) int {
	first, at, full := -1, event.Latest, false
	for i, m := range g.members {
		if len(m.queue) > 0 && (first < 0 || shifted(m.queue[0].Time, -m.Skew) < at) {
			first, at = i, shifted(m.queue[0].Time, -m.Skew)
		}
		full = full || len(m.queue) >= longestQueue
	}
	if at > limit && !full {
		return -1
	}
	return first
}

// emit deals with the earliest event, if that lies before limit.
func (g *Merger) emit(limit event.Time) bool {
	i := g.next(limit)
	if i >= 0 {
		if at := g.members[i].queue[0].Time; g.aligned == event.Earliest || at.Sub(g.aligned).Abs() > time.Second {
			g.aligned = at
			g.align()
			i = g.next(limit)
		}
	}
	if i < 0 {
		return false
	}
	m := g.members[i]
	e := m.queue[0]
	m.queue[0], m.queue, m.Merged = nil, m.queue[1:], e.Position
	switch m.adopt(e); {
	case e.Kind == event.KindClockStep: // the group has a clock of its own
	case e.Time < shifted(g.last, -Hold) && e.Kind == event.KindMessage:
		g.miss(m, fresh(e), "its messages came after the group had gone on, or its clock is wrong")
	case fresh(e) > 0 && g.twins.seen(i, e):
		g.counts.Twins++
	default:
		g.put(*e)
	}
	return true
}

func (g *Merger) put(e event.Event) {
	e.Time = max(e.Time, g.last)
	g.out, g.last = append(g.out, e), e.Time
}

func (g *Merger) miss(m *member, messages uint64, why string) {
	if m.missing == nil {
		m.missing = &event.Loss{Cause: wire.NotMerged, Count: 1, Text: fmt.Sprintf("part of %s is left out of its group: %s", m.Name, why)}
	}
	m.missing.Messages += messages
	g.counts.Missed += messages
}

// noteAbsences makes a lasting loss of a site that is no longer waited for, so that calls are marked.
func (g *Merger) noteAbsences() {
	for _, m := range g.members {
		loss := event.Loss{Cause: wire.NotMerged, Line: m.Name, Start: g.last, End: g.last, Count: 1, Text: "the site is silent, and its group goes on without it"}
		switch loss.Open = m.progress.Silent && !m.progress.Ended; {
		case g.last == event.Earliest || loss.Open == m.Absent:
			continue
		case loss.Open:
			g.warn(fmt.Sprintf("%s is silent, and its group goes on without it", m.Name))
		}
		m.Absent = loss.Open
		g.put(event.Event{Kind: event.KindLoss, Time: g.last, Loss: &loss})
	}
}

// commit tries until the events are stored, or ctx ends.
func (g *Merger) commit(ctx context.Context) {
	state := State{Sites: map[string]Standing{}, Twins: g.counts.Twins, Missed: g.counts.Missed}
	for _, m := range g.members {
		if state.Sites[m.Name] = m.Standing; m.missing != nil && g.last != event.Earliest {
			g.warn(m.missing.Text)
			m.missing.Start, m.missing.End = g.last, g.last
			g.put(event.Event{Kind: event.KindLoss, Time: g.last, Loss: m.missing})
			m.missing = nil
		}
	}
	for ctx.Err() == nil {
		var err error
		if len(g.out) > 0 {
			err = g.appender.Commit(g.out, false, state)
		}
		g.mu.Lock()
		if g.err = err; err == nil {
			g.state, g.out = state, nil
			g.end, _ = g.appender.End()
		}
		if g.mu.Unlock(); err == nil {
			return
		}
		g.warn(err.Error())
		wait.For(ctx, 5*time.Second)
	}
}
