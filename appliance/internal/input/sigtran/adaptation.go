package sigtran

import (
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// adapt queues the MSU of a message of M2UA (RFC 3331), M3UA (RFC 4666) or M2PA (RFC 4165).
// Their classes differ, so the content tells them apart where the protocol is not stated.
//
//	| version | spare | class | type | length:4 | parameters |
func (s *Decoder) adapt(link *event.Link, protocol uint32, b []byte) *event.Message {
	const transfer, mtp2User, peer = 1, 6, 11
	if len(b) < 8 || b[0] != 1 || b[3] != 1 || protocol != 0 && protocol != 2 && protocol != 3 && protocol != 5 {
		return nil
	}
	class, length := b[2], int(be.Uint32(b[4:]))
	if length >= 8 && length < len(b) {
		b = b[:length]
	}
	msu := func(body []byte) *event.Message {
		if len(body) == 0 {
			return nil
		}
		m := s.Add(link)
		m.Body = body
		return m
	}
	if class == peer {
		return msu(b[min(len(b), 8+8+1):]) // past the sequence numbers and the priority
	}
	for rest := b[8:]; len(rest) >= 4 && (class == transfer || class == mtp2User); {
		tag, size := be.Uint16(rest), int(be.Uint16(rest[2:]))
		if size < 4 {
			s.Broken++
			break
		}
		switch value := rest[4:min(size, len(rest))]; {
		case class == mtp2User && tag == 0x0300, class == transfer && tag == 0x0002:
			return msu(value)
		case class == mtp2User && tag == 0x0301 && len(value) > 0:
			return msu(value[1:]) // past the priority
		case class == transfer && tag == 0x0210 && len(value) >= 12:
			body, routing := withLabel(value)
			m := msu(body)
			m.Routing = routing
			return m
		}
		rest = rest[min((size+3)&^3, len(rest)):]
	}
	return nil
}

// withLabel makes an MSU of M3UA's protocol data, with the smallest label that holds its point codes.
func withLabel(data []byte) ([]byte, *event.Routing) {
	r := &event.Routing{OPC: be.Uint32(data), DPC: be.Uint32(data[4:]), SI: data[8], NI: data[9], MP: data[10], SLS: data[11]}
	variant := mtp3.ITU
	if max(r.OPC, r.DPC) >= 1<<variant.PointCodeBits() {
		variant = mtp3.ANSI
	}
	r.UserPart = variant.HeaderLen()
	label := mtp3.Label{Network: r.NI, Priority: r.MP, Service: r.SI, DPC: r.DPC, OPC: r.OPC, SLS: r.SLS}
	return append(label.Append(make([]byte, 0, len(data)), variant), data[12:]...), r
}
