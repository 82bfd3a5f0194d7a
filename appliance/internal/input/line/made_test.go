package line

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/e1"
	"github.com/siete-probe/siete/firmware/hdlc"
	"github.com/siete-probe/siete/firmware/mtp2"
)

type sent struct {
	body  string
	frame int // in which it ended
}

// noise returns frames with voice in every timeslot.
func noise(r *rand.Rand, frames int) []byte {
	line := make([]byte, frames*e1.Timeslots)
	for i := range line {
		line[i] = byte(r.Uint32())
	}
	return line
}

// send puts a link onto a range of frames. It idles with flags if gap is negative.
func send(r *rand.Rand, line []byte, l layout, from, to, gap int) (messages []sent) {
	slots, e := l.slots.list(), hdlc.Encoder{Format: l.format}
	size := (to - from) * len(slots)
	octets := e.AppendFlag(e.AppendFlag(nil))
	for u := (mtp2.Unit{AnnexA: l.annexA, FIB: true}); len(octets) < size; {
		if len(octets) < size-400 {
			u.FSN, u.Body = (u.FSN+1)%uint16(mtp2.Modulus(l.annexA)), noise(r, 9)[:5+r.IntN(mtp2.MaxBody-4)]
			octets = e.AppendFrame(octets, u.Append(nil))
			messages = append(messages, sent{string(u.Body), from + len(octets)/len(slots)})
		}
		u.Body = nil
		for range r.IntN(max(gap, -gap)) + 1 {
			if gap < 0 {
				octets = e.AppendFlag(octets)
			} else {
				octets = e.AppendFrame(octets, u.Append(nil))
			}
		}
	}
	for i, b := range octets[:size] {
		line[(from+i/len(slots))*e1.Timeslots+slots[i%len(slots)]] = b
	}
	return messages
}

func stamped(line []byte) []byte {
	(&e1.Framer{CRC4: true}).Stamp(line)
	return line
}

type outcome struct {
	bodies []string
	times  []event.Time
	losses []*event.Loss
	alarms []string
}

func (o *outcome) take(e *event.Event) {
	switch e.Kind {
	case event.KindMessage:
		o.bodies, o.times = append(o.bodies, string(e.Message.Body)), append(o.times, e.Time)
	case event.KindLoss:
		o.losses = append(o.losses, e.Loss)
	case event.KindAlarm:
		o.alarms = append(o.alarms, fmt.Sprint(e.Alarm.Name, " ", e.Alarm.Raised))
	}
}

func receive(t *testing.T, line []byte, settings config.Line) (o outcome) {
	last := event.Earliest
	r := NewReceiver(Options{Name: "A", Settings: settings, Emit: func(e *event.Event) {
		require.GreaterOrEqual(t, e.Time, last)
		last = e.Time
		o.take(e)
	}})
	for at := 0; at < len(line); at += 4096 {
		r.Bits(event.Time(e1.Duration(int64(at)*8)), line[at:min(at+4096, len(line))])
	}
	r.End()
	return o
}

func bodies(messages []sent) (all []string) {
	for _, m := range messages {
		all = append(all, m.body)
	}
	return all
}

func TestALinkThatStartsAmidVoiceLosesNoMessage(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 24 {
		const frames = 8000
		line := noise(r, frames)
		l := layout{1 << (1 + r.IntN(31)), hdlc.Formats()[i%4], i%3 == 0}
		messages := send(r, line, l, r.IntN(3000), frames, []int{60, -2000}[i/4%2])
		got := receive(t, stamped(line), config.Line{})
		require.Equal(t, bodies(messages), got.bodies, "case %d", i)
		require.Empty(t, got.losses)
		for j, m := range messages {
			require.InDelta(t, int64(m.frame)*int64(e1.FrameTime), int64(got.times[j]), float64(e1.FrameTime))
		}
	}
}

func TestWideLinks(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	for _, l := range []layout{
		{slots: allSlots}, {slots: allSlots &^ slot16, annexA: true}, {slots: 0xfffe, annexA: true},
		{slots: 0xf0, format: hdlc.Format{Inverted: true}},
	} {
		for _, gap := range []int{900, -9000} {
			line := bytes.Repeat([]byte{0xd5}, 3000*e1.Timeslots)
			messages := send(r, line, l, 0, 3000, gap)
			require.Equal(t, bodies(messages), receive(t, stamped(line), config.Line{}).bodies, "%v %d", l, gap)
		}
	}
}

func TestSettingsPin(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	line := noise(r, 4000)
	wide := send(r, line, layout{slots: 0b1100}, 0, 4000, 60)
	narrow := send(r, line, layout{slots: slot16}, 0, 4000, 60)
	stamped(line)
	require.Equal(t, bodies(wide), receive(t, line, config.Line{Timeslots: []int{2, 3}, Wide: true}).bodies)
	require.Equal(t, bodies(narrow), receive(t, line, config.Line{Timeslots: []int{16}, Rate: "64k", Polarity: "normal", Header: "basic"}).bodies)
	for _, wrong := range []config.Line{{Timeslots: []int{1}}, {Rate: "56k"}, {Polarity: "inverted"}, {Header: "annex-a"}} {
		require.Empty(t, receive(t, line, wrong).bodies)
	}
}

