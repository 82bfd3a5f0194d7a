// Package testline builds E1 recordings for tests that must run without outside data.
//
// Each has the name and the peculiarity of a recording in ../shared/lines, and a
// listing in the same form, so one check serves both. The messages are invented, and
// the encoders are siete's own: only the outside recordings can show a mistake that
// siete's encoder and decoder share.
package testline

import (
	"bytes"
	"fmt"
	"maps"
	"math/bits"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/e1"
	"github.com/siete-probe/siete/firmware/hdlc"
	"github.com/siete-probe/siete/firmware/mtp2"
)

// link is one direction of a signalling link.
type link struct {
	timeslot int
	// extraSlots is how many of the following timeslots the link also takes.
	extraSlots int
	format     hdlc.Format
	annexA     bool
	// repeats is how often each message is sent again.
	repeats int
	// statuses are sent before the link goes into service.
	statuses []mtp2.Status
	messages []message
}

type recording struct {
	links  []link
	length time.Duration
	noCRC4 bool
	// falseFAS has timeslot 3 imitate timeslot 0.
	falseFAS bool
	// edit changes the finished bit stream.
	edit func(stream []byte) []byte
}

func recordings() map[string]recording {
	short := func(links ...link) recording {
		return recording{links: links, length: 2 * time.Second}
	}
	plain := link{timeslot: 16, messages: bursts(1)}
	forth, back := calls()
	return map[string]recording{
		"link-a":                {links: []link{{timeslot: 16, messages: forth}}, length: callsLength},
		"link-b":                {links: []link{{timeslot: 16, messages: back}}, length: callsLength},
		"56k":                   short(link{timeslot: 16, format: hdlc.Format{Rate56: true}, messages: bursts(1)}),
		"inverted-hdlc":         short(link{timeslot: 16, format: hdlc.Format{Inverted: true}, messages: bursts(1)}),
		"adjacent-timeslots":    short(link{timeslot: 1, messages: bursts(1)}, link{timeslot: 2, messages: bursts(101)}),
		"aligning":              short(link{timeslot: 16, statuses: []mtp2.Status{mtp2.SIOS, mtp2.SIO, mtp2.SIE}, messages: bursts(1)}),
		"annex-a":               short(link{timeslot: 1, extraSlots: 30, annexA: true, messages: bursts(1)}),
		"cyclic-retransmission": short(link{timeslot: 16, repeats: 4, messages: bursts(1)}),
		"no-crc4":               {links: []link{{timeslot: 5, messages: bursts(101)}}, length: 2 * time.Second, noCRC4: true},
		"false-fas":             {links: []link{plain}, length: 2 * time.Second, falseFAS: true, edit: startAfterTimeslot0},
		"saved-lsb-first":       {links: []link{plain}, length: 2 * time.Second, edit: reverseOctets},
		"slips-and-ais":         {links: []link{plain}, length: 2 * time.Second, edit: addSlipsAndAIS},
	}
}

// Folder writes the named recordings, or all if none is named, into a temporary
// folder, and returns its path. Each is NAME.e1, and NAME.msus lists the timeslot and
// the hex of its messages.
func Folder(t testing.TB, names ...string) string {
	t.Helper()
	dir := t.TempDir()
	all := recordings()
	if len(names) == 0 {
		names = slices.Collect(maps.Keys(all))
	}
	for _, name := range names {
		require.Contains(t, all, name)
		require.NoError(t, os.WriteFile(filepath.Join(dir, name+".e1"), all[name].stream(), 0o600))
		require.NoError(t, os.WriteFile(filepath.Join(dir, name+".msus"), all[name].listing(), 0o600))
	}
	return dir
}

func (r recording) listing() []byte {
	var text []byte
	for _, l := range r.links {
		for _, m := range l.messages {
			text = fmt.Appendf(text, "%d\t%x\n", l.timeslot, m.body)
		}
	}
	return text
}

func (r recording) stream() []byte {
	stream := make([]byte, offset(r.length))
	_, _ = rand.NewChaCha8([32]byte{}).Read(stream) // speech in the other timeslots; it cannot fail
	for _, l := range r.links {
		width := 1 + l.extraSlots
		for i, octet := range l.octets(r.length) {
			stream[i/width*e1.Timeslots+l.timeslot+i%width] = octet
		}
	}
	if r.falseFAS {
		other := make([]byte, len(stream))
		(&e1.Framer{CRC4: true}).Stamp(other)
		for at := 0; at < len(stream); at += e1.Timeslots {
			stream[at+3] = other[at]
		}
	}
	(&e1.Framer{CRC4: !r.noCRC4}).Stamp(stream)
	if r.edit != nil {
		return r.edit(stream)
	}
	// A recorder starts anywhere in a frame.
	return dropBits(stream, 0, 77)
}

// octets returns what the link sends in a length of time.
func (l link) octets(length time.Duration) []byte {
	const statusTime = 60 * time.Millisecond
	modulus := uint16(mtp2.Modulus(l.annexA))
	unit := mtp2.Unit{AnnexA: l.annexA, BSN: modulus - 1, FSN: modulus - 1, BIB: true, FIB: true}
	encoder := hdlc.Encoder{Format: l.format}
	octets := encoder.AppendFlag(nil)
	count := func(d time.Duration) int {
		return int(d/e1.FrameTime) * (1 + l.extraSlots)
	}
	send := func(body []byte) {
		unit.Body = body
		octets = encoder.AppendFrame(octets, unit.Append(nil))
	}
	sendUntil := func(end time.Duration, body []byte) {
		for len(octets) < count(end) {
			send(body)
		}
	}
	for i, status := range l.statuses {
		sendUntil(time.Duration(i+1)*statusTime, []byte{byte(status)})
	}
	for _, m := range l.messages {
		sendUntil(m.at, nil)
		unit.FSN = (unit.FSN + 1) % modulus
		for range 1 + l.repeats {
			send(m.body)
		}
	}
	sendUntil(length, nil)
	return octets[:count(length)]
}

// offset returns the place in a stream of the frame that starts at a time.
func offset(at time.Duration) int {
	return int(at/e1.FrameTime) * e1.Timeslots
}

// dropBits removes a number of bits, from an octet on.
func dropBits(stream []byte, at, count int) []byte {
	out := slices.Clone(stream[:at])
	shift := count % 8
	for i := at + count/8; i+1 < len(stream); i++ {
		out = append(out, stream[i]<<shift|stream[i+1]>>(8-shift))
	}
	return out
}

// startAfterTimeslot0 makes the imitation the first alignment signal that a reader meets.
func startAfterTimeslot0(stream []byte) []byte {
	return dropBits(stream, 0, 5)
}

func reverseOctets(stream []byte) []byte {
	for i, octet := range stream {
		stream[i] = bits.Reverse8(octet)
	}
	return stream
}

// addSlipsAndAIS puts 200 ms of AIS, a lost bit and a lost frame between the bursts of messages.
func addSlipsAndAIS(stream []byte) []byte {
	copy(stream[offset(1200*time.Millisecond):], bytes.Repeat([]byte{0xff}, offset(200*time.Millisecond)))
	stream = dropBits(stream, offset(700*time.Millisecond), 1)
	return dropBits(stream, offset(500*time.Millisecond), e1.FrameBits)
}
