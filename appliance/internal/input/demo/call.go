package demo

import (
	"fmt"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// call is a call whose messages are being planned.
type call struct {
	traffic  *Traffic
	route    *route
	circuit  *circuit
	outgoing bool
	at       event.Time

	calling, called string
	category, check byte
	overlap, noCOT  bool
}

// plan picks a free circuit and two numbers, or returns nil if the route is full.
func (t *Traffic) plan(at event.Time, r *route, outgoing bool) *call {
	first := t.random.IntN(len(r.free))
	for i := range r.free {
		if free := &r.free[(first+i)%len(r.free)]; free.idle < at {
			c := &call{traffic: t, route: r, circuit: free, outgoing: outgoing, at: at, category: 10}
			c.calling, c.called = fmt.Sprintf("551%07d", t.random.IntN(1e7)), fmt.Sprintf("%s%07d", r.prefix, t.random.IntN(1e7))
			if !outgoing {
				c.calling, c.called = c.called, c.calling
			}
			return c
		}
	}
	return nil
}

func octets(code isup.Code, value ...byte) isup.Parameter {
	return isup.Parameter{Code: code, Value: value}
}

func (c *call) step(after time.Duration, forward bool, kind isup.Type, parameters ...isup.Parameter) {
	user, err := (&isup.Message{CIC: c.circuit.cic, Type: kind, Parameters: parameters}).Append(nil, isup.ITU)
	if err != nil {
		panic(err) // the messages are those of this package
	}
	c.at = c.at.Add(after)
	c.circuit.idle = c.at.Add(100 * time.Millisecond)
	c.traffic.send(c.at, c.route.point, forward == c.outgoing, mtp3.ISUP, c.circuit.cic, user)
}

func (c *call) setUp() {
	t, first := c.traffic, c.called+"F"
	if c.overlap {
		first = c.called[:7]
	}
	c.step(0, true, isup.IAM, octets(isup.NatureOfConnection, c.check), octets(isup.ForwardCallIndicators, 0x60, 0x01), octets(isup.CallingCategory, c.category),
		octets(isup.TransmissionMedium, 0), isup.Number(isup.CalledNumber, first, 3, 0x10), isup.Number(isup.CallingNumber, c.calling, 3, 0x13),
		octets(isup.HopCounter, byte(15+t.random.IntN(10))))
	if c.check != 0 && !c.noCOT {
		c.step(t.between(0.1, 0.3), true, isup.COT, octets(isup.ContinuityIndicators, 1))
	}
	if c.overlap {
		c.step(t.between(0.5, 2), true, isup.SAM, isup.Number(isup.SubsequentNumber, c.called[len(first):]+"F", 0))
	}
}

func (c *call) acm(after time.Duration) {
	c.step(after, false, isup.ACM, octets(isup.BackwardCallIndicators, 0x16, 0x14))
}

func (c *call) anm(after time.Duration) { c.step(after, false, isup.ANM) }

func (c *call) ring() {
	c.acm(c.traffic.between(0.3, 1.8))
	if c.traffic.random.IntN(5) == 0 {
		c.step(c.traffic.between(0.2, 1.5), false, isup.CPG, octets(isup.EventInformation, 1))
	}
}

func (c *call) answer(talk time.Duration) {
	t := c.traffic
	c.ring()
	c.anm(t.between(1.5, 14))
	luck := t.random.IntN(20)
	if luck == 0 && talk > 10*time.Second {
		c.step(talk, false, isup.SUS, octets(isup.SuspendResume, 1))
		talk = t.between(1, 6)
	}
	c.release(talk, luck < 12, 16)
}

func (c *call) release(after time.Duration, forward bool, cause byte) {
	c.step(after, forward, isup.REL, octets(isup.CauseIndicators, map[bool]byte{true: 0x80, false: 0x84}[forward], 0x80|cause))
	c.step(c.traffic.between(0.02, 0.08), !forward, isup.RLC)
}

func (c *call) ordinary() {
	t := c.traffic
	if c.overlap = t.random.IntN(12) == 0; t.random.IntN(25) == 0 {
		c.check = 0x04
	}
	c.setUp()
	switch luck := t.random.IntN(100); {
	case luck < 14:
		c.release(t.between(0.2, 1), false, []byte{1, 20, 31, 17}[min(luck, 3)])
	case luck < 32:
		c.ring()
		c.release(t.between(3, 30), true, 16)
	case luck < 37:
		c.ring()
		c.release(t.between(45, 60), false, 19)
	default:
		c.answer(4*time.Second + t.exponential(78))
	}
}