func TestALinkThatEndsAndComesBackOtherwise(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	line := noise(r, 20000)
	messages := send(r, line, layout{slots: slot16}, 0, 5000, 60)
	messages = append(messages, send(r, line, layout{slots: slot16, format: hdlc.Format{Rate56: true}}, 12000, 20000, 60)...)
	got := receive(t, stamped(line), config.Line{})
	require.Equal(t, bodies(messages), got.bodies)
	require.Equal(t, []string{"link-down true", "link-down false"}, got.alarms)
}

func TestEveryMessageIsDeliveredOrInsideALoss(t *testing.T) {
	r := rand.New(rand.NewPCG(5, 5))
	for _, rate := range []float64{1e-5, 1e-4, 1e-3, 1e-2} {
		const frames = 24000
		line := noise(r, frames)
		messages := send(r, line, layout{slots: slot16}, 0, frames, 60)
		stamped(line)
		for bit := 2000*e1.FrameBits + int(r.ExpFloat64()/rate); bit < len(line)*8; bit += 1 + int(r.ExpFloat64()/rate) {
			line[bit/8] ^= 1 << (bit % 8)
		}
		copy(line[9000*e1.Timeslots:], bytes.Repeat([]byte{0xff}, 5000*e1.Timeslots))
		got := receive(t, line, config.Line{})
		require.Subset(t, bodies(messages), got.bodies, "invented")
		require.Contains(t, got.alarms, "ais true")
		require.Contains(t, got.alarms, "ais false")
		for _, m := range messages {
			at := event.Time(time.Duration(m.frame) * e1.FrameTime)
			require.True(t, slices.Contains(got.bodies, m.body) || slices.ContainsFunc(got.losses, func(l *event.Loss) bool {
				return l.Start <= at && at <= l.End
			}), "lost silently at %v with error rate %g", time.Duration(at), rate)
		}
	}
}

func TestADChannelIsNotALink(t *testing.T) {
	var e hdlc.Encoder
	var octets []byte
	for n := byte(0); len(octets) < 16000; n += 2 {
		octets = append(octets, bytes.Repeat(e.AppendFlag(e.AppendFlag(nil))[1:], 150)...)
		octets = e.AppendFrame(e.AppendFlag(octets), []byte{0, 1, n, n, 8, 2, 0, 1, 5, 4, 3, 0x80, 0x90, 0xa3})
		octets = e.AppendFrame(octets, []byte{2, 1, 1, n})
	}
	line := bytes.Repeat([]byte{0xd5}, 16000*e1.Timeslots)
	for i := range 16000 {
		line[i*e1.Timeslots+16] = octets[i]
	}
	s, err := Examine(bytes.NewReader(stamped(line)), config.Line{})
	require.NoError(t, err)
	require.Empty(t, s.Links)
	require.Equal(t, "other-hdlc", s.Timeslots[16])
}

func TestTimeslotRecordingsInEitherBitOrder(t *testing.T) {
	r := rand.New(rand.NewPCG(6, 6))
	w := window{timeslot: wholeLine, data: noise(r, 9000)}
	messages := send(r, w.data, layout{slots: slot16}, 0, 9000, 60)
	recording := w.gather(nil, slot16, 0, 9000)
	for _, lsbFirst := range []bool{false, true} {
		var got outcome
		reader := NewReader(bytes.NewReader(recording), ReadOptions{})
		require.NoError(t, event.Each(reader, func(e *event.Event) error { got.take(e); return nil }))
		require.Equal(t, bodies(messages), got.bodies)
		require.Equal(t, Form{Timeslot: true, LSBFirst: lsbFirst}, reader.Form())
		mirror(recording)
	}
}

func TestWhatIsNoRecordingIsRefused(t *testing.T) {
	for want, file := range map[error][]byte{
		ErrEmpty:        nil,
		ErrNotRecording: noise(rand.New(rand.NewPCG(7, 7)), 9000),
		ErrNoSignalling: stamped(noise(rand.New(rand.NewPCG(8, 8)), 2000)),
	} {
		_, err := event.All(NewReader(bytes.NewReader(file), ReadOptions{}))
		require.ErrorIs(t, err, want)
	}
	for _, text := range []string{"Dear colleague,\n", strings.Repeat("0123456789abcdef", 4)[1:] + "\n", "a6b7 c6d7 "} {
		_, err := Examine(strings.NewReader(strings.Repeat(text, 9000)), config.Line{})
		require.ErrorIs(t, err, ErrNotRecording, text)
	}
}

func FuzzReader(f *testing.F) {
	r := rand.New(rand.NewPCG(9, 9))
	line := noise(r, 500)
	send(r, line, layout{slots: slot16}, 0, 500, 5)
	f.Add(stamped(line))
	f.Add((&window{timeslot: wholeLine, data: line}).gather(nil, slot16, 0, 500))
	f.Fuzz(func(t *testing.T, file []byte) {
		events, _ := event.All(NewReader(bytes.NewReader(file), ReadOptions{All: true}))
		require.True(t, slices.IsSortedFunc(events, func(a, b *event.Event) int { return int(a.Time - b.Time) }))
	})
}
