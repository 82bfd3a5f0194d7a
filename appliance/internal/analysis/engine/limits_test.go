package engine

import (
	"math"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

func TestLimitsGrowWithTheHeap(t *testing.T) {
	for heap, want := range map[int64]Limits{
		0:             minLimits,
		512 << 20:     minLimits,
		768 << 20:     {Circuits: 786_432, Transactions: 30_000, Sessions: 15_000},
		1 << 30:       {Circuits: 1 << 20, Transactions: 40_000, Sessions: 20_000},
		math.MaxInt64: {Circuits: 1 << 25, Transactions: 1_280_000, Sessions: 640_000},
	} {
		require.Equal(t, want, LimitsFor(heap), heap)
	}
}

func TestHalfAMillionCallsAreFollowedWithinTheLeastLimits(t *testing.T) {
	const circuits = 500_000
	settings := config.Default()
	settings.Network.Label = "itu"
	ended := 0
	e, err := New(Options{Settings: settings, Tables: new(Tables), Limits: LimitsFor(0), Sinks: Sinks{
		Call: func(*calls.Call, *calls.Packed) { ended++ },
	}})
	require.NoError(t, err)

	iam := &event.Event{Kind: event.KindMessage, Message: event.Message{Link: new(event.Link)}}
	for i := range uint32(circuits) {
		label := mtp3.Label{Service: mtp3.ISUP, OPC: 1, DPC: 2 + i>>12}
		iam.Time = morning + event.Time(i)*1e6
		iam.Message.Body = append(label.Append(iam.Message.Body[:0], mtp3.ITU), byte(i), byte(i>>8&0xf))
		iam.Message.Body = append(iam.Message.Body, 1, 0, 0, 0, 10, 0, 2, 0, 5, 3, 0x10, byte(i), byte(i>>8), byte(i>>16))
		e.Observe(iam)
	}

	open := 0
	var some []calls.Packed
	for cursor := new(track.Cursor); !cursor.Done; {
		some = e.Calls.AppendOpen(some[:0], cursor, new(search.All()))
		open += len(some)
	}
	require.Equal(t, circuits, open)
	require.Zero(t, ended)
	require.Zero(t, e.Calls.Evicted)
}
