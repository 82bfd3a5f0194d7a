//go:build linux

package records

import (
	"bytes"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/firmware/e1"
	"github.com/siete-probe/siete/firmware/hdlc"
	"github.com/siete-probe/siete/firmware/mtp2"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// flappingUnits returns the signal units of a link that fails and aligns again four times
// (Q.703 §7). Each stands for half a second.
func flappingUnits() []mtp2.Unit {
	label := mtp3.Label{Network: 2, Service: mtp3.Test, OPC: 2100, DPC: 3301}
	linkTest := append(label.Append(nil, mtp3.ITU), 0x11, 0x10, 0x55)
	var units []mtp2.Unit
	add := func(fsn uint16, body ...byte) {
		units = append(units, mtp2.Unit{BSN: 127, BIB: true, FSN: fsn, FIB: true, Body: body})
	}
	for range 4 {
		add(127)
		add(0, linkTest...)
		add(0)
		for _, status := range []mtp2.Status{mtp2.SIOS, mtp2.SIO, mtp2.SIE} {
			add(127, byte(status))
		}
	}
	add(127)
	return units
}

const unitLasts = 500 * time.Millisecond

// writeLine writes a recording of an E1 that has the units in timeslot 16.
func writeLine(t *testing.T, units []mtp2.Unit) string {
	const timeslot = 16
	var encoder hdlc.Encoder
	octets := encoder.AppendFlag(nil)
	for i, unit := range units {
		for len(octets) < (i+1)*int(unitLasts/e1.FrameTime) {
			octets = encoder.AppendFrame(octets, unit.Append(nil))
			// A message is sent once, and fill-in units follow it.
			if len(unit.Body) > 1 {
				unit.Body = nil
			}
		}
	}
	const silence = 0xd5
	frames := bytes.Repeat([]byte{silence}, len(octets)*e1.Timeslots)
	for i, octet := range octets {
		frames[i*e1.Timeslots+timeslot] = octet
	}
	framer := e1.Framer{CRC4: true}
	framer.Stamp(frames)
	return save(t, "flapping.e1", frames)
}

// writeUnits writes the units as another tool captures them: with no line, and no alarms.
func writeUnits(t *testing.T, units []mtp2.Unit) string {
	var file bytes.Buffer
	out, err := tracefile.NewWriter(&file, tracefile.Header{})
	require.NoError(t, err)
	link := &event.Link{Name: "tap", Direction: event.Sent}
	for i, unit := range units {
		message := event.Message{Link: link, Header: unit.Append(nil)[:mtp2.HeaderLen(false)], Body: unit.Body}
		switch len(unit.Body) {
		case 0:
			message.Payload = event.FISU
		case 1:
			message.Payload = event.LSSU
		}
		at := harness.Start.Add(time.Duration(i) * unitLasts)
		require.NoError(t, out.Write(&event.Event{Kind: event.KindMessage, Time: at, Message: message}))
	}
	return save(t, "flapping.pcapng", file.Bytes())
}

func requireFlapping(t *testing.T, found results, where string) {
	require.Len(t, found["findings"], 1)
	require.Subset(t, found["findings"][0], record{"rule": "link-flapping", "where": where, "sign": "4 failures in ten minutes"})
}

func TestAllFindALinkFlappingOnALine(t *testing.T) {
	t.Parallel()
	r := runReplay(t, "", "--replay", writeLine(t, flappingUnits()))
	want := fromCommands(t, r.settings, r.traces, "findings")
	requireFlapping(t, want, "line A, timeslot 16")
	requireServed(t, "viewer", view(t, r.settings, r.traces), want)
	r.requireLive(t, want)
}

// A probe has no part in this: its replay frames a capture's messages afresh, without the status units.
func TestTheViewerFindsALinkFlappingInACapture(t *testing.T) {
	t.Parallel()
	settings := save(t, "siete.toml", nil)
	paths := []string{writeUnits(t, flappingUnits())}
	want := fromCommands(t, settings, paths, "findings")
	requireFlapping(t, want, "tap")
	requireServed(t, "viewer", view(t, settings, paths), want)
}
