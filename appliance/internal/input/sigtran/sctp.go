// Package sigtran finds the messages of M2UA, M2PA and M3UA in IP packets.
package sigtran

import (
	"hash/crc32"
	"net/netip"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// maxFlows bounds the associations that are told apart at a time.
const maxFlows = 4096

// Decoder finds the messages in the packets of one stream, in order.
type Decoder struct {
	// Add returns a new message on a link, for the Decoder to fill in.
	Add func(*event.Link) *event.Message
	// Broken counts the packets that are too short or malformed.
	Broken int

	fragments fragments
	flows     map[flowKey]*flow
	parts     []part
	dropped   int
}

// flowKey is one way of an association. The tag, and not the addresses, tells it: a
// chunk may be sent again over another path.
type flowKey struct{ ports, tag uint32 }

type flow struct {
	links map[[2]netip.Addr]*event.Link
	// seen has the latest chunk for each TSN, modulo its length.
	seen [512]struct {
		tsn, sum uint32
		used     bool
	}
	// numbered is set once the TSN has been seen to change, which with some tools it never does.
	numbered bool
	chunks   int
	lastTSN  uint32
}

// part is a DATA chunk that holds a part of a message.
type part struct {
	flow        *flow
	tsn         uint32
	first, last bool
	data        []byte
}

// Unfinished returns how many fragmented messages have not come whole.
func (s *Decoder) Unfinished() int {
	return s.dropped + len(s.parts) + s.fragments.dropped + len(s.fragments.waiting)
}

// Take reads a frame of a link type, and reports whether it is SCTP.
func (s *Decoder) Take(linkType int, frame []byte) bool {
	d, ok := parseIP(network(linkType, frame))
	if !ok {
		return false
	}
	packet := s.fragments.add(d)
	if len(packet) < 12 {
		return true
	}
	// | type | flags | length:2 | TSN:4 | stream:2 | sequence:2 | protocol:4 | data |
	for rest := packet[12:]; len(rest) >= 4; {
		length := int(be.Uint16(rest[2:]))
		if length < 4 {
			s.Broken++
			break
		}
		if chunk := rest[:min(length, len(rest))]; chunk[0] == 0 && len(chunk) > 16 {
			f, link := s.flow(&d, packet)
			s.data(f, link, chunk)
		}
		rest = rest[min((length+3)&^3, len(rest)):]
	}
	return true
}

func (s *Decoder) flow(d *datagram, packet []byte) (*flow, *event.Link) {
	if s.flows == nil || len(s.flows) == maxFlows {
		s.flows = map[flowKey]*flow{}
	}
	key, path := flowKey{be.Uint32(packet), be.Uint32(packet[4:])}, [2]netip.Addr{d.from, d.to}
	f := s.flows[key]
	if f == nil {
		f = &flow{links: map[[2]netip.Addr]*event.Link{}}
		s.flows[key] = f
	}
	if f.links[path] == nil {
		if len(f.links) == 16 {
			clear(f.links)
		}
		from, to := netip.AddrPortFrom(d.from, be.Uint16(packet)), netip.AddrPortFrom(d.to, be.Uint16(packet[2:]))
		f.links[path] = &event.Link{Name: from.String() + " > " + to.String()}
	}
	return f, f.links[path]
}

func (s *Decoder) data(f *flow, link *event.Link, chunk []byte) {
	tsn, protocol, message := be.Uint32(chunk[4:]), be.Uint32(chunk[12:]), chunk[16:]
	seen, sum := &f.seen[tsn%uint32(len(f.seen))], crc32.ChecksumIEEE(chunk[8:])
	f.numbered = f.numbered || f.chunks > 0 && tsn != f.lastTSN
	repeat := seen.used && seen.tsn == tsn && seen.sum == sum && (f.numbered || f.chunks == 1)
	if seen.tsn, seen.sum, seen.used, f.lastTSN = tsn, sum, true, tsn; !repeat {
		f.chunks++
	}
	if first, last := chunk[1]&2 != 0, chunk[1]&1 != 0; !first || !last {
		if repeat {
			return
		}
		if message = s.join(part{f, tsn, first, last, slices.Clone(message)}); message == nil {
			return
		}
	}
	if m := s.adapt(link, protocol, message); m != nil {
		m.Repeat = repeat
	}
}

// join returns a message once all its parts, which have TSNs in a row, have come.
func (s *Decoder) join(p part) []byte {
	if len(s.parts) == mostFragments {
		s.parts, s.dropped = s.parts[1:], s.dropped+1
	}
	s.parts = append(s.parts, p)
	find := func(tsn uint32) int {
		return slices.IndexFunc(s.parts, func(o part) bool { return o.flow == p.flow && o.tsn == tsn })
	}
	first := p.tsn
	for i := find(first); i < 0 || !s.parts[i].first; i = find(first) {
		if first--; i < 0 {
			return nil
		}
	}
	var whole []byte
	for tsn := first; ; tsn++ {
		i := find(tsn)
		if i < 0 {
			return nil
		}
		if whole = append(whole, s.parts[i].data...); s.parts[i].last {
			s.parts = slices.DeleteFunc(s.parts, func(o part) bool { return o.flow == p.flow && o.tsn-first <= tsn-first })
			return whole
		}
	}
}
