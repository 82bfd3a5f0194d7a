package files

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

func TestDamageIsALossFromTheMessageBeforeToTheOneAfter(t *testing.T) {
	var file bytes.Buffer
	w, err := tracefile.NewWriter(&file, tracefile.Header{})
	require.NoError(t, err)
	var ends []int
	for i := range event.Time(5) {
		require.NoError(t, w.Write(&event.Event{Kind: event.KindMessage, Time: i + 1, Message: event.Message{Link: &event.Link{}, Body: []byte{0x85, 1, 2}}}))
		ends = append(ends, file.Len())
	}
	clear(file.Bytes()[ends[0]:ends[2]])

	var spans [][2]event.Time
	require.NoError(t, event.Each(Open([]string{"-"}, Options{Stdin: &file}), func(e *event.Event) error {
		if spans = append(spans, [2]event.Time{e.Time, e.Time}); e.Kind == event.KindLoss {
			spans[len(spans)-1] = [2]event.Time{e.Loss.Start, e.Loss.End}
		}
		return nil
	}))
	require.Equal(t, [][2]event.Time{{1, 1}, {1, 4}, {4, 4}, {5, 5}}, spans)
}
