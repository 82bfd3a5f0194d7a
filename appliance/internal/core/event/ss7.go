package event

import "github.com/siete-probe/siete/firmware/mtp2"

// Routing is a routing label as M3UA carries it (RFC 4666 §3.3.1).
type Routing struct {
	OPC, DPC        uint32
	SI, NI, MP, SLS uint8
	// UserPart is the offset in Message.Body at which the user part starts.
	UserPart int
}

// SetUnit sets Header, Body and Payload from an MTP2 signal unit that has a whole header.
func (m *Message) SetUnit(unit []byte) {
	n := mtp2.HeaderLen(m.Link.AnnexA)
	m.Header = unit[:n]
	m.Body = unit[n:]
	m.Payload = PayloadOf((&mtp2.Unit{Body: m.Body}).Kind())
}

// PayloadOf returns the payload that a kind of signal unit is.
func PayloadOf(kind mtp2.Kind) Payload {
	switch kind {
	case mtp2.LSSU:
		return LSSU
	case mtp2.FISU:
		return FISU
	}
	return MSU
}
