package files

import (
	"bytes"
	"encoding/hex"
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

var (
	// dumpRow is a row of Wireshark, xxd, od or hexdump -C: an offset, octets, perhaps their characters.
	dumpRow     = pattern(`^([0-9A-F]{3,7}0):?(?:\s+(.*))?$`)
	dumpOctets  = pattern(`^(?:(?:[0-9A-F]{2} {1,2}){1,16}|(?:[0-9A-F]{4} ){1,8}(?:[0-9A-F]{2} )?)`)
	timeslotRow = pattern(`^([12]?\d|3[01])\t([0-9A-F]{10,})$`)
	hexFiller   = strings.NewReplacer("0X", "", `\X`, "", "H'", "", " ", "", "\t", "", "\u00a0", "", ":", "", ",", "", ";", "", "-", "", `"`, "")
)

// shortestMSU is an SIO, the smallest label and a heading.
const shortestMSU = 6

// readHex reads pasted hex, in upper case: an MSU a line, or dumps with offsets.
func readHex(f *file, text []byte) (events []*event.Event) {
	var links [32]*event.Link
	add := func(timeslot int, body []byte) *event.Message {
		if links[timeslot] == nil {
			links[timeslot] = &event.Link{Name: "hex", Timeslot: timeslot}
		}
		events = append(events, &event.Event{Kind: event.KindMessage, Message: event.Message{Link: links[timeslot], Body: body}})
		return &events[len(events)-1].Message
	}
	var dump *event.Message
	var unread []int
	row := 0
	for raw := range bytes.Lines(text) {
		row++
		line, _, _ := strings.Cut(strings.TrimSpace(string(raw)), "#")
		if m := dumpRow().FindStringSubmatch(line); m != nil {
			offset, _ := strconv.ParseUint(m[1], 16, 32)
			columns, _, _ := strings.Cut(m[2], "   ")
			octets, _ := hex.DecodeString(hexFiller.Replace(dumpOctets().FindString(columns + " ")))
			if offset == 0 && len(octets) > 0 {
				dump = add(0, octets)
				continue
			}
			if octal, _ := strconv.ParseUint(m[1], 8, 32); dump != nil && (int(offset) == len(dump.Body) || int(octal) == len(dump.Body)) {
				dump.Body = append(dump.Body, octets...)
				continue
			}
		}
		timeslot := 0
		if m := timeslotRow().FindStringSubmatch(line); m != nil {
			timeslot, _ = strconv.Atoi(m[1])
			line = m[2]
		}
		digits := hexFiller.Replace(line)
		if body, err := hex.DecodeString(digits); err == nil && len(body) >= shortestMSU {
			add(timeslot, body)
		} else if digits != "" && (dump == nil || len(digits) > 8) { // a dump ends in its length
			unread = append(unread, row)
		}
		dump = nil
	}
	// A few lines that happen to be hex do not make prose or a table a list of messages.
	if len(unread) > 2*len(events)+2 {
		return nil
	}
	for i := 0; len(events) > 0 && i < len(unread); i++ {
		f.warn("line %d is not a message in hex, and is left out", unread[i])
	}
	return events
}
