package event

import (
	"bytes"
)

// Direction is which way a link's messages go. On a probe, line A counts as
// sent and line B as received.
type Direction uint8

// The directions.
const (
	DirectionUnknown Direction = iota
	Sent
	Received
)

// Link is one direction of one signalling link, or the nearest thing to it that
// a file shows: an interface, one way of an SCTP association. A Reader hands out
// one *Link for each and never changes it. Across readers and traces, links are
// the same if their values are equal.
type Link struct {
	// Name is for people: "A ts16", "10.0.0.1:2905 > 10.0.0.2:2905".
	Name string `json:"name"`
	// Line names the E1 line, such as "A", and is empty where there is none.
	Line string `json:"line,omitempty"`
	// Timeslot is the link's timeslot, the first of a wide link, or 0 if unknown.
	Timeslot int `json:"timeslot,omitempty"`
	// Width is how many timeslots the link takes, or 0 if unknown.
	Width     int       `json:"width,omitempty"`
	Direction Direction `json:"direction,omitempty"`
	// AnnexA says that signal units have the 6-octet header of Q.703 Annex A.
	AnnexA bool `json:"annex_a,omitempty"`
}

// Payload says what a message's octets are. A new protocol adds its kinds here, and a row
// to payloads.
type Payload uint8

// The kinds of payload.
const (
	// MSU is an SS7 message, whether MTP2, SIGTRAN or a printout carried it.
	MSU Payload = iota
	// LSSU and FISU are MTP2's status and fill-in units.
	LSSU
	FISU
)

// payloads describes each kind of payload.
var payloads = [...]struct {
	name string
	// signalling is false for the units with which a link only looks after itself.
	signalling bool
}{
	MSU:  {name: "MSU", signalling: true},
	LSSU: {name: "LSSU"},
	FISU: {name: "FISU"},
}

// String returns the payload's usual name.
func (p Payload) String() string { return payloads[p].name }

// Message is one unit that a link carried.
type Message struct {
	Link    *Link
	Payload Payload
	// Header is the link layer's header, and empty where the source has none. MTP2's has
	// 3 octets, or 6 with Annex A.
	Header []byte
	// Body is what follows the header, without the FCS: for an MSU all from the
	// SIO to the end, for an LSSU the status field.
	Body []byte
	// Routing is set where the label came apart from the user part (M3UA). Body
	// then starts with an SIO and a label that were made from it.
	Routing *Routing
	// Repeat marks a retransmission of an MSU, or an LSSU equal to the last unit.
	Repeat bool
	// Truncated says that the file holds only the start of the unit.
	Truncated bool
	// Frame is the number, from 1, of the file's packet that completed the
	// message, as Wireshark counts. It is 0 where there are no packets.
	Frame uint64
}

// Fresh reports whether m is shown by default: it is signalling, and no
// retransmission. What status units say is told by alarms.
func (m *Message) Fresh() bool { return payloads[m.Payload].signalling && !m.Repeat }

// Clone returns a copy of e that outlives the reader's next call. Links, losses,
// alarms and figures never change once handed out, so they are shared.
func (e *Event) Clone() *Event {
	c := *e
	c.Message.Header = bytes.Clone(e.Message.Header)
	c.Message.Body = bytes.Clone(e.Message.Body)
	if r := e.Message.Routing; r != nil {
		c.Message.Routing = new(*r)
	}
	return &c
}

// String returns "sent", "received", or "" for a direction that is unknown.
func (d Direction) String() string { return [...]string{"", "sent", "received"}[d] }
