package testline

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"time"

	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// What the recordings link-a and link-b hold between them. Line A carries what point
// code 1 sends to point code 2, and line B the other direction.
const (
	LinkCalls    = 24
	LinkMessages = 5 * LinkCalls
)

const callsLength = 8 * time.Second

type message struct {
	at   time.Duration
	body []byte
}

// msu returns an ISUP message from point code 1 or 2 to the other.
func msu(from uint32, cic byte, kind isup.Type, parameters ...byte) []byte {
	label := mtp3.Label{Network: 2, Service: mtp3.ISUP, OPC: from, DPC: 3 - from, SLS: cic & 0xf}
	return slices.Concat(label.Append(nil, mtp3.ITU), []byte{cic, 0, byte(kind)}, parameters)
}

// iam calls a number that ends with the last two digits of the circuit code.
func iam(from uint32, cic byte) []byte {
	lastDigits := cic%10<<4 | cic/10%10
	return msu(from, cic, isup.IAM, 0, 0x20, 1, 0x0a, 0, 2, 0, 7, 3, 0x10, 0x55, 0x55, 0x05, 0x10, lastDigits)
}

// bursts returns three bursts of ten messages, on circuits from cic on.
func bursts(cic byte) []message {
	var messages []message
	for _, at := range []time.Duration{300 * time.Millisecond, 900 * time.Millisecond, 1600 * time.Millisecond} {
		for i := range 10 {
			messages = append(messages, message{at + time.Duration(i)*10*time.Millisecond, iam(1, cic)})
			cic++
		}
	}
	return messages
}

// calls returns the two directions of answered calls, which start at either end. The
// times are irregular, so that the directions fit together at one clock offset only.
func calls() (forth, back []message) {
	random := rand.New(rand.NewPCG(7, 7))
	sent := map[uint32][]message{}
	for cic := byte(1); cic <= LinkCalls; cic++ {
		caller := 1 + uint32(cic%2)
		called := 3 - caller
		var at time.Duration
		send := func(from uint32, minWait, maxWait int, body []byte) {
			at += time.Duration(minWait+random.IntN(maxWait-minWait)) * time.Millisecond
			sent[from] = append(sent[from], message{at, body})
		}
		send(caller, 500, 4000, iam(caller, cic))
		send(called, 40, 90, msu(called, cic, isup.ACM, 0x16, 0x14, 0))
		send(called, 300, 1000, msu(called, cic, isup.ANM, 0))
		send(caller, 500, 2000, msu(caller, cic, isup.REL, 2, 0, 2, 0x80, 0x90))
		send(called, 20, 40, msu(called, cic, isup.RLC, 0))
	}
	for _, messages := range sent {
		slices.SortStableFunc(messages, func(a, b message) int { return cmp.Compare(a.at, b.at) })
	}
	return sent[1], sent[2]
}
