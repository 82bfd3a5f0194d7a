package calls

import (
	"encoding/binary"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// maxMessages bounds a record. Past it, the middle of a call is not listed.
const maxMessages = 64

// A call's log is its messages, in about ten octets each. An entry is four varints:
//
//	| protocol, type, forward | time since the start | trace, less the first entry's | event |

// logEntry is one message of a log.
type logEntry struct {
	protocol Protocol
	code     uint8
	forward  bool
	since    time.Duration
	position event.Position
}

// appendEntry adds a message to a log.
func appendEntry(log []byte, e logEntry) []byte {
	if len(log) > 0 {
		first, _ := readEntry(log, 0)
		e.position.Trace -= first.position.Trace
	}
	head := uint64(e.protocol)<<9 | uint64(e.code)<<1
	if e.forward {
		head |= 1
	}
	log = binary.AppendUvarint(log, head)
	log = binary.AppendVarint(log, int64(e.since))
	log = binary.AppendUvarint(log, e.position.Trace)
	return binary.AppendUvarint(log, e.position.Event)
}

// readEntry returns the entry with which a log starts, and the rest of the log.
func readEntry(log []byte, firstTrace uint64) (e logEntry, rest []byte) {
	head, n := binary.Uvarint(log)
	log = log[n:]
	since, n := binary.Varint(log)
	log = log[n:]
	trace, n := binary.Uvarint(log)
	log = log[n:]
	number, n := binary.Uvarint(log)
	return logEntry{
		protocol: Protocol(head >> 9),
		code:     uint8(head >> 1),
		forward:  head&1 != 0,
		since:    time.Duration(since),
		position: event.Position{Trace: firstTrace + trace, Event: number},
	}, log[n:]
}

// startsForward reports whether a log's first message came from the calling side.
func startsForward(log []byte) bool { return log[0]&1 != 0 }

// dropMiddle takes the middle entry out of a log that is full.
func dropMiddle(log []byte) []byte {
	rest := log
	for range maxMessages / 2 {
		_, rest = readEntry(rest, 0)
	}
	_, after := readEntry(rest, 0)
	return append(log[:len(log)-len(rest)], after...)
}

// appendMessages appends the messages of a log, of a call that began at start.
func appendMessages(dst []Message, log []byte, start event.Time) []Message {
	var firstTrace uint64
	for i := 0; len(log) > 0; i++ {
		var e logEntry
		e, log = readEntry(log, firstTrace)
		if i == 0 {
			firstTrace = e.position.Trace
		}
		dst = append(dst, Message{Time: start.Add(e.since), Type: e.protocol.typeName(e.code), Forward: e.forward, Position: e.position})
	}
	return dst
}
