package tracefile

import (
	"bytes"
	"encoding/json"
	"errors"
	"io"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
	"github.com/siete-probe/siete/firmware/mtp2"
)

// Decoder picks siete's own events out of the blocks of any pcapng file.
type Decoder struct {
	// Header is that of the present section. Its Version is 0 if siete did not write it.
	Header Header
	event  event.Event
}

func unmark(b *pcapng.Block, value any) bool {
	for code, text := range b.Options() {
		if text, ok := bytes.CutPrefix(text, []byte(mark)); ok && code == pcapng.Comment {
			return json.Unmarshal(text, value) == nil
		}
	}
	return false
}

// Decode returns the event that a block holds, or nil. It keeps the Links of siete's
// own interfaces in their User.
func (d *Decoder) Decode(b *pcapng.Block) *event.Event {
	switch b.Type {
	case pcapng.Packet:
		if link, ours := b.Interface.User.(*event.Link); ours {
			return d.message(b, link)
		}
	case pcapng.Section:
		d.Header = Header{}
		unmark(b, &d.Header)
	case pcapng.Description:
		link, kind := new(event.Link), b.Interface.LinkType
		if unmark(b, link) && link.Direction <= event.Received && (kind == MTP2WithHeader || kind == MTP3) {
			b.Interface.User = link
		}
	case pcapng.Statistics:
		var n note
		unmark(b, &n)
		d.event = event.Event{Time: event.Time(b.Time), Loss: n.Loss, Alarm: n.Alarm, Figures: n.Figures, Step: n.Step}
		switch {
		case n.Loss != nil:
			d.event.Kind = event.KindLoss
		case n.Alarm != nil:
			d.event.Kind = event.KindAlarm
		case n.Figures != nil:
			d.event.Kind = event.KindFigures
		case n.Step != 0:
			d.event.Kind = event.KindClockStep
		default:
			return nil
		}
		return &d.event
	}
	return nil
}

func (d *Decoder) message(b *pcapng.Block, link *event.Link) *event.Event {
	d.event = event.Event{}
	d.event.Kind, d.event.Time = event.KindMessage, event.Time(b.Time)
	m := &d.event.Message
	m.Link, m.Body, m.Truncated = link, b.Data, b.Length > len(b.Data)
	if b.Interface.LinkType == MTP2WithHeader {
		const pseudo = 4
		if len(b.Data) < pseudo+mtp2.HeaderLen(link.AnnexA) {
			return nil
		}
		m.SetUnit(b.Data[pseudo:])
	}
	for code, text := range b.Options() {
		m.Repeat = m.Repeat || code == pcapng.Comment && string(text) == repeatComment
	}
	return &d.event
}

// ErrNewer says that a later release wrote the trace.
var ErrNewer = errors.New("the trace is in a newer format than this release of siete knows")

// Reader reads a trace. Its errors are those of pcapng.Reader, and ErrNewer.
type Reader struct {
	Decoder
	blocks *pcapng.Reader
	// Sound is where the last block ends that could be read.
	Sound int64
}

// NewReader starts reading a trace.
func NewReader(input io.Reader) *Reader { return &Reader{blocks: pcapng.NewReader(input)} }

// Next returns the next event.
func (r *Reader) Next() (*event.Event, error) {
	for {
		b, err := r.blocks.Next()
		if err != nil {
			return nil, err
		}
		r.Sound = r.blocks.Offset()
		if e := r.Decode(b); r.Header.Version > Version {
			return nil, ErrNewer
		} else if e != nil {
			return e, nil
		}
	}
}

// Close does nothing: the input is the caller's.
func (*Reader) Close() error { return nil }
