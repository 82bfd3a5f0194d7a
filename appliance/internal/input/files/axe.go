package files

import (
	"bytes"
	"cmp"
	"encoding/hex"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

var (
	axePage    = pattern(`^WO\s.*\sTIME\s+(\d{6})\s+(\d{4})\b`)
	axeMessage = pattern(`^(\d\d?):(\d\d):(\d\d)[:.](\d)\s+(?:\S+\s+)?([SR])\s+(.*)$`)
	axeOctets  = pattern(`^(?:[0-9A-F]{2}(?:\s+|$))+$`)
	axeTimed   = pattern(`^\d\d?:\d\d:\d\d`)
	terminal   = pattern(`\x1b\[[0-9;]*[A-Z]|[\x00-\x08\x0b-\x1f]`)
)

// readAXE reads the printout of Ericsson's UPMTI, in upper case. Its blocks go by
// circuit, so the messages are sorted. Its local time is taken for UTC.
func readAXE(f *file, text []byte) (events []*event.Event) {
	links := map[string]*event.Link{"S": {Name: "AXE sent", Direction: event.Sent}, "R": {Name: "AXE received", Direction: event.Received}}
	var open *event.Message
	var near event.Time // the last time seen, by which a time of day gets its date
	var unread []int
	dated, row := false, 0
	for raw := range bytes.Lines(text) {
		row++
		line := strings.TrimSpace(terminal().ReplaceAllString(string(raw), ""))
		data := line
		if page := axePage().FindStringSubmatch(line); page != nil {
			if t, err := time.Parse("0601021504", page[1]+page[2]); err == nil {
				if !dated {
					redate(events, event.At(t))
				}
				near, dated = event.At(t), true
			}
			continue // a page may break in the middle of a message
		} else if m := axeMessage().FindStringSubmatch(line); m != nil {
			var ofDay time.Duration
			for i, unit := range []time.Duration{time.Hour, time.Minute, time.Second, 100 * time.Millisecond} {
				n, _ := strconv.Atoi(m[1+i])
				ofDay += time.Duration(n) * unit
			}
			if !dated && len(events) == 0 {
				near = event.Time(ofDay)
			}
			near = nearest(near, ofDay)
			events = append(events, &event.Event{Kind: event.KindMessage, Time: near, Message: event.Message{Link: links[m[5]]}})
			open, data = &events[len(events)-1].Message, m[6]
		} else if line == "" || strings.HasPrefix(line, "<") || line == "ORDERED" {
			continue
		} else if axeTimed().MatchString(line) || strings.HasPrefix(line, "TIME") || strings.HasPrefix(line, "END") {
			if open = nil; axeTimed().MatchString(line) {
				unread = append(unread, row)
			}
		}
		switch {
		case open == nil:
		case axeOctets().MatchString(data):
			open.Body, _ = hex.AppendDecode(open.Body, []byte(strings.Join(strings.Fields(data), "")))
		default:
			// Octets that follow a garbled line would land in the wrong place.
			if first, _, _ := strings.Cut(data, " "); len(first) <= 2 || len(open.Body) == 0 {
				open.Truncated, unread = true, append(unread, row)
			}
			open = nil
		}
	}
	if len(events) == 0 {
		return nil
	}
	for _, row := range unread {
		f.warn("line %d cannot be read, so a message is cut short or left out", row)
	}
	if !dated {
		f.warn("the printout has no WO line with a date, so its times fall on 1970-01-01")
	}
	slices.SortStableFunc(events, func(a, b *event.Event) int { return cmp.Compare(a.Time, b.Time) })
	return events
}

const day = 24 * time.Hour

// nearest returns the moment with a time of day that lies nearest to another.
func nearest(near event.Time, ofDay time.Duration) event.Time {
	return near.Add(((ofDay-time.Duration(near)%day+day/2)%day+day)%day - day/2)
}

func redate(events []*event.Event, near event.Time) {
	for _, e := range events {
		e.Time = nearest(near, time.Duration(e.Time)%day)
	}
}
