package harness

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tbcd"
	"github.com/siete-probe/siete/firmware/tcap"
)

// mobile makes up the ANSI-41 transactions between a switch and its registers and SCPs.
type mobile struct {
	random   *rand.Rand
	links    [][2]*event.Link
	answered bool
	id       uint32
	due      []*event.Event // by time
}

// Transactions is ANSI-41 traffic over some links, at a number of transactions a second.
// Unless they are answered, they never end.
func Transactions(rate float64, links int, answered bool) Traffic {
	m, next := &mobile{random: rand.New(rand.NewPCG(41, 41)), links: Links(links), answered: answered}, Start
	return func() (e *event.Event) {
		for len(m.due) == 0 || next <= m.due[0].Time {
			m.transaction(next)
			next = next.Add(time.Duration(m.random.ExpFloat64() / rate * float64(time.Second)))
		}
		e, m.due = m.due[0], m.due[1:]
		return e
	}
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err) // the values are those of this file
	}
	return value
}

func (m *mobile) number() string { return fmt.Sprintf("55%08d", m.random.IntN(1e8)) }

func (m *mobile) digits(kind uint8) ansi41.Digits { return must(ansi41.NewDigits(kind, m.number())) }

func (m *mobile) mscid() ansi41.MSCID {
	return ansi41.MSCID{Market: uint16(24500 + m.random.IntN(9)), Switch: uint8(1 + m.random.IntN(30))}
}

// operation picks an operation, with its parameters and those of its result.
func (m *mobile) operation(at event.Time) (op ansi41.Operation, ask, answer ansi41.Parameters) {
	identity, esn := must(tbcd.Pack(m.number())), ansi41.Some(m.random.Uint32())
	billing := ansi41.Some(ansi41.BillingID{MSCID: m.mscid(), Number: m.id & 0xffffff})
	ask.MSCID = ansi41.Some(m.mscid())
	switch luck := m.random.IntN(10); {
	case luck < 3:
		op, ask.MIN, ask.ESN, answer.MSCID = ansi41.RegistrationNotification, identity, esn, ansi41.Some(m.mscid())
		answer.MDN = m.digits(ansi41.DialedNumber)
	case luck < 5:
		op, ask.BillingID, ask.Digits, ask.CallingNumber1 = ansi41.LocationRequest, billing, m.digits(ansi41.DialedNumber), m.digits(ansi41.CallingNumber)
		answer.MIN, answer.ESN, answer.MSCID = identity, esn, ansi41.Some(m.mscid())
		answer.Terminations = []ansi41.Termination{{Kind: ansi41.IntersystemTermination, DestinationDigits: m.digits(ansi41.DestinationNumber), MSCID: answer.MSCID}}
	case luck < 7:
		op, ask.BillingID, ask.MIN, ask.ESN = ansi41.RoutingRequest, billing, identity, esn
		answer.MSCID, answer.Digits = ansi41.Some(m.mscid()), m.digits(ansi41.DestinationNumber)
	default:
		op = []ansi41.Operation{ansi41.OriginationRequest, ansi41.AnalyzedInformation, ansi41.ODisconnect}[luck-7]
		ask.BillingID, ask.MIN, ask.ESN, ask.MDN, ask.Digits = billing, identity, esn, m.digits(ansi41.CallingNumber), m.digits(ansi41.DialedNumber)
		ask.TriggerType = ansi41.Some([]ansi41.Trigger{38, 31, 41}[luck-7])
		ask.TimeOfDay, ask.TimeDateOffset = ansi41.Some(int32(at/1e8%864000)), ansi41.Some[int16](-360)
		answer.ActionCode = ansi41.Some[uint8](1)
		if op == ansi41.ODisconnect {
			ask.Digits, ask.ReleaseCause, answer.ActionCode = ansi41.Digits{}, ansi41.Some[uint8](1), ansi41.Optional[uint8]{}
		}
	}
	return op, ask, answer
}

func (m *mobile) transaction(at event.Time) {
	m.id++
	op, ask, answer := m.operation(at)
	peer := uint32(4000 + m.random.IntN(6))
	msc := sccp.Address{Present: true, RouteOnSSN: true, HasSSN: true, SSN: 8, HasPointCode: true, PointCode: demo.Ours}
	other := sccp.Address{Present: true, HasSSN: true, SSN: 6, TitleIndicator: 4, NumberingPlan: 1, NatureOfAddress: 4}
	must(0, other.SetDigits("52"+m.number()))
	send := func(at event.Time, way int, from, to sccp.Address, message tcap.Message) {
		points := [2]uint32{demo.Ours, peer}
		label := mtp3.Label{Network: 2, Service: mtp3.SCCP, OPC: points[way], DPC: points[1-way], SLS: uint8(m.id & 0xf)}
		unitdata := sccp.Message{Type: sccp.UDT, ReturnOnError: true, Called: to, Calling: from, Data: message.Append(nil)}
		e := &event.Event{Kind: event.KindMessage, Time: at, Message: event.Message{
			Link: m.links[int(m.id)%len(m.links)][way], Body: must(unitdata.Append(label.Append(nil, mtp3.ITU), sccp.ITU)),
		}}
		place, _ := slices.BinarySearchFunc(m.due, at, func(e *event.Event, at event.Time) int { return int(e.Time - at) })
		m.due = slices.Insert(m.due, place, e)
	}
	id, invoke := tcap.NewID(m.id), int(m.id%100)
	send(at, 0, msc, other, tcap.Message{Type: tcap.QueryWithPermission, Origin: id, Components: []tcap.Component{ask.Invoke(op, invoke)}})
	if m.answered {
		at = at.Add(time.Duration(20+m.random.IntN(400)) * time.Millisecond)
		send(at, 1, other, msc, tcap.Message{Type: tcap.Response, Destination: id, Components: []tcap.Component{answer.Result(invoke)}})
	}
}
