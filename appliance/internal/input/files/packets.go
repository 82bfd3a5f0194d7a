package files

import (
	"errors"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

// packet is a packet of a capture, or an event of siete's own that came in its place.
type packet struct {
	port      *port
	time      event.Time
	data      []byte
	truncated bool
	direction event.Direction
	event     *event.Event
}

type packets interface{ next(*packet) error }

// ngPackets reads pcapng.
type ngPackets struct {
	file   *file
	blocks *pcapng.Reader
	own    tracefile.Decoder
	time   event.Time
	// ahead and aheadErr were read to learn where damage ends, and are yet to be given.
	ahead    *packet
	aheadErr error
}

func (n *ngPackets) next(p *packet) (err error) {
	before := n.time
	if n.ahead != nil {
		*p, err, n.ahead = *n.ahead, n.aheadErr, nil
	} else {
		err = n.read(p)
	}
	if err == nil || !errors.As(err, new(*pcapng.DamageError)) {
		return err
	}
	n.ahead = new(packet)
	n.aheadErr = n.read(n.ahead)
	*p = packet{event: &event.Event{Kind: event.KindLoss, Time: before, Loss: &event.Loss{
		Cause: event.DamagedTrace, Start: before, End: max(before, n.time), Count: 1, Text: n.file.path + ": " + err.Error(),
	}}}
	return nil
}

func (n *ngPackets) read(p *packet) error {
	for {
		b, err := n.blocks.Next()
		if err != nil {
			return err
		}
		p.event, p.time, p.data, p.truncated, p.direction = n.own.Decode(b), event.Time(b.Time), b.Data, b.Length > len(b.Data), event.DirectionUnknown
		switch n.time = p.time; {
		case p.event != nil:
			return nil
		case b.Type == pcapng.Section:
			if n.file.header = n.own.Header; n.own.Header.Version > tracefile.Version {
				return tracefile.ErrNewer
			}
		case b.Type == pcapng.Packet:
			if p.port, _ = b.Interface.User.(*port); p.port == nil {
				p.port = &port{linkType: b.Interface.LinkType, name: b.Interface.Name}
				b.Interface.User = p.port
			}
			for code, value := range b.Options() {
				if code == pcapng.Flags && len(value) == 4 {
					p.direction = [4]event.Direction{pcapng.Inbound: event.Received, pcapng.Outbound: event.Sent}[b.Uint32(value)&3]
				}
			}
			return nil
		}
	}
}
