// Package tracefile is the format of siete's traces: events as pcapng that a stock
// Wireshark opens. docs/files.md describes it.
package tracefile

import (
	"encoding/json"
	"fmt"
	"io"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/version"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
)

// Version is the version of the format.
const Version = 1

// The link types of SS7.
const (
	MTP2WithHeader = 139
	MTP2           = 140
	MTP3           = 141
)

const (
	// mark starts a comment that is meant for siete, and is JSON from there on.
	mark          = "siete:"
	repeatComment = "Repeats an earlier unit"
)

// Header says whose trace a file is. In an export, all but Version is empty.
type Header struct {
	Version  int    `json:"version"`
	Probe    string `json:"probe,omitempty"`
	ProbeID  string `json:"probe_id,omitempty"`
	Sequence uint64 `json:"sequence,omitempty"`
	Stamp
}

// Stamp says how a trace's times came about. It holds for the whole trace.
type Stamp struct {
	// Session names the run of capture, and Offset is Unix time less its line time.
	Session string        `json:"session,omitempty"`
	Offset  time.Duration `json:"offset_ns,omitempty"`
	// NoClock says that the clock had not been set.
	NoClock bool `json:"no_clock,omitempty"`
}

// note is an event other than a message.
type note struct {
	Loss    *event.Loss    `json:"loss,omitempty"`
	Alarm   *event.Alarm   `json:"alarm,omitempty"`
	Figures *event.Figures `json:"figures,omitempty"`
	Step    time.Duration  `json:"clock_step_ns,omitempty"`
}

type port struct {
	link event.Link
	bare bool // of messages with no MTP2 header
}

// Writer writes events. Each is one Write of whole blocks.
type Writer struct {
	output io.Writer
	blocks pcapng.Builder
	ports  map[port]int
	// recent spares the look-up by value for links that have just been seen.
	recent [64]struct {
		link  *event.Link
		bare  bool
		index int
	}
	// remarks wait for the next packet that they concern, since Wireshark's list
	// shows no statistics.
	remarks []remark
}

type remark struct {
	about event.Loss
	text  string
}

const mostRemarks = 16

// NewWriter writes the start of a file.
func NewWriter(output io.Writer, h Header) (*Writer, error) {
	w := &Writer{output: output, ports: map[port]int{}}
	h.Version = Version
	w.blocks.Section()
	w.blocks.Option(pcapng.Application, "siete "+version.String())
	if h.NoClock {
		w.blocks.Option(pcapng.Comment, "The probe's clock had not been set: the dates are wrong, but order and durations are right.")
	}
	w.marked(h)
	w.blocks.End()
	return w, w.flush()
}

func (w *Writer) marked(value any) {
	text, _ := json.Marshal(value) // these types always encode
	w.blocks.Option(pcapng.Comment, mark+string(text))
}

func (w *Writer) flush() error {
	_, err := w.output.Write(w.blocks.Data)
	w.blocks.Data = w.blocks.Data[:0]
	return err
}

// Write writes an event, unless it is a tick.
func (w *Writer) Write(e *event.Event) error {
	switch e.Kind {
	case event.KindMessage:
		w.message(e)
	case event.KindLoss:
		w.note(e, note{Loss: e.Loss}, remark{*e.Loss, "LOSS: " + e.Loss.String()})
	case event.KindAlarm:
		w.note(e, note{Alarm: e.Alarm}, remark{event.Loss{Line: e.Alarm.Line, Timeslot: e.Alarm.Timeslot}, "ALARM: " + e.Alarm.String()})
	case event.KindFigures:
		w.note(e, note{Figures: e.Figures}, remark{about: event.Loss{Line: e.Figures.Line, Timeslot: e.Figures.Timeslot}})
	case event.KindClockStep:
		w.note(e, note{Step: e.Step}, remark{text: fmt.Sprintf("The probe's clock was stepped by %v", e.Step)})
	default:
		return nil
	}
	return w.flush()
}

func (w *Writer) index(p port) int {
	index, ok := w.ports[p]
	if !ok {
		index = len(w.ports)
		w.ports[p] = index
		w.blocks.Interface(map[bool]int{false: MTP2WithHeader, true: MTP3}[p.bare])
		w.blocks.Option(pcapng.Name, strings.ToValidUTF8(p.link.Name, "?"))
		w.marked(p.link)
		w.blocks.End()
	}
	return index
}

func (w *Writer) message(e *event.Event) {
	m, link := &e.Message, e.Message.Link
	bare := len(m.Header) == 0
	known := &w.recent[(link.Timeslot*2+int(link.Direction))&(len(w.recent)-1)]
	if known.link != link || known.bare != bare {
		known.link, known.bare, known.index = link, bare, w.index(port{*link, bare})
	}
	// | sent | Annex A | link number:2 |
	pseudo := []byte{0, 0, 0, byte(link.Timeslot)}
	if link.Direction == event.Sent {
		pseudo[0] = 1
	}
	if link.AnnexA {
		pseudo[1] = 1
	}
	if bare {
		pseudo = nil
	}
	missing := 0
	if m.Truncated {
		missing = 1
	}
	w.blocks.Packet(known.index, int64(e.Time), missing, pseudo, m.Header, m.Body)
	if link.Direction != event.DirectionUnknown {
		w.blocks.Option(pcapng.Flags, [...]string{event.Sent: "\x02\x00\x00\x00", event.Received: "\x01\x00\x00\x00"}[link.Direction])
	}
	if m.Repeat {
		w.blocks.Option(pcapng.Comment, repeatComment)
	}
	w.remarks = slices.DeleteFunc(w.remarks, func(r remark) bool {
		if r.about.Touches(link) {
			w.blocks.Option(pcapng.Comment, r.text)
		}
		return r.about.Touches(link)
	})
	w.blocks.End()
}

func (w *Writer) note(e *event.Event, n note, r remark) {
	index := len(w.ports)
	for p, i := range w.ports {
		if r.about.Touches(&p.link) {
			index = min(index, i)
		}
	}
	if index == len(w.ports) {
		if index = 0; len(w.ports) == 0 {
			w.index(port{link: event.Link{Name: "notes"}})
		}
	}
	w.blocks.Statistics(index, int64(e.Time))
	if r.text != "" {
		w.blocks.Option(pcapng.Comment, r.text)
		w.remarks = append(w.remarks[max(0, len(w.remarks)+1-mostRemarks):], r)
	}
	w.marked(n)
	w.blocks.End()
}
