package calls

import (
	"bytes"
	"cmp"
	"iter"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// maxRoutes bounds the trunks. At it, the circuits least lately used are forgotten.
const maxRoutes = 1 << 14

// The classes of circuit.
const (
	idle = iota
	settingUp
	talking
	releasing
)

// timeouts says how long a call of each class may be silent before it is given up on.
var timeouts = []time.Duration{
	idle:      0,
	settingUp: 2 * time.Hour,
	talking:   31 * 24 * time.Hour,
	releasing: 15 * time.Minute, // T5 of Q.764
}

// circuit is a circuit, and the call that is on it. Its exported fields are saved.
type circuit struct {
	// Basics has only its Key while the circuit is idle.
	Basics
	// Open says that there is a call, and Used that there ever was one.
	Open, Used bool
	// Continued says that a further leg has been found, and is still there.
	Continued bool
	// Waiting says that the call is among its route's unanswered ones. Listed says that a further
	// leg may continue it, and Anonymous that it had no calling number when it was listed.
	Waiting, Listed, Anonymous bool

	// hasRare says that the Tracker's rares has more of the call.
	hasRare bool
	// log holds the messages of most calls. If they do not fit, logSize is 0 and the Tracker's longLogs has them.
	messages, logSize       uint8
	log                     [47]byte
	nextWaiting, nextListed track.Handle
}

// Watcher is told more than the ends of calls.
type Watcher interface {
	// Watching reports whether Moved is worth calling at present.
	Watching() bool
	// Moved is shown a call after each of its messages. It may set Plan, Previous, Session and Role.
	Moved(*Call, Move)
	// Translate returns what a dial plan makes of a call's number so far, or nil.
	Translate(*Call) *Translation
}

// Move says what a message did to its call.
type Move struct {
	// Routed says that dialling has just ended, and Answered that the call was just answered.
	Routed, Answered bool
}

// Options sets up a Tracker.
type Options struct {
	Network config.Network
	// Circuits is how many are followed. Past it, the one least lately used is forgotten.
	Circuits int
	// Ended is given each call as it ends. It must Clone what it keeps.
	Ended func(*Packed)
	// Watcher may be nil.
	Watcher Watcher
}

// Tracker follows calls. It is not safe for concurrent use.
type Tracker struct {
	// Evicted counts the calls that were ended for want of room.
	Evicted uint64

	options  Options
	table    *track.Table[circuit]
	routes   map[Trunk]*route
	blocked  map[track.Handle]blocking
	rares    map[track.Handle]*Rare
	longLogs map[track.Handle][]byte
	// waiting has the unanswered calls.
	waiting chains[pair]
	// listed has, by calling number, the calls that a further leg may continue.
	listed chains[Number]

	// These are used again and again.
	packed   Packed
	call     Call
	log      []byte
	spareLog []byte
}

// NewTracker returns a Tracker with no calls.
func NewTracker(o Options) *Tracker {
	t := &Tracker{
		options:  o,
		routes:   map[Trunk]*route{},
		blocked:  map[track.Handle]blocking{},
		rares:    map[track.Handle]*Rare{},
		longLogs: map[track.Handle][]byte{},
	}
	t.table = track.NewTable[circuit](track.Options{Limit: o.Circuits, Evict: t.evict, Timeouts: timeouts, SweepEvery: time.Minute})
	t.waiting = newChains(
		func(h track.Handle) pair { return t.table.At(h).pair() },
		func(h track.Handle) *track.Handle { return &t.table.At(h).nextWaiting },
	)
	t.listed = newChains(
		func(h track.Handle) Number { return t.table.At(h).listedAs() },
		func(h track.Handle) *track.Handle { return &t.table.At(h).nextListed },
	)
	return t
}

// Observe takes the next event, of any kind, with its Signal or else nil.
func (t *Tracker) Observe(e *event.Event, s *Signal) {
	now, due := t.table.Observe(e)
	// The message comes before the sweep, so that the end of a long silence still joins its call.
	if s != nil && s.Action >= Reset {
		t.supervise(s)
	} else if s != nil {
		t.follow(s)
	}
	if due {
		t.sweep(now)
	}
}

func (t *Tracker) sweep(now event.Time) {
	for _, h := range t.table.Expired(now) {
		c := t.table.At(h)
		last := t.table.Last(h)
		// The answer may have been in a loss.
		if c.ToRelease == notSeen && t.table.Touched(h) && now.Sub(last) <= timeouts[talking] {
			t.table.Use(h, talking, last)
			continue
		}
		t.end(h, byTimeOut)
	}
}

// class returns the class of a circuit.
func (c *circuit) class() int {
	switch {
	case !c.Open:
		return idle
	case c.ToRelease != notSeen:
		return releasing
	case c.Answered || !c.StartSeen:
		return talking
	}
	return settingUp
}

// find returns a circuit and its route, which it adds if they are new.
func (t *Tracker) find(key Key, s *Signal) (track.Handle, *route) {
	if r := t.routes[key.Trunk]; r != nil {
		if h := r.circuits.get(key.Circuit); h != 0 {
			return h, r
		}
	} else {
		for len(t.routes) >= maxRoutes {
			t.evict(t.table.Oldest())
		}
	}
	h := t.table.Add(idle, s.Time)
	return h, t.enter(h, key, s.Variant)
}

// enter makes a new circuit known to its route.
func (t *Tracker) enter(h track.Handle, key Key, v mtp3.Variant) *route {
	r := t.routes[key.Trunk]
	if r == nil {
		r = &route{description: trunkKinds[key.Trunk.Kind](key.Trunk, v, t.options.Network), variant: v}
		t.routes[key.Trunk] = r
	}
	t.table.At(h).Key = key
	r.circuits.add(key.Circuit, h)
	return r
}

// evict forgets a circuit.
func (t *Tracker) evict(h track.Handle) {
	c := t.table.At(h)
	if c.Open {
		t.Evicted++
		t.end(h, byNoRoom)
	}
	r := t.routes[c.Trunk]
	r.circuits.remove(c.Circuit)
	if r.circuits.count == 0 {
		delete(t.routes, c.Trunk)
	}
	delete(t.blocked, h)
	t.table.Remove(h)
}

// end hands over a circuit's call, and leaves the circuit idle.
func (t *Tracker) end(h track.Handle, why Ending) {
	r := t.routes[t.table.At(h).Trunk]
	t.packed = t.pack(h, r)
	t.packed.EndedBy = why
	t.packed.Touched = t.packed.Touched || why == byNoRoom
	t.options.Ended(&t.packed)
	t.free(h, r)
}

func (t *Tracker) free(h track.Handle, r *route) {
	c := t.table.At(h)
	t.stopWaiting(h)
	t.unlist(h)
	if c.logSize == 0 {
		t.spareLog = t.longLogs[h]
		delete(t.longLogs, h)
	}
	t.setRare(h, nil)
	*c = circuit{Basics: Basics{Key: c.Key}, Used: true}
	r.busy--
	t.table.Use(h, idle, t.table.Last(h))
}

// record returns a copy of a circuit's call.
func (t *Tracker) record(h track.Handle) Record {
	return Record{Basics: t.table.At(h).Basics, Rare: t.rareOf(h)}
}

// rareOf returns what is rare about a circuit's call, or nil.
func (t *Tracker) rareOf(h track.Handle) *Rare {
	if !t.table.At(h).hasRare {
		return nil
	}
	return t.rares[h]
}

func (t *Tracker) setRare(h track.Handle, rare *Rare) {
	c := t.table.At(h)
	if rare != nil {
		t.rares[h] = rare
	} else if c.hasRare {
		delete(t.rares, h)
	}
	c.hasRare = rare != nil
}

// changeRare has a function change what is rare about a circuit's call.
func (t *Tracker) changeRare(h track.Handle, change func(*Rare)) {
	r := Record{Rare: t.rareOf(h)}
	rare := r.rare()
	change(&rare)
	r.setRare(rare)
	t.setRare(h, r.Rare)
}

// pack returns a circuit's call. Its log holds only until the next message.
func (t *Tracker) pack(h track.Handle, r *route) Packed {
	p := Packed{Record: t.record(h), Refs: &r.refs, Log: t.logOf(h)}
	p.Touched = t.table.Touched(h)
	return p
}

// unpack returns a circuit's call, which holds until the next call of unpack.
func (t *Tracker) unpack(h track.Handle) *Call {
	p := t.pack(h, t.routes[t.table.At(h).Trunk])
	p.Unpack(&t.call)
	return &t.call
}

func (t *Tracker) logOf(h track.Handle) []byte {
	c := t.table.At(h)
	if c.logSize == 0 && c.messages > 0 {
		return t.longLogs[h]
	}
	return c.log[:c.logSize]
}

// setLog stores a copy of a call's log.
func (t *Tracker) setLog(h track.Handle, log []byte, messages uint8) {
	c := t.table.At(h)
	c.messages = messages
	if len(log) <= len(c.log) {
		c.logSize = uint8(copy(c.log[:], log))
		return
	}
	c.logSize = 0
	room, ok := t.longLogs[h]
	if !ok {
		room = t.spareLog
		t.spareLog = nil
	}
	t.longLogs[h] = append(room[:0], log...)
}

// AppendOpen appends copies of the next few calls in progress that may match a query.
func (t *Tracker) AppendOpen(dst []Packed, cursor *track.Cursor, q *search.Query) []Packed {
	t.table.Scan(cursor, func(h track.Handle, c *circuit) {
		if !c.Open {
			return
		}
		if r := t.record(h); r.MayMatch(q) {
			p := t.pack(h, t.routes[c.Trunk])
			dst = append(dst, p.Clone())
		}
	})
	return dst
}

// Open gives the calls in progress, oldest first. Each holds until the next.
func (t *Tracker) Open() iter.Seq[*Packed] {
	var open []track.Handle
	for h, c := range t.table.All() {
		if c.Open {
			open = append(open, h)
		}
	}
	slices.SortFunc(open, func(a, b track.Handle) int { return compareRecords(&t.table.At(a).Basics, &t.table.At(b).Basics) })
	return func(yield func(*Packed) bool) {
		var p Packed
		for _, h := range open {
			p = t.pack(h, t.routes[t.table.At(h).Trunk])
			if !yield(&p) {
				return
			}
		}
	}
}

// compareRecords orders records as Compare does calls.
func compareRecords(a, b *Basics) int {
	if a.Start != b.Start {
		return cmp.Compare(a.Start, b.Start)
	}
	return bytes.Compare(a.appendID(nil), b.appendID(nil))
}

// Forget drops the calls in progress that are known to have ended, by their IDs.
func (t *Tracker) Forget(ended map[string]bool) {
	var handles []track.Handle
	for h, c := range t.table.All() {
		if c.Open && ended[string(c.appendID(nil))] {
			handles = append(handles, h)
		}
	}
	for _, h := range handles {
		t.free(h, t.routes[t.table.At(h).Trunk])
	}
}
