//go:build soak && linux

package soak

import (
	"hash/maphash"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/appliance/internal/input/replay"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/e1"
)

var (
	program harness.Program
	boards  = []string{config.FIFO, config.Latch}
	seed    = maphash.MakeSeed()
)

func TestMain(m *testing.M) { program.Main(m) }

// form picks by the form of the soak that is run.
func form[T any](short, full T) T {
	if testing.Short() {
		return short
	}
	return full
}

// sent is a message, with the line times between which it is on its link.
type sent struct {
	link       *event.Link
	begin, end event.Time
}

// key tells messages apart, but for those that come again much later.
type key struct {
	line     byte
	timeslot uint8
	body     uint64
}

func keyOf(m *event.Message) key {
	return key{m.Link.Line[0], uint8(m.Link.Timeslot), maphash.Bytes(seed, m.Body)}
}

// script is a capture to replay, and what is in it.
type script struct {
	path string
	// epoch is the time of the lines' first bit.
	epoch    event.Time
	messages []sent
	byKey    map[key][]int32
}

func write(t *testing.T, traffic harness.Traffic, length time.Duration) *script {
	s, free := &script{path: filepath.Join(t.TempDir(), "sent.pcapng"), byKey: map[key][]int32{}}, [2][e1.Timeslots]event.Time{}
	harness.WriteCapture(t, s.path, traffic, func(e *event.Event) bool {
		if e.Time.Sub(harness.Start) > length {
			return false
		}
		if len(s.messages) == 0 {
			s.epoch = e.Time.Add(-replay.Lead)
		}
		// A message ends at its time, or once its link has sent, or acknowledged, those before
		// it. Header, FCS and flag take six octets, and stuffing one bit in sixty or so.
		m := &e.Message
		way := m.Link.Direction - event.Sent
		own, opposite := &free[way][m.Link.Timeslot], &free[1-way][m.Link.Timeslot]
		takes := time.Duration(len(m.Body)+6) * e1.FrameTime * 61 / 60
		end := max(e.Time-s.epoch, own.Add(takes))
		*own, *opposite = end, max(*opposite, e.Time-s.epoch)
		s.byKey[keyOf(m)] = append(s.byKey[keyOf(m)], int32(len(s.messages)))
		s.messages = append(s.messages, sent{m.Link, end.Add(-takes), end})
		return true
	})
	return s
}

// slip says that a line, or with no name both, loses a frame at a line time. All after it
// comes that much sooner.
func (s *script) slip(line string, at time.Duration) {
	for i := range s.messages {
		if m := &s.messages[i]; m.end > event.Time(at) && (line == "" || line == m.link.Line) {
			m.begin, m.end = m.begin.Add(-e1.FrameTime), m.end.Add(-e1.FrameTime)
		}
	}
}

// busy is one link of calls and transactions, at about 0.3 erlang.
func busy() harness.Traffic {
	return harness.Mix(harness.Calls(25), harness.Transactions(8, 1, true))
}

// flags returns those that replay the script, with settings in TOML.
func (s *script) flags(t *testing.T, settings string, more ...string) []string {
	path := filepath.Join(t.TempDir(), "siete.toml")
	require.NoError(t, os.WriteFile(path, []byte(settings), 0o600))
	return append([]string{"--replay", s.path, "--config", path}, more...)
}
