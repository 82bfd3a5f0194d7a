package replay

import (
	"fmt"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/line"
)

func TestMessagesKeepTheirLineTimeslotAndTime(t *testing.T) {
	links := []*event.Link{
		{Name: "first"}, {Name: "second"}, {Name: "third", Direction: event.Sent},
		{Line: "B", Timeslot: 3, Width: 4, AnnexA: true},
	}
	seats := []string{"A ts16", "B ts16", "A ts1", "B ts3-6"}
	var events []*event.Event
	for i := range 600 {
		events = append(events, &event.Event{
			Kind: event.KindMessage, Time: event.Time(Lead + time.Duration(i)*3*time.Millisecond),
			Message: event.Message{Link: links[i%4], Body: fmt.Appendf(nil, "\x85 message %d", i)},
		})
	}
	count := 0
	for i, name := range []string{"A", "B"} {
		transmitter := NewTransmitter(event.Of(events...), i, 0)
		transmitter.Voice = []int{1, 9}
		require.NoError(t, event.Each(line.NewReader(transmitter, line.ReadOptions{Name: name}), func(e *event.Event) error {
			require.NotEqual(t, event.KindLoss, e.Kind)
			if e.Kind == event.KindMessage {
				var n int
				_, err := fmt.Sscanf(string(e.Message.Body[1:]), " message %d", &n)
				require.NoError(t, err)
				require.Equal(t, seats[n%4], e.Message.Link.Name)
				require.InDelta(t, 0, int64(e.Time-events[n].Time), float64(1500*time.Microsecond))
				count++
			}
			return nil
		}))
	}
	require.Equal(t, len(events), count)
}
