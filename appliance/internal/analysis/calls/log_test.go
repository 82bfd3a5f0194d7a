package calls

import (
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/isup"
)

func TestALogHoldsAnyTimesAndPositions(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	anySize := func() uint64 { return random.Uint64() >> random.IntN(65) }
	for range 200 {
		var log []byte
		var want []Message
		for range maxMessages {
			e := logEntry{
				protocol: Protocol(random.IntN(len(protocols))),
				code:     uint8(random.Uint32()),
				forward:  random.IntN(2) == 0,
				since:    time.Duration(random.Uint64()) >> (2 + random.IntN(62)),
				position: event.Position{Trace: anySize(), Event: anySize()},
			}
			log = appendEntry(log, e)
			want = append(want, Message{morning.Add(e.since), e.protocol.typeName(e.code), e.forward, e.position})
		}
		require.Equal(t, want, appendMessages(nil, log, morning))
		require.Equal(t, slices.Delete(want, maxMessages/2, maxMessages/2+1), appendMessages(nil, dropMiddle(log), morning))
	}
}

func TestALongCallKeepsItsFirstAndLastMessages(t *testing.T) {
	var got *Call
	tracker := NewTracker(Options{Circuits: 1, Ended: func(p *Packed) { got = unpacked(p) }})
	var sent []Message
	now := morning
	send := func(code isup.Type, sender uint8) {
		now = now.Add(time.Second)
		s := &Signal{
			Key:  Key{Trunk: Trunk{Ends: [2]uint32{1, 2}}},
			Time: now, Position: event.Position{Trace: 7 + uint64(len(sent)/10), Event: uint64(len(sent))},
			Sender: sender, Action: isupActions[code], Code: uint8(code), Backward: isupBackward[code],
			Category: -1, Hops: -1, Cause: -1, Location: -1,
		}
		tracker.Observe(&event.Event{Kind: event.KindMessage, Time: now}, s)
		sent = append(sent, Message{now, code.String(), sender == 0, s.Position})
	}
	// Each call takes the same circuit, so what one leaves behind would show in the next.
	for _, count := range []int{3, 8, maxMessages, 4, maxMessages + 1, 300, 3} {
		sent = nil
		send(isup.IAM, 0)
		for range count - 3 {
			send(isup.CPG, 1)
		}
		send(isup.REL, 0)
		send(isup.RLC, 1)
		if count > maxMessages {
			sent = slices.Delete(sent, maxMessages/2, count-maxMessages/2)
		}
		require.Equal(t, sent, got.Messages, count)
		require.Equal(t, count-3, got.Progress)
		require.Empty(t, tracker.longLogs)
	}
}
