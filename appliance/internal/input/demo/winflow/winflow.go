// Package winflow plays the prepaid call flows of IS-826 as real messages, for the demo
// and for tests. It knows nothing of the tracker that reads them.
package winflow

import (
	"fmt"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tbcd"
	"github.com/siete-probe/siete/firmware/tcap"
)

// Network is the nodes of a service, by their point codes.
type Network struct {
	Variant           mtp3.Variant
	SCP, HLR, Machine uint32
	// Send takes a message of a user part, and the value that picks its link.
	Send func(at event.Time, from, to uint32, service uint8, selection uint32, user []byte)

	transactions, calls uint32
}

// Call is what is to be played.
type Call struct {
	Scenario string
	// Fault is the rule of a revenue finding that the call is to raise, or empty.
	Fault string
	At    event.Time
	Talk  time.Duration
	// Switch takes the call, and Serving has the mobile if it is away.
	Switch, Serving uint32
	MIN, Other      string
	// Far is the exchange at the other end of the ISUP leg on CIC, or 0 if that is not seen.
	Far, CIC uint32
}

// flow is a call being played.
type flow struct {
	Call
	*Network
	number   uint32
	answered bool
	// forward says that the switch has seized the ISUP leg, and seized that it is up.
	forward, seized bool
	// onward is the leg to the serving switch, if there is one.
	onward *flow
}

type p = ansi41.Parameters

// Play sends a call's messages, and returns the time of the last.
func (n *Network) Play(c Call) event.Time {
	n.calls++
	f := &flow{Call: c, Network: n, number: n.calls % (1 << 24)}
	scenarios[c.Scenario](f)
	return f.At
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err) // the messages are those of this package
	}
	return value
}

func (f *flow) wait(d time.Duration) { f.At = f.At.Add(d) }

// hop is how long a node takes over a message. It varies from call to call.
func (f *flow) hop() { f.wait(time.Duration(25+f.number*37%60) * time.Millisecond) }

func (f *flow) address(node uint32) sccp.Address {
	ssn := map[uint32]uint8{f.HLR: 6, f.SCP: 14, f.Machine: 13}[node]
	if ssn == 0 {
		ssn = 8
	}
	return sccp.Address{Present: true, National: f.Variant == mtp3.ANSI, RouteOnSSN: true, HasSSN: true, SSN: ssn}
}

// dialogue is a transaction between two nodes, each with its ID.
type dialogue struct {
	*flow
	nodes [2]uint32
	ids   [2]tcap.ID
}

func (d *dialogue) send(sender int, kind tcap.Type, c tcap.Component) *dialogue {
	from, to := d.nodes[sender], d.nodes[1-sender]
	m := tcap.Message{Type: kind, Origin: d.ids[sender], Destination: d.ids[1-sender], Components: []tcap.Component{c}}
	unitdata := sccp.Message{Type: sccp.UDT, Called: d.address(to), Calling: d.address(from), Data: m.Append(nil)}
	d.hop()
	d.Send(d.At, from, to, mtp3.SCCP, d.ids[0].Value, must(unitdata.Append(nil, map[bool]sccp.Variant{true: sccp.ANSI, false: sccp.ITU}[d.Variant == mtp3.ANSI])))
	return d
}

// ask opens a transaction with an invoke.
func (f *flow) ask(from, to uint32, op ansi41.Operation, with p) *dialogue {
	f.transactions += 2
	d := &dialogue{f, [2]uint32{from, to}, [2]tcap.ID{tcap.NewID(f.transactions), tcap.NewID(f.transactions + 1)}}
	kind := tcap.QueryWithPermission
	if !op.HasResult() {
		kind = tcap.ANSIUnidirectional
	}
	for _, tag := range capabilities[op] {
		with.Others = append(with.Others, capability(tag))
	}
	return d.send(0, kind, with.Invoke(op, 1))
}

func (d *dialogue) reply(with p) { d.send(1, tcap.Response, with.Result(1)) }

// The tags of what an invoke must say of its sender, and that charging does not look at.
const qualification, systemType, originationTriggers, transactionCapability, winCapability = 17, 22, 98, 123, 280

var capabilities = map[ansi41.Operation][]int{
	ansi41.RegistrationNotification: {qualification, systemType}, ansi41.LocationRequest: {systemType}, ansi41.RoutingRequest: {systemType},
	ansi41.OriginationRequest:  {originationTriggers, transactionCapability},
	ansi41.AnalyzedInformation: {transactionCapability, winCapability},
	ansi41.ODisconnect:         {transactionCapability, winCapability}, ansi41.TAnswer: {transactionCapability, winCapability},
}

