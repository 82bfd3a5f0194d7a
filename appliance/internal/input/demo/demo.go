// Package demo makes up lifelike traffic. Its numbers and exchanges are invented.
package demo

import (
	"container/heap"
	"fmt"
	"math"
	"math/rand/v2"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo/winflow"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// Ours is the point code of the exchange whose link is tapped. Line A carries what it sends.
const Ours = 2100

// route is the circuits to one other exchange.
type route struct {
	point  uint32
	prefix string
	// free has each circuit, with the time at which it falls idle.
	free []circuit
}

type circuit struct {
	cic  uint32
	idle event.Time
}

// Traffic is an event.Reader of messages in time order. It never ends.
type Traffic struct {
	rate      float64
	random    *rand.Rand
	routes    []*route
	links     [][2]*event.Link
	due       agenda
	nextCall  event.Time
	nextTest  event.Time
	wanted    []string // faults
	nextFault event.Time

	// win is nil without the network services.
	win                     *winflow.Network
	nextService, islandBusy event.Time
	mobiles                 int
}

// callsALink keeps a link below 0.4 erlang.
const callsALink = 40

// New starts traffic at a time.
func New(settings config.Demo, start event.Time) *Traffic {
	t := &Traffic{rate: settings.Rate, random: rand.New(rand.NewPCG(uint64(settings.Seed), uint64(start))), nextCall: start.Add(100 * time.Millisecond)}
	t.nextTest, t.nextFault, t.wanted = t.nextCall, t.nextCall, settings.Faults
	for i := range min(31, int(math.Ceil(t.rate/callsALink))) {
		timeslot := (15+i)%31 + 1
		t.links = append(t.links, [2]*event.Link{
			{Name: fmt.Sprint("A ts", timeslot), Line: "A", Timeslot: timeslot, Direction: event.Sent},
			{Name: fmt.Sprint("B ts", timeslot), Line: "B", Timeslot: timeslot, Direction: event.Received},
		})
	}
	// A call holds its circuit for a minute or so, and the busiest hour must fit.
	const mostE1s = 127
	e1s := int(t.rate*80/30) + 3
	for i := range max(3, e1s/mostE1s+1) {
		r := &route{point: uint32(3301 + 100*i), prefix: fmt.Sprint(552 + i)}
		for cic := range uint32(32 * min(mostE1s, e1s/3+2)) {
			if cic%16 != 0 {
				r.free = append(r.free, circuit{cic, event.Earliest})
			}
		}
		t.routes = append(t.routes, r)
	}
	t.prepare(t.nextCall)
	return t
}

// Close does nothing.
func (*Traffic) Close() error { return nil }

// Next returns the next message.
func (t *Traffic) Next() (*event.Event, error) {
	for len(t.due) == 0 || t.nextCall <= t.due[0].Time {
		if t.nextTest <= t.nextCall {
			t.linkTests(t.nextCall)
			t.nextTest = t.nextCall.Add(time.Minute)
		}
		if t.nextFault <= t.nextCall {
			t.faults(t.nextCall)
			t.nextFault = t.nextCall.Add(10 * time.Second)
		}
		if t.win != nil && t.nextService <= t.nextCall {
			t.services(t.nextCall)
		}
		if c := t.plan(t.nextCall, t.routes[t.random.IntN(len(t.routes))], t.random.IntN(2) == 0); c != nil && !c.spoil() {
			c.ordinary()
		}
		t.nextCall = t.nextCall.Add(t.exponential(1 / (t.rate * daily(t.nextCall))))
	}
	return heap.Pop(&t.due).(*event.Event), nil
}

// daily is the share of the busiest hour's traffic at a time: a peak before noon, and
// a lower one in the evening.
func daily(at event.Time) float64 {
	hour := float64(at.UTC().Hour()) + float64(at.UTC().Minute())/60
	peak := func(centre float64) float64 { return math.Exp(-(hour - centre) * (hour - centre) / 10) }
	return 0.35 + 0.65*peak(11) + 0.45*peak(18.5)
}

func (t *Traffic) exponential(mean float64) time.Duration {
	return time.Duration(t.random.ExpFloat64() * mean * float64(time.Second))
}

func (t *Traffic) between(least, most float64) time.Duration {
	return time.Duration((least + (most-least)*t.random.Float64()) * float64(time.Second))
}

// send plans a message of a user part, to or from another exchange.
func (t *Traffic) send(at event.Time, other uint32, outgoing bool, service uint8, selection uint32, user []byte) {
	if outgoing {
		t.sendBetween(at, Ours, other, service, selection, user)
	} else {
		t.sendBetween(at, other, Ours, service, selection, user)
	}
}

// sendBetween puts onto line A what our exchange and the nodes beside it send, and the rest onto line B.
func (t *Traffic) sendBetween(at event.Time, from, to uint32, service uint8, selection uint32, user []byte) {
	label, line := mtp3.Label{Network: 2, Service: service, OPC: from, DPC: to, SLS: uint8(selection & 0xf)}, 1
	if from == Ours || from == serving && to != Ours || from == island || from == machine {
		line = 0
	}
	link := t.links[int(selection)%len(t.links)][line]
	heap.Push(&t.due, &event.Event{Kind: event.KindMessage, Time: at, Message: event.Message{Link: link, Body: append(label.Append(nil, mtp3.ITU), user...)}})
}

func (t *Traffic) linkTests(at event.Time) {
	for code := range uint32(len(t.links)) {
		for _, outgoing := range []bool{true, false} {
			pattern := []byte{0x40, 0x53, 0x53, 0x37, byte(t.random.Uint32())}
			t.send(at, t.routes[0].point, outgoing, mtp3.Test, code, append([]byte{0x11}, pattern...))
			t.send(at.Add(20*time.Millisecond), t.routes[0].point, !outgoing, mtp3.Test, code, append([]byte{0x21}, pattern...))
		}
	}
}

// agenda is a heap of messages by time.
type agenda []*event.Event

func (a agenda) Len() int           { return len(a) }
func (a agenda) Less(i, j int) bool { return a[i].Time < a[j].Time }
func (a agenda) Swap(i, j int)      { a[i], a[j] = a[j], a[i] }
func (a *agenda) Push(e any)        { *a = append(*a, e.(*event.Event)) }

func (a *agenda) Pop() any {
	e := (*a)[len(*a)-1]
	*a = (*a)[:len(*a)-1]
	return e
}
