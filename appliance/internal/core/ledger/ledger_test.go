package ledger

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

func TestALastingLossCountsOnceAndOutlivesTheBound(t *testing.T) {
	var l Ledger
	l.Add(&event.Loss{Cause: event.AIS, Line: "A", End: 1e9, Open: true, Count: 1})
	for range MaxEntries + 10 {
		l.Add(&event.Loss{Cause: event.BadFCS, Line: "B", Timeslot: 16, Count: 2, Messages: 1})
	}
	require.Len(t, l.Open(), 1)

	again := Restore(l.Summary())
	again.Add(&event.Loss{Cause: event.AIS, Line: "A", End: 5e9, Count: 1})
	s := again.Summary()
	require.Empty(t, again.Open())
	require.Len(t, s.Entries, MaxEntries)
	require.Equal(t, []uint64{MaxEntries + 11, 11}, []uint64{s.Losses, s.Earlier})
	require.Equal(t, map[event.Cause]Total{
		event.AIS:    {Losses: 1, Count: 1, Seconds: 5},
		event.BadFCS: {Losses: MaxEntries + 10, Count: 2 * (MaxEntries + 10), Messages: MaxEntries + 10},
	}, s.Totals)
}
