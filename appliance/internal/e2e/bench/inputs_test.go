//go:build bench && linux

package bench

import (
	"bufio"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/gopacket/gopacket"
	"github.com/gopacket/gopacket/layers"
	"github.com/gopacket/gopacket/pcapgo"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/appliance/internal/input/replay"
	"github.com/siete-probe/siete/firmware/e1"
	"github.com/siete-probe/siete/firmware/hdlc"
	"github.com/siete-probe/siete/firmware/mtp2"
)

// place returns where an input goes. BENCH_INPUTS names a folder that keeps them, for profiling.
func place(b *testing.B, name string) string {
	if dir := os.Getenv("BENCH_INPUTS"); dir != "" {
		return filepath.Join(dir, name)
	}
	return filepath.Join(b.TempDir(), name)
}

func create(b *testing.B, name string, fill func(*bufio.Writer)) string {
	file, err := os.Create(place(b, name))
	require.NoError(b, err)
	w := bufio.NewWriter(file)
	fill(w)
	require.NoError(b, w.Flush())
	require.NoError(b, file.Close())
	return file.Name()
}

// numbered gives each message the MTP2 header that its link would.
func numbered(traffic harness.Traffic) harness.Traffic {
	var sent [2][e1.Timeslots]uint16
	return func() *event.Event {
		e := traffic()
		m := &e.Message
		way := m.Link.Direction - event.Sent
		sent[way][m.Link.Timeslot]++
		unit := mtp2.Unit{FSN: sent[way][m.Link.Timeslot], BSN: sent[1-way][m.Link.Timeslot], FIB: true, BIB: true, Body: m.Body}
		m.SetUnit(unit.Append(nil))
		return e
	}
}

// trace writes messages as a probe does.
func trace(b *testing.B, name string, traffic harness.Traffic, count int) string {
	path := place(b, name+".pcapng")
	harness.WriteCapture(b, path, numbered(traffic), func(*event.Event) bool {
		count--
		return count >= 0
	})
	return path
}

// pcap writes messages as other tools do: all links on one MTP2 interface.
func pcap(b *testing.B, name string, traffic harness.Traffic, count int) string {
	return create(b, name+".pcap", func(w *bufio.Writer) {
		out := pcapgo.NewWriter(w)
		require.NoError(b, out.WriteFileHeader(65535, layers.LinkType(140)))
		for traffic = numbered(traffic); count > 0; count-- {
			e := traffic()
			unit := append(e.Message.Header, e.Message.Body...)
			_ = out.WritePacket(gopacket.CaptureInfo{Timestamp: e.Time.UTC(), CaptureLength: len(unit), Length: len(unit)}, unit) // w keeps its errors
		}
	})
}

// timeslot writes a recording of one link with a load in erlangs. Messages come at random,
// and fill-in units between them acknowledge as many of the other direction.
func timeslot(b *testing.B, name string, load float64, size int) string {
	return create(b, name+".raw", func(w *bufio.Writer) {
		traffic, random := harness.Mix(harness.Calls(20), harness.Transactions(10, 1, true)), rand.New(rand.NewPCG(7, 7))
		var encoder hdlc.Encoder
		var frame []byte
		unit, octets := mtp2.Unit{BIB: true, FIB: true}, encoder.AppendFlag(nil)
		// Both are counted in octets of the link.
		due, acknowledged := 0.0, 0.0
		for at := 0; at < size; at, octets = at+len(octets), octets[:0] {
			const meanUnit, overhead = 35, 6
			if unit.Body = nil; load > 0 && acknowledged <= float64(at) {
				unit.BSN, acknowledged = unit.BSN+1, acknowledged+random.ExpFloat64()*meanUnit/load
			}
			if load >= 1 || load > 0 && due <= float64(at) {
				unit.FSN, unit.Body = unit.FSN+1, traffic().Message.Body
				due += random.ExpFloat64() * float64(len(unit.Body)+overhead) / load
			}
			frame = unit.Append(frame[:0])
			octets = encoder.AppendFrame(octets, frame)
			_, _ = w.Write(octets) // w keeps its errors
		}
		_, _ = w.Write(encoder.AppendFlag(nil))
	})
}

// later is traffic as an event.Reader, from a time on.
type later struct {
	traffic harness.Traffic
	from    event.Time
}

func (l later) Next() (*event.Event, error) {
	for {
		if e := l.traffic(); e.Time >= l.from {
			return e, nil
		}
	}
}

func (later) Close() error { return nil }

// lines writes recordings of both lines. They start once as many calls end as begin.
func lines(b *testing.B, name string, traffic func() harness.Traffic, length time.Duration) (paths [2]string) {
	from := harness.Start.Add(4 * time.Minute)
	for i := range paths {
		paths[i] = create(b, name+"-"+"ab"[i:i+1]+".e1", func(w *bufio.Writer) {
			_, err := io.CopyN(w, replay.NewTransmitter(later{traffic(), from}, i, from), int64(length/e1.FrameTime)*e1.Timeslots)
			require.NoError(b, err)
		})
	}
	return paths
}
