package files

import (
	"errors"
	"fmt"
	"io"
	"path/filepath"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/sigtran"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/firmware/hdlc"
	"github.com/siete-probe/siete/firmware/mtp2"
)

// port is an interface of a capture.
type port struct {
	linkType int
	name     string
	// withFCS and annexA are votes for, less votes against.
	withFCS, annexA int
	channels        map[channelKey]*channel
	lastKey         channelKey
	last            *channel
}

type channelKey struct {
	direction event.Direction
	number    int
	annexA    bool
}

type channel struct {
	link   *event.Link
	folder mtp2.Folder
}

// mostLinks bounds the links and associations of one file that are told apart at a time.
const mostLinks = 4096

// capture turns packets into messages.
type capture struct {
	file    *file
	packets packets
	packet  packet
	frame   uint64
	ports   int
	// queue has the messages of one packet, from next on.
	queue   []event.Event
	next    int
	sigtran sigtran.Decoder

	messages, foreign, broken int
}

func newCapture(f *file, p packets) *capture {
	c := &capture{file: f, packets: p}
	c.sigtran.Add = c.add
	return c
}

func (c *capture) Next() (*event.Event, error) {
	for c.next == len(c.queue) {
		c.queue, c.next = c.queue[:0], 0
		p := &c.packet
		if err := c.packets.next(p); err != nil {
			return nil, c.finish(err)
		}
		if p.event == nil || p.event.Kind == event.KindMessage {
			c.frame++
		}
		if p.event != nil {
			p.event.Message.Frame = c.frame
			c.messages++
			return p.event, nil
		}
		switch p.port.linkType {
		case tracefile.MTP2WithHeader, tracefile.MTP2:
			c.signalUnit(p)
		case tracefile.MTP3:
			c.add(c.channel(p.port, channelKey{direction: p.direction}).link).Body = p.data
		default:
			if !c.sigtran.Take(p.port.linkType, p.data) {
				c.foreign++
			}
		}
	}
	c.next++
	return &c.queue[c.next-1], nil
}

func (c *capture) finish(err error) error {
	if n := c.broken + c.sigtran.Broken; n > 0 {
		c.file.warn("%d packets are too short or malformed to hold a message", n)
	}
	if n := c.sigtran.Unfinished(); n > 0 {
		c.file.warn("%d fragmented messages are incomplete", n)
	}
	if errors.Is(err, io.EOF) && c.messages == 0 && c.file.header.Version == 0 {
		return fmt.Errorf("a capture with no SS7 in its %d packets: siete reads MTP2, MTP3, and M2UA, M2PA or M3UA over SCTP", c.frame)
	}
	if c.foreign > 0 {
		c.file.warn("%d of %d packets are neither SS7 nor SCTP, and are left out", c.foreign, c.frame)
	}
	return err
}

// add queues a message of the present packet.
func (c *capture) add(link *event.Link) *event.Message {
	c.messages++
	c.queue = append(c.queue, event.Event{})
	e := &c.queue[len(c.queue)-1]
	e.Kind, e.Time = event.KindMessage, c.packet.time
	m := &e.Message
	m.Link, m.Frame, m.Truncated = link, c.frame, c.packet.truncated
	return m
}

func (c *capture) channel(p *port, key channelKey) *channel {
	if p.last != nil && p.lastKey == key {
		return p.last
	}
	if p.channels == nil {
		if c.ports++; p.name == "" {
			p.name = fmt.Sprint("interface ", c.ports-1)
		}
	}
	if p.channels == nil || len(p.channels) == mostLinks {
		p.channels = map[channelKey]*channel{}
	}
	if p.channels[key] == nil {
		name := p.name
		if c.file.several {
			name = filepath.Base(c.file.path) + " " + name
		}
		if p.linkType == tracefile.MTP2WithHeader {
			name += fmt.Sprint(" link ", key.number)
		}
		p.channels[key] = &channel{link: &event.Link{Name: strings.TrimSpace(name + " " + key.direction.String()), Direction: key.direction, AnnexA: key.annexA}}
	}
	p.lastKey, p.last = key, p.channels[key]
	return p.last
}

// sure is the count of votes at which a question is no longer put to each unit.
const sure = 32

func vote(tally *int, holds bool) {
	if holds {
		*tally = min(sure, *tally+1)
	} else {
		*tally = max(-sure, *tally-1)
	}
}

func (c *capture) signalUnit(p *packet) {
	data, key, stated := p.data, channelKey{direction: p.direction}, false
	if p.port.linkType == tracefile.MTP2WithHeader && len(data) >= 4 {
		// | sent | Annex A: no, yes, unknown | link number:2 |
		key = channelKey{event.Received - event.Direction(min(1, data[0])), int(data[2])<<8 | int(data[3]), data[1] == 1}
		stated, data = data[1] < 2, data[4:]
	}
	if !p.truncated && p.port.withFCS > -sure {
		good := hdlc.Check(data)
		vote(&p.port.withFCS, good)
		switch {
		case good && p.port.withFCS >= 0:
			data = data[:len(data)-hdlc.FCSLen]
		case !good && p.port.withFCS >= 0:
			c.queue = append(c.queue, event.Event{Kind: event.KindLoss, Time: p.time, Loss: &event.Loss{
				Cause: event.BadFCS, Start: p.time, End: p.time, Count: 1, Text: fmt.Sprintf("packet %d has a wrong FCS, and is left out", c.frame),
			}})
			return
		}
	}
	if !stated {
		if p.port.annexA > -sure {
			basic, errBasic := mtp2.Parse(data, false)
			long, errLong := mtp2.Parse(data, true)
			if isLong := errLong == nil && long.Consistent(); !isLong || errBasic != nil || !basic.Consistent() {
				vote(&p.port.annexA, isLong)
			}
		}
		key.annexA = p.port.annexA > 0
	}
	var u mtp2.Unit
	if u.Parse(data, key.annexA) != nil {
		c.broken++
		return
	}
	ch := c.channel(p.port, key)
	m := c.add(ch.link)
	m.SetUnit(data)
	m.Repeat = ch.folder.Repeat(&u)
}
