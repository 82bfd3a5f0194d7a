package files

import (
	"bufio"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"io"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
)

// oldPackets reads pcap where it lies in the buffer. gopacket's reader copies each packet
// in two calls, which took a seventh of the time of siete decode.
//
//	file    | magic | version:2 | minor:2 | unused:8 | snap length | link type |
//	packet  | seconds | fraction | captured | length | data |
type oldPackets struct {
	input     *bufio.Reader
	bigEndian bool
	fraction  event.Time // nanoseconds; 0 before the file's header
	port      port
	count     int
	held      int // of the buffer, by the last packet
}

func (o *oldPackets) word(b []byte) uint32 {
	if o.bigEndian {
		return binary.BigEndian.Uint32(b)
	}
	return binary.LittleEndian.Uint32(b)
}

// peek returns the next octets. An end among them is unexpected.
func (o *oldPackets) peek(size int) ([]byte, error) {
	data, err := o.input.Peek(size)
	if err != nil && len(data) > 0 && errors.Is(err, io.EOF) {
		err = io.ErrUnexpectedEOF
	}
	return data, err
}

func (o *oldPackets) start() error {
	const headerLen, microseconds = 24, 0xa1b2c3d4
	header, err := o.peek(headerLen)
	if err != nil {
		return fmt.Errorf("its pcap header cannot be read: %w", err)
	}
	if o.bigEndian, o.fraction = header[0] == 0xa1, 1; o.word(header) == microseconds {
		o.fraction = 1000
	}
	if version := cmp.Or(header[4], header[5]); version != 2 {
		return fmt.Errorf("its pcap header cannot be read: version %d is unknown", version)
	}
	o.port.linkType, o.held = int(o.word(header[20:])&0xffff), headerLen
	return nil
}

func (o *oldPackets) next(p *packet) error {
	const headerLen = 16
	if o.fraction == 0 {
		if err := o.start(); err != nil {
			return err
		}
	}
	_, _ = o.input.Discard(o.held) // they have been peeked at
	o.count, o.held = o.count+1, 0
	data, err := o.peek(headerLen)
	if err != nil {
		return fmt.Errorf("packet %d: %w", o.count, err)
	}
	// The snap length is not heeded: some writers state less than they write.
	captured, length := o.word(data[8:]), o.word(data[12:])
	if captured > min(length, pcapng.MaxBlock) {
		return fmt.Errorf("packet %d: its length is wrong (%d octets of %d)", o.count, captured, length)
	}
	size := headerLen + int(captured)
	if size > o.input.Size() {
		o.input = bufio.NewReaderSize(o.input, headerLen+pcapng.MaxBlock)
	}
	if data, err = o.peek(size); err != nil {
		return fmt.Errorf("packet %d: %w", o.count, err)
	}
	p.port, p.data, p.truncated, o.held = &o.port, data[headerLen:], length > captured, size
	p.time = event.Time(o.word(data))*1e9 + event.Time(o.word(data[4:]))*o.fraction
	return nil
}
