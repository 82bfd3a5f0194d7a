package tracefile

import (
	"bytes"
	"errors"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
	"github.com/siete-probe/siete/testdata/testenv"
)

func sample(t testing.TB) (events []*event.Event, file []byte) {
	r := rand.New(rand.NewPCG(1, 1))
	links := []*event.Link{{Name: "A ts16", Line: "A", Timeslot: 16, Width: 1, Direction: event.Sent}, {Name: "B ts1-31", Line: "B", Timeslot: 1, Width: 31, AnnexA: true, Direction: event.Received}}
	var out bytes.Buffer
	w, err := NewWriter(&out, Header{Probe: "rack7", ProbeID: "id", Sequence: 9, Stamp: Stamp{Session: "s", Offset: 5}})
	require.NoError(t, err)
	for i := range 24 {
		e := &event.Event{Kind: event.KindMessage, Time: event.Time(1_772_323_200e9 + i*1001)}
		switch i {
		case 0:
			e.Kind, e.Loss = event.KindLoss, &event.Loss{Cause: event.AIS, Line: "B", Start: e.Time - 1e9, End: e.Time, Count: 1, Text: "all ones"}
		case 5:
			e.Kind, e.Alarm = event.KindAlarm, &event.Alarm{Name: "ais", Line: "A", Raised: true}
		case 6:
			e.Kind, e.Figures = event.KindFigures, &event.Figures{Line: "A", Timeslot: 16, Start: e.Time - 1, MSUs: 3, Load: 0.25}
		case 7:
			e.Kind, e.Step = event.KindClockStep, -7
		default:
			e.Message = event.Message{Link: links[i%2], Header: []byte{1, 2, 8}, Body: []byte{0x85, 2, 0x40, 0, 0, byte(r.Uint32()), 0, 0x12}, Repeat: r.IntN(4) == 0}
			if i%2 == 1 {
				e.Message.Header = []byte{1, 0, 2, 0, 8, 0}
			}
			if i > 20 {
				e.Message.Header = nil
			}
		}
		require.NoError(t, w.Write(e))
		events = append(events, e)
	}
	return events, out.Bytes()
}

// The file in testdata was written by the release that began version 1, and never changes.
func TestVersion1StillReads(t *testing.T) {
	want, _ := sample(t)
	file, err := os.ReadFile(filepath.Join(testenv.Root(t), "testdata", "trace-v1.pcapng"))
	require.NoError(t, err)
	r := NewReader(bytes.NewReader(file))
	got, err := event.All(r)
	require.NoError(t, err)
	require.Equal(t, want, got)
	require.Equal(t, Header{1, "rack7", "id", 9, Stamp{Session: "s", Offset: 5}}, r.Header)
}

func TestAGrowingFileReadsBackAsWritten(t *testing.T) {
	want, file := sample(t)
	var growing bytes.Buffer
	var got []*event.Event
	r, random := NewReader(&growing), rand.New(rand.NewPCG(2, 2))
	for len(file) > 0 {
		n := min(len(file), 1+random.IntN(90))
		growing.Write(file[:n])
		file = file[n:]
		events, err := event.All(r)
		require.True(t, err == nil || errors.Is(err, pcapng.ErrCutOff), err)
		got = append(got, events...)
	}
	require.Equal(t, want, got)
}

func TestWiresharkShowsALossOnTheNextPacket(t *testing.T) {
	_, file := sample(t)
	path := filepath.Join(t.TempDir(), "trace")
	require.NoError(t, os.WriteFile(path, file, 0o600))
	rows := testenv.Tshark(t, "-r", path, "-Y", "isup && !_ws.malformed", "-T", "fields", "-e", "frame.comment")
	require.Len(t, rows, 20)
	require.Contains(t, rows[0], "LOSS: line B: all ones")
}

func FuzzReader(f *testing.F) {
	_, file := sample(f)
	f.Add(file)
	f.Fuzz(func(t *testing.T, file []byte) {
		r := NewReader(bytes.NewReader(file))
		for _, err := r.Next(); !errors.Is(err, io.EOF) && !errors.Is(err, pcapng.ErrCutOff); _, err = r.Next() {
			require.LessOrEqual(t, r.Sound, int64(len(file)))
		}
	})
}
