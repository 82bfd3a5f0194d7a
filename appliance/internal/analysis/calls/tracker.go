package calls

import (
	"cmp"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// The Tracker's bounds. When one is reached, the circuits least lately used are forgotten.
const (
	MostCircuits = 100_000
	mostRoutes   = 4096
)

// How long a call may be silent before it is given up on.
const (
	afterRelease = 15 * time.Minute // T5 of Q.764
	beforeAnswer = 2 * time.Hour
	afterAnswer  = 31 * 24 * time.Hour
	sweepEvery   = time.Minute
	// crossing is how long after a call's end its messages may still be on their way.
	crossing = 2 * time.Second
)

// Tracker follows calls. It is not safe for concurrent use.
type Tracker struct {
	// Evicted counts the calls that were ended for want of room.
	Evicted uint64

	ended   func(*Call)
	network config.Network
	decoder *dissect.Decoder
	names   *dissect.Names
	routes  map[routeKey]*route
	ordered []*route
	count   int
	swept   event.Time
	losses  []*event.Loss // those that are going on
	signal  signal
	watcher Watcher
	// setting has, by calling number, the calls that a further leg may continue.
	setting map[string][]*open
}

// Watcher is told more than the ends of calls.
type Watcher interface {
	// Moved is shown a call after each of its messages. It may set Plan, Session and Role.
	Moved(*Call, Move)
	// Translate returns what a dial plan makes of a call's number so far, or nil.
	Translate(*Call, mtp3.Variant) *Translation
	// TCAP is given each message of that protocol.
	TCAP(*dissect.Packet)
}

// Move says what a message did to its call.
type Move struct {
	Variant mtp3.Variant
	// Routed says that dialling has just ended, and Answered that the call was just answered.
	Routed, Answered bool
}

// Watch sets the Watcher, before the first event.
func (t *Tracker) Watch(w Watcher) {
	t.watcher, t.decoder = w, dissect.New(dissect.Options{Network: t.network, Upper: true})
}

// NewTracker returns a Tracker that hands over each call as it ends.
func NewTracker(network config.Network, ended func(*Call)) *Tracker {
	decoder := dissect.New(dissect.Options{Network: network})
	return &Tracker{ended: ended, network: network, decoder: decoder, names: decoder.Names, routes: map[routeKey]*route{}, setting: map[string][]*open{}}
}

// Primed is that of dissect.Decoder.
func (t *Tracker) Primed(r event.Reader) event.Reader { return t.decoder.Primed(r) }

// Open returns copies of the calls in progress, oldest first.
func (t *Tracker) Open() (open []*Call) {
	t.each(func(_ *route, c *circuit) {
		call := c.Call.Call
		call.Messages, open = slices.Clone(call.Messages), append(open, &call)
	})
	slices.SortFunc(open, Compare)
	return open
}

// Compare orders calls by their start.
func Compare(a, b *Call) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.ID, b.ID)) }

// Observe takes the next event, of any kind.
func (t *Tracker) Observe(e *event.Event) {
	switch e.Kind {
	case event.KindClockStep:
		t.shift(e.Step)
	case event.KindLoss:
		t.touch(e.Loss)
	case event.KindMessage:
		if e.Message.Fresh() {
			t.message(t.decoder.Decode(e))
		}
	}
	// Ticks are not stored, so what a sweep finds must not depend on them.
	if since := e.Time.Sub(t.swept); e.Kind != event.KindTick && (since >= sweepEvery || since < -sweepEvery) {
		t.swept = e.Time
		t.endWhere("time-out", func(c *open) bool { return e.Time.Sub(c.Last) > c.patience() })
	}
}

func (c *open) patience() time.Duration {
	switch {
	case c.ToRelease != nil:
		return afterRelease
	case c.Answered || !c.StartSeen || c.Touched:
		return afterAnswer
	}
	return beforeAnswer
}

func (t *Tracker) endWhere(why string, due func(*open) bool) {
	type place struct {
		route   *route
		circuit *circuit
	}
	var places []place
	t.each(func(r *route, c *circuit) {
		if due(c.Call) {
			places = append(places, place{r, c})
		}
	})
	slices.SortFunc(places, func(a, b place) int { return Compare(&a.circuit.Call.Call, &b.circuit.Call.Call) })
	for _, p := range places {
		t.end(p.route, p.circuit, why)
	}
}

func (t *Tracker) shift(step time.Duration) {
	t.swept = t.swept.Add(step)
	for _, r := range t.ordered {
		for _, c := range r.Circuits {
			if c.Freed = c.Freed.Add(step); c.Call != nil {
				c.Call.Origin, c.Call.Last = c.Call.Origin.Add(step), c.Call.Last.Add(step)
			}
			for end, since := range c.Blocked {
				if since != nil {
					c.Blocked[end] = new(since.Add(step))
				}
			}
		}
	}
}

// touch marks the open calls. A call's messages may take any link, so any loss counts.
func (t *Tracker) touch(loss *event.Loss) {
	t.losses = slices.DeleteFunc(t.losses, func(l *event.Loss) bool {
		return l.Cause == loss.Cause && l.Line == loss.Line && l.Timeslot == loss.Timeslot
	})
	if loss.Open && len(t.losses) < 256 {
		t.losses = append(t.losses, loss)
	}
	t.each(func(_ *route, c *circuit) { c.Call.Touched = true })
}

func (t *Tracker) circuit(p *dissect.Packet, cic uint32) (*route, *circuit) {
	key := routeKey{p.Label.Network, [2]uint32{min(p.Label.OPC, p.Label.DPC), max(p.Label.OPC, p.Label.DPC)}}
	r := t.routes[key]
	if r != nil {
		if c := r.Circuits[cic]; c != nil {
			return r, c
		}
	}
	if t.count >= MostCircuits || r == nil && len(t.routes) >= mostRoutes {
		t.makeRoom()
	}
	if r = t.routes[key]; r == nil {
		r = &route{routeKey: key, Variant: p.Variant, Circuits: map[uint32]*circuit{}}
		t.prepare(r)
	}
	r.Circuits[cic] = &circuit{Freed: p.Time.Add(-2 * crossing)}
	t.count++
	return r, r.Circuits[cic]
}

// makeRoom forgets the older half of the circuits.
func (t *Tracker) makeRoom() {
	used := func(c *circuit) event.Time {
		if c.Call != nil {
			return c.Call.Last
		}
		return c.Freed
	}
	var times []event.Time
	for _, r := range t.ordered {
		for _, c := range r.Circuits {
			times = append(times, used(c))
		}
	}
	slices.Sort(times)
	limit := times[len(times)/2]
	t.endWhere("no-room", func(c *open) bool { return c.Last <= limit })
	t.ordered = slices.DeleteFunc(t.ordered, func(r *route) bool {
		for cic, c := range r.Circuits {
			if used(c) <= limit {
				delete(r.Circuits, cic)
				t.count--
			}
		}
		if len(r.Circuits) == 0 {
			delete(t.routes, r.routeKey)
		}
		return len(r.Circuits) == 0
	})
}

func (t *Tracker) end(r *route, c *circuit, why string) {
	call := c.Call
	c.Call, c.Freed, call.EndedBy = nil, call.Last, why
	call.EndSeen = why == "release" || why == "reset" || why == "dual-seizure"
	if r.busy--; why == "no-room" {
		t.Evicted++
		call.Touched = true
	}
	r.stopWaiting(call)
	t.unlist(call)
	t.ended(&call.Call)
}
