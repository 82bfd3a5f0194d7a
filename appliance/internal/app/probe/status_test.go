package probe

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/appliance/internal/input/source"
)

func TestHealthForAnyNumberOfLines(t *testing.T) {
	aligned := source.Line{Status: line.Status{State: "aligned"}}
	dead := source.Line{Status: line.Status{State: "no-signal"}}
	links := []line.LinkStatus{{Name: "a link"}}
	for name, c := range map[string]struct {
		status    source.Status
		diskError string
		want      Health
	}{
		"links without lines": {status: source.Status{Running: true, Links: links}, want: Good},
		"no signalling":       {status: source.Status{Running: true}, want: Troubled},
		"one of three lines":  {status: source.Status{Running: true, Links: links, Lines: []source.Line{dead, dead, aligned}}, want: Good},
		"a dead line":         {status: source.Status{Running: true, Lines: []source.Line{dead}}, want: NoLine},
		"an alarm":            {status: source.Status{Running: true, Links: links, Alarms: []*event.Alarm{{}}}, want: Troubled},
		"not running":         {status: source.Status{Links: links}, want: Down},
		"capture fails":       {status: source.Status{Running: true, Links: links, Error: "no framer"}, want: Down},
		"the disk fails":      {status: source.Status{Running: true, Links: links}, diskError: "full", want: Down},
	} {
		require.Equal(t, c.want, healthOf(&c.status, c.diskError), name)
	}
}

func TestHistoryOfThreeLines(t *testing.T) {
	var h history
	for step := 1; step <= 2*stepsPerMinute; step++ {
		links := []line.LinkStatus{{Load: 0.3, Errored: uint64(step)}, {Load: 0.6, Errored: uint64(step)}}
		h.add(second(2*step), []source.Line{
			{Status: line.Status{Name: "A"}},
			{Status: line.Status{Name: "B", CRCErrors: uint64(5 * step)}},
			{Status: line.Status{Name: "C", Links: links}},
		})
	}
	steps := h.last(1)
	require.Len(t, steps, stepsPerMinute)
	require.Equal(t, Sample{Time: second(62), Lines: []LineSample{{}, {CRCErrors: 5}, {Load: 0.6, Errored: 2}}}, steps[0])

	minutes := h.last(maxMinuteSamples)
	require.Len(t, minutes, 2)
	require.EqualValues(t, 150, minutes[1].Lines[1].CRCErrors)
	require.EqualValues(t, 60, minutes[1].Lines[2].Errored)
	require.InDelta(t, 0.6, minutes[1].Lines[2].Load, 1e-9)
}
