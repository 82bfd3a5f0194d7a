package harness

import (
	"bufio"
	"fmt"
	"os"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
)

// Start is when made-up traffic starts: in the busiest hour of a Monday.
var Start = event.At(time.Date(2026, 3, 2, 11, 0, 0, 0, time.UTC))

// Traffic gives messages in time order, for ever. Each is the caller's to keep.
type Traffic func() *event.Event

// Calls is the demo's ISUP traffic, at a number of calls a second.
func Calls(rate float64) Traffic {
	made := demo.New(config.Demo{Rate: rate}, Start)
	return func() *event.Event {
		e, _ := made.Next() // it never ends
		return e
	}
}

// Mix merges two kinds of traffic by time.
func Mix(a, b Traffic) Traffic {
	nextA, nextB := a(), b()
	return func() (e *event.Event) {
		if nextA.Time <= nextB.Time {
			e, nextA = nextA, a()
		} else {
			e, nextB = nextB, b()
		}
		return e
	}
}

// Links returns both directions of some links, from timeslot 16 on.
func Links(count int) (links [][2]*event.Link) {
	for i := range count {
		timeslot := (15+i)%31 + 1
		links = append(links, [2]*event.Link{
			{Name: fmt.Sprint("A ts", timeslot), Line: "A", Timeslot: timeslot, Direction: event.Sent},
			{Name: fmt.Sprint("B ts", timeslot), Line: "B", Timeslot: timeslot, Direction: event.Received},
		})
	}
	return links
}

// WriteCapture writes messages as pcapng for as long as keep, which may change them, says.
func WriteCapture(t testing.TB, path string, traffic Traffic, keep func(*event.Event) bool) {
	file, err := os.Create(path)
	require.NoError(t, err)
	buffer := bufio.NewWriter(file)
	w, _ := tracefile.NewWriter(buffer, tracefile.Header{}) // the buffer keeps its errors for Flush
	for e := traffic(); keep(e); e = traffic() {
		_ = w.Write(e)
	}
	require.NoError(t, buffer.Flush())
	require.NoError(t, file.Close())
}
