package sigtran

import (
	"encoding/binary"
	"net/netip"
	"slices"
)

var be = binary.BigEndian

// network returns the IP packet in a frame, or nil.
func network(linkType int, frame []byte) []byte {
	typeAt, start := -1, 0
	switch linkType {
	case linkTypeEthernet:
		typeAt, start = 12, 14
	case linkTypeLinuxSLL:
		typeAt, start = 14, 16
	case linkTypeLinuxSLL2:
		typeAt, start = 0, 20
	case linkTypeNull, linkTypeLoop:
		start = 4
	case linkTypeRaw, linkTypeIPv4, linkTypeIPv6, 12, 14: // 12 and 14 are raw IP on BSD
	default:
		return nil
	}
	for typeAt >= 0 && start < len(frame) {
		switch be.Uint16(frame[typeAt:]) {
		case etherTypeDot1Q, etherTypeQinQ, 0x9100:
			typeAt, start = start+2, start+4
		case etherTypeIPv4, etherTypeIPv6:
			typeAt = -1
		default:
			return nil
		}
	}
	return frame[min(start, len(frame)):]
}

// datagram is the SCTP part of an IP packet, or a fragment of it.
type datagram struct {
	from, to netip.Addr
	payload  []byte
	id       uint32
	offset   int
	more     bool
}

func parseIP(b []byte) (d datagram, ok bool) {
	var protocol byte
	switch {
	case len(b) >= 20 && b[0]>>4 == 4:
		head, total := int(b[0]&0xf)*4, int(be.Uint16(b[2:]))
		if total == 0 || total > len(b) {
			total = len(b) // offloaded, or cut short
		}
		if head < 20 || head > total {
			return d, false
		}
		protocol = b[9]
		d = datagram{netip.AddrFrom4([4]byte(b[12:])), netip.AddrFrom4([4]byte(b[16:])), b[head:total], uint32(be.Uint16(b[4:])), int(be.Uint16(b[6:])&0x1fff) * 8, b[6]&0x20 != 0}
	case len(b) >= 40 && b[0]>>4 == 6:
		protocol = b[6]
		d = datagram{from: netip.AddrFrom16([16]byte(b[8:])), to: netip.AddrFrom16([16]byte(b[24:])), payload: b[40:min(len(b), 40+int(be.Uint16(b[4:])))]}
		for p := d.payload; len(p) >= 8 && protocol != protocolSCTP; p = d.payload {
			size := 8 + 8*int(p[1])
			switch protocol {
			case protocolIPv6Fragment:
				size, d.id, d.offset, d.more = 8, be.Uint32(p[4:]), int(be.Uint16(p[2:])&^7), p[3]&1 != 0
			case protocolIPv6HopByHop, protocolIPv6Routing, protocolIPv6Destination:
			default:
				return d, false
			}
			protocol, d.payload = p[0], p[min(size, len(p)):]
		}
	}
	return d, protocol == protocolSCTP
}

// mostFragments bounds the fragments, of IP or of SCTP, that wait for the rest of their message.
const mostFragments = 512

// fragments puts IP packets together.
type fragments struct {
	waiting []datagram
	dropped int
}

// add returns the whole payload once its last part has come.
func (f *fragments) add(d datagram) []byte {
	if d.offset == 0 && !d.more {
		return d.payload
	}
	if len(f.waiting) == mostFragments {
		f.waiting, f.dropped = f.waiting[1:], f.dropped+1
	}
	d.payload = slices.Clone(d.payload)
	f.waiting = append(f.waiting, d)
	sibling := func(o datagram) bool { return o.id == d.id && o.from == d.from && o.to == d.to }
	var whole []byte
	for {
		i := slices.IndexFunc(f.waiting, func(o datagram) bool { return sibling(o) && o.offset == len(whole) && len(o.payload) > 0 })
		if i < 0 {
			return nil
		}
		if whole = append(whole, f.waiting[i].payload...); !f.waiting[i].more {
			f.waiting = slices.DeleteFunc(f.waiting, sibling)
			return whole
		}
	}
}
