package track

import (
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

func TestSweepsFallOnWholePeriods(t *testing.T) {
	const none = time.Duration(-1)
	// The second start is before 1970, where times are negative.
	for _, start := range []event.Time{morning, -morning} {
		clock := NewClock(time.Minute)
		for _, step := range []struct{ to, want time.Duration }{
			{10 * time.Second, 0},
			{59 * time.Second, none},
			{time.Minute, time.Minute},
			{time.Second, none}, // a little out of order
			{330 * time.Second, 5 * time.Minute},
			{150 * time.Second, 2 * time.Minute}, // a new start
		} {
			now, due := clock.Advance(start.Add(step.to))
			require.Equal(t, step.want != none, due, step.to)
			if due {
				require.Equal(t, step.want, now.Sub(start), step.to)
				require.Equal(t, now, clock.Swept())
			}
		}
	}
}

func TestNeitherATickNorAStepCallsForASweep(t *testing.T) {
	table := newTable(1, nil)
	isDue := func(e event.Event) bool {
		_, due := table.Observe(&e)
		return due
	}
	later := morning.Add(time.Hour)
	require.True(t, isDue(event.Event{Kind: event.KindMessage, Time: morning}))
	require.False(t, isDue(event.Event{Kind: event.KindTick, Time: later}))
	require.False(t, isDue(event.Event{Kind: event.KindClockStep, Time: later, Step: time.Hour}))
	require.Equal(t, morning, table.Steady(later))
	require.Equal(t, later, table.Wall(morning))
	require.True(t, isDue(event.Event{Kind: event.KindMessage, Time: later.Add(time.Minute)}))
}
