package calls

import (
	"sync"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/tup"
)

// Protocol is a protocol that sets up calls.
type Protocol uint8

// The protocols. Their numbers are in saved states, so a new one comes last.
const (
	ISUP Protocol = iota
	TUP
)

// protocols has a row for each Protocol.
var protocols = [...]struct {
	name string
	// read fills in a Signal, and reports whether the message is of its protocol.
	read func(*Signal, *dissect.Packet) bool
	// typeName names a message type.
	typeName func(code uint8) string
}{
	ISUP: {"ISUP", readISUP, func(code uint8) string { return isup.Type(code).String() }},
	TUP:  {"TUP", readTUP, func(code uint8) string { return tup.Heading(code).String() }},
}

var typeNames = sync.OnceValue(func() *[len(protocols)][256]string {
	var names [len(protocols)][256]string
	for p := range protocols {
		for code := range 256 {
			names[p][code] = protocols[p].typeName(uint8(code))
		}
	}
	return &names
})

func (p Protocol) typeName(code uint8) string { return typeNames()[p][code] }

// Action is what a message does to a call or a circuit, whichever protocol it is of.
type Action uint8

// The actions. Those from Reset on concern circuits, whether they have a call or not.
const (
	Ignore Action = iota
	Seize
	Dial
	Alert
	Progress
	Answer
	ReportCheck
	Suspend
	Resume
	Release
	ConfirmRelease
	// Inform belongs to a call, and may bring its calling number.
	Inform
	Reset
	Block
	Unblock
)

// Signal is a message, as far as the Tracker cares.
type Signal struct {
	Key
	Time     event.Time
	Position event.Position
	// Sender is the end of the trunk that sent it, and Way the direction of its link.
	Sender uint8
	Way    event.Direction
	// Variant says how the ends of the trunk are written.
	Variant mtp3.Variant

	Action   Action
	Protocol Protocol
	// Code is the message's type within its protocol.
	Code uint8
	// Backward says that only the called side sends such a message.
	Backward bool
	// AsksCheck and CheckFailed are of a continuity check. Hardware marks a blocking that ends calls.
	AsksCheck, CheckFailed, Hardware bool

	Calling, Called, Redirecting []byte
	// These are -1 if the message lacks them.
	Category              int16
	Hops, Cause, Location int8
	// Range and Status say which further circuits a group message is for.
	Range  int
	Status []byte
}

// Read makes a Signal of a message, and reports whether it concerns a call or a circuit. It
// uses the Signal's storage again.
func (s *Signal) Read(p *dissect.Packet) bool {
	*s = Signal{
		Time: p.Time, Position: p.Position, Way: p.Message.Link.Direction,
		Calling: s.Calling[:0], Called: s.Called[:0], Redirecting: s.Redirecting[:0],
		Category: -1, Hops: -1, Cause: -1, Location: -1,
	}
	for i := range protocols {
		if protocols[i].read(s, p) {
			s.Protocol = Protocol(i)
			break
		}
	}
	return s.Action != Ignore
}

// setLabel takes the trunk and the sender from a routing label of SS7.
func (s *Signal) setLabel(p *dissect.Packet, cic uint32) {
	s.Trunk, s.Sender = between(p.Label.Network, p.Label.OPC, p.Label.DPC)
	s.Circuit = cic
	s.Variant = p.Variant
}

// withoutST takes the end-of-pulsing signal off a number.
func withoutST(digits []byte) []byte {
	for len(digits) > 0 && digits[len(digits)-1] == 'F' {
		digits = digits[:len(digits)-1]
	}
	return digits
}