func capability(tag int) ber.Element {
	if tag == winCapability {
		return ber.Element{Tag: ber.Context | ber.Constructed | winCapability, Content: ber.Encode(ber.Context|281, []byte{0x0f})}
	}
	content := map[int][]byte{qualification: {3}, systemType: {0}, originationTriggers: {0, 0, 0, 0}, transactionCapability: {0x0f, 0x30}}
	return ber.Element{Tag: ber.Context | ber.Tag(tag), Content: content[tag]}
}

func mscid(node uint32) ansi41.MSCID { return ansi41.MSCID{Market: uint16(node), Switch: 1} }

func (f *flow) billing(node uint32) ansi41.Optional[ansi41.BillingID] {
	return ansi41.Some(ansi41.BillingID{MSCID: mscid(node), Number: f.number})
}

func digits(kind uint8, number string) ansi41.Digits { return must(ansi41.NewDigits(kind, number)) }

// tldn is a temporary number of a node's.
func (f *flow) tldn(node uint32) ansi41.Digits {
	return digits(ansi41.DestinationNumber, fmt.Sprintf("55%03d%05d", node%1000, f.number%100_000))
}

// identity says who the mobile is, at a switch.
func (f *flow) identity(node uint32) p {
	return p{MIN: must(tbcd.Pack(f.MIN)), ESN: ansi41.Some(0x81000000 + f.number), MSCID: ansi41.Some(mscid(node))}
}

// The switches keep the time of central Mexico, and their clocks run a little ahead of the probe's.
const offset, ahead = -360, 1700 * time.Millisecond

func (f *flow) timeOfDay() int32 {
	now := f.At.Add(ahead).UTC()
	return int32(now.Sub(now.Truncate(24*time.Hour)) / (100 * time.Millisecond))
}

// at describes the call at a trigger of a switch.
func (f *flow) at(node uint32, trigger ansi41.Trigger) p {
	with := f.identity(node)
	with.BillingID, with.TriggerType = f.billing(node), ansi41.Some(trigger)
	with.TimeOfDay, with.TimeDateOffset = ansi41.Some(f.timeOfDay()), ansi41.Some[int16](offset)
	return with
}

// isup sends a message of the leg, from the switch or to it.
func (f *flow) isup(fromSwitch bool, kind isup.Type, parameters ...isup.Parameter) {
	if f.hop(); f.Far == 0 {
		return
	}
	from, to := f.Switch, f.Far
	if !fromSwitch {
		from, to = to, from
	}
	m := isup.Message{CIC: f.CIC, Type: kind, Parameters: parameters}
	f.Send(f.At, from, to, mtp3.ISUP, f.CIC, must(m.Append(nil, map[bool]isup.Variant{true: isup.ANSI, false: isup.ITU}[f.Variant == mtp3.ANSI])))
}

func (f *flow) seize(forward bool, calling, called string) {
	medium := isup.Parameter{Code: isup.TransmissionMedium, Value: []byte{0}}
	if f.Variant == mtp3.ANSI {
		medium = isup.Parameter{Code: isup.UserServiceInformation, Value: []byte{0x80, 0x90, 0xa2}}
	}
	f.forward, f.seized = forward, true
	f.isup(forward, isup.IAM, isup.Parameter{Code: isup.NatureOfConnection, Value: []byte{0}}, isup.Parameter{Code: isup.ForwardCallIndicators, Value: []byte{0x60, 0x01}},
		isup.Parameter{Code: isup.CallingCategory, Value: []byte{10}}, medium,
		isup.Number(isup.CalledNumber, called, 3, 0x10), isup.Number(isup.CallingNumber, calling, 3, 0x13))
}

func (f *flow) ring() {
	f.wait(600 * time.Millisecond)
	complete := isup.Parameter{Code: isup.BackwardCallIndicators, Value: []byte{0x16, 0x14}}
	f.beyond(func(leg *flow) { leg.isup(false, isup.ACM, complete) })
	f.isup(!f.forward, isup.ACM, complete)
	f.wait(time.Duration(3+f.number%7) * time.Second)
}

// beyond plays a part of the onward leg, if there is one.
func (f *flow) beyond(play func(*flow)) {
	if f.onward != nil {
		f.onward.At = f.At
		play(f.onward)
		f.At = f.onward.At
	}
}

func (f *flow) release(fromSwitch bool, cause byte) {
	defer f.beyond(func(leg *flow) { leg.release(true, cause) })
	if f.seized {
		f.isup(fromSwitch, isup.REL, isup.Parameter{Code: isup.CauseIndicators, Value: []byte{0x80, 0x80 | cause}})
		f.isup(!fromSwitch, isup.RLC)
	}
	f.seized = false
}
