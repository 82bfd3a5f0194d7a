package calls

import (
	"encoding/hex"
	"fmt"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/testdata/testenv"
)

// A message is > or < for its way, and its hex from the type on.
var messages = strings.NewReplacer("IAM", "010020000a000200040310 2143", "SAM", "020200030065f7", "ACM", "06160400", "ANM", "0900",
	"CON", "07160400", "SUS", "0d0100", "RES", "0e0100", "REL", "0c0200028090", "RLC", "1000", "RSC", "12", " ", "")

var link = &event.Link{}

// rig is a Tracker with a decoder before it.
type rig struct {
	*Tracker
	decoder *dissect.Decoder
}

func newRig(network config.Network, circuits int, ended func(*Call)) rig {
	tracker := NewTracker(Options{Network: network, Circuits: circuits, Ended: func(p *Packed) { ended(unpacked(p)) }})
	return rig{tracker, dissect.New(dissect.Options{Network: network, Upper: true})}
}

func (r rig) take(e *event.Event) {
	var s Signal
	if e.Kind == event.KindMessage && s.Read(r.decoder.Decode(e)) {
		r.Observe(e, &s)
	} else {
		r.Observe(e, nil)
	}
}

func unpacked(p *Packed) *Call {
	c := new(Call)
	p.Unpack(c)
	return c
}

// play takes steps a second apart, on circuit 2, and describes the calls.
func play(t *testing.T, service uint8, steps string) (lines []string) {
	describe := func(c *Call) {
		line := fmt.Sprint(c.OPC, " ", c.Called, " ", c.EndedBy)
		if c.Talk != nil {
			line += fmt.Sprint(" talk ", *c.Talk)
		}
		if c.Cause != nil {
			line += fmt.Sprint(" cause ", *c.Cause, " ", c.ReleasedBy)
		}
		if c.Touched {
			line += " touched"
		}
		lines = append(lines, line)
	}
	tracker := newRig(config.Network{Label: "itu"}, 100, describe)
	now := event.Time(0)
	for step := range strings.FieldsSeq(steps) {
		now = now.Add(time.Second)
		e := &event.Event{Kind: event.KindMessage, Time: now}
		switch step {
		case "days":
			now = now.Add(72 * time.Hour)
			continue
		case "step":
			now = now.Add(1000 * time.Hour)
			e = &event.Event{Kind: event.KindClockStep, Time: now, Step: 1000 * time.Hour}
		case "loss":
			e = &event.Event{Kind: event.KindLoss, Time: now, Loss: &event.Loss{}}
		default:
			label := mtp3.Label{Service: service, OPC: 1, DPC: 2, SLS: 2}
			circuit := "0200"
			if service == mtp3.TUP {
				circuit = "00"
			}
			if step[0] == '<' {
				label.OPC, label.DPC = 2, 1
			}
			body, err := hex.AppendDecode(label.Append(nil, mtp3.ITU), []byte(circuit+messages.Replace(messages.Replace(step[1:]))))
			require.NoError(t, err)
			e.Message = event.Message{Link: link, Body: body}
		}
		tracker.take(e)
	}
	for p := range tracker.Open() {
		describe(unpacked(p))
	}
	return lines
}

func TestCourses(t *testing.T) {
	for steps, want := range map[string]string{
		">IAM >SAM <ACM <ANM <SUS <RES <REL >RLC": "1 1234567 release talk 3 cause 16 called",
		">IAM <CON >REL <REL >RLC <RLC":           "1 1234 release talk 1 cause 16 calling",
		">IAM >REL <ANM <RLC":                     "1 1234 release talk 0 cause 16 calling",
		">IAM <ANM days >REL <RLC":                "1 1234 release talk 259202 cause 16 calling",
		">IAM <ANM step >REL <RLC":                "1 1234 release talk 2 cause 16 calling",
		">IAM <ANM loss >IAM":                     "1 1234 new-call touched|1 1234 ",
		">IAM <ANM <RSC >RLC":                     "1 1234 reset talk 1",
		">IAM <ANM >17010103":                     "1 1234 reset talk 1",
		">IAM <IAM >ACM":                          "1 1234 dual-seizure|2 1234 ",
		"<IAM >IAM >ACM":                          "1 1234 dual-seizure|2 1234 ",
		"<ANM >REL <RLC":                          "1  release talk 1 cause 16 calling",
		">IAM days >1e":                           "1 1234 time-out",
	} {
		require.Equal(t, want, strings.Join(play(t, mtp3.ISUP, steps), "|"), steps)
	}
	for steps, want := range map[string]string{
		">110a02302103 >4104 <1405 <16 <36 >46 <17": "1 1234 release talk 2 cause 16 calling",
		">110a02302103 <65 >46 <17":                 "1 123 release cause 17 called",
	} {
		require.Equal(t, []string{want}, play(t, mtp3.TUP, steps), steps)
	}
}

func TestAGroupIsBlockedAndUnblocked(t *testing.T) {
	tracker := newRig(config.Network{}, 100, func(*Call) {})
	var states []string
	require.NoError(t, event.Each(files.Open([]string{filepath.Join(testenv.Root(t), "testdata", "axe-mexico.log")}, files.Options{}), func(e *event.Event) error {
		tracker.take(e)
		state := "none"
		if blocked := tracker.Blocked(); len(blocked) > 0 {
			state = fmt.Sprint(len(blocked), ": ", blocked[0].CIC, "-", blocked[len(blocked)-1].CIC)
		}
		if len(states) == 0 || states[len(states)-1] != state {
			states = append(states, state)
		}
		return nil
	}))
	require.Equal(t, []string{"none", "15: 321-335", "none", "1: 323-323", "none"}, states)
}

func TestAFloodIsBounded(t *testing.T) {
	const limit, flood = 20_000, 25_000
	ended := 0
	tracker := newRig(config.Network{Label: "itu"}, limit, func(*Call) { ended++ })
	for i := range uint32(flood) {
		label := mtp3.Label{Service: mtp3.ISUP, OPC: 1, DPC: 2 + i>>12}
		body := append(label.Append(nil, mtp3.ITU), byte(i), byte(i>>8&0xf), 1, 0, 0, 0, 10, 0, 2, 0, 3, 3, 0x10, 0x21)
		tracker.take(&event.Event{Kind: event.KindMessage, Time: event.Time(i), Message: event.Message{Link: link, Body: body}})
	}
	require.Equal(t, limit, tracker.table.Len())
	require.Equal(t, flood-limit, ended)
	require.Equal(t, uint64(ended), tracker.Evicted)
}
