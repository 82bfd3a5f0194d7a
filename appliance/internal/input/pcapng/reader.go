package pcapng

import (
	"bufio"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"
)

const (
	// MaxBlock is the size of the largest block that is read. A larger one counts as damage.
	MaxBlock       = 1 << 19
	mostInterfaces = 1 << 16
	smallest       = 12
)

// ErrCutOff says that the file ends within a block. If the file grows, reading can go on.
var ErrCutOff = errors.New("the file is cut off in the middle of a block")

// DamageError says that octets were passed over. Reading can go on.
type DamageError struct{ Offset, Length int64 }

func (e *DamageError) Error() string {
	return fmt.Sprintf("%d damaged octets at offset %d were passed over", e.Length, e.Offset)
}

// Reader reads blocks.
type Reader struct {
	input      *bufio.Reader
	offset     int64
	held       int // the length of the block that was last given out
	block      Block
	interfaces []*Interface
}

// NewReader starts reading a file.
func NewReader(input io.Reader) *Reader { return &Reader{input: bufio.NewReaderSize(input, MaxBlock)} }

// Offset returns where the last block ends.
func (r *Reader) Offset() int64 { return r.offset + int64(r.held) }

func (r *Reader) discard(n int) {
	_, _ = r.input.Discard(n) // they have been peeked at
	r.offset, r.held = r.offset+int64(n), 0
}

// Next returns the next block of a type that this package names.
func (r *Reader) Next() (*Block, error) {
	for {
		r.discard(r.held)
		data, err := r.peek()
		if err != nil {
			return nil, err
		}
		if data == nil {
			return nil, r.passDamage()
		}
		r.held = len(data)
		switch known, sound := r.parse(data[8 : len(data)-4]); {
		case !sound:
			return nil, &DamageError{r.offset, int64(len(data))}
		case known:
			return &r.block, nil
		}
	}
}

// peek returns the whole block that starts here, or nil if none does.
func (r *Reader) peek() ([]byte, error) {
	data, err := r.input.Peek(smallest)
	if len(data) == 0 {
		return nil, err
	}
	b := &r.block
	wasBig := b.bigEndian
	if err == nil {
		if b.Type = b.Uint32(data); b.Type == Section {
			b.bigEndian = binary.BigEndian.Uint32(data[8:]) == byteOrderMagic
		}
		if length := int(b.Uint32(data[4:])); length >= smallest && length <= MaxBlock && length%4 == 0 {
			if data, err = r.input.Peek(length); err == nil && int(b.Uint32(data[length-4:])) == length {
				return data, nil
			}
		}
	}
	if b.bigEndian = wasBig; errors.Is(err, io.EOF) {
		if r.packetWithin(data) {
			return nil, nil // it is the length that is wrong
		}
		return nil, ErrCutOff
	}
	return nil, err
}

func (r *Reader) packetWithin(data []byte) bool {
	for at := smallest; at+smallest <= len(data); at += 4 {
		length := int(r.block.Uint32(data[at+4:]))
		if r.block.Uint32(data[at:]) == Packet && length >= 32 && length <= len(data)-at && int(r.block.Uint32(data[at+length-4:])) == length {
			return true
		}
	}
	return false
}

// passDamage moves on to the next thing that looks like a block.
func (r *Reader) passDamage() error {
	start := r.offset
	for {
		r.discard(1)
		head, err := r.input.Peek(4)
		if err != nil {
			r.discard(len(head))
			break
		}
		if kind := r.block.Uint32(head); kind != Section && kind != Packet && kind != Description && kind != Statistics {
			continue
		}
		if data, err := r.peek(); data != nil || err != nil {
			break
		}
	}
	return &DamageError{start, r.offset - start}
}

func (r *Reader) parse(body []byte) (known, sound bool) {
	b := &r.block
	b.Data, b.options = nil, nil
	fixed := 0
	switch b.Type {
	case Section:
		fixed = 16
	case Description:
		fixed = 8
	case Packet, oldPacket:
		fixed = 20
	case simplePacket:
		fixed = 4
	case Statistics:
		fixed = 12
	default:
		return false, true
	}
	if len(body) < fixed {
		return true, false
	}
	b.options = body[fixed:]
	switch b.Type {
	case Section:
		r.interfaces, b.Interface = nil, nil
		return true, b.Uint32(body) == byteOrderMagic
	case Description:
		return true, r.describe(body)
	case simplePacket:
		b.Type, b.Length = Packet, int(b.Uint32(body))
		b.Data, b.options = b.options[:min(b.Length, len(b.options))], nil
		return true, r.on(0)
	}
	index := int(b.Uint32(body))
	if b.Type == oldPacket {
		b.Type, index = Packet, int(b.uint16(body))
	}
	if !r.on(index) {
		return true, false
	}
	b.Time = b.Interface.nanoseconds(uint64(b.Uint32(body[4:]))<<32 | uint64(b.Uint32(body[8:])))
	if b.Type == Packet {
		captured := int(b.Uint32(body[12:]))
		if captured > len(b.options) {
			return true, false
		}
		b.Length, b.Data, b.options = int(b.Uint32(body[16:])), b.options[:captured], b.options[padded(captured):]
	}
	return true, true
}

func (r *Reader) on(index int) bool {
	if index < len(r.interfaces) {
		r.block.Interface = r.interfaces[index]
	}
	return index < len(r.interfaces)
}

func (r *Reader) describe(body []byte) bool {
	b := &r.block
	b.Interface = &Interface{LinkType: int(b.uint16(body)), resolution: 6}
	for code, value := range b.Options() {
		switch {
		case code == Name:
			b.Interface.Name = string(value[:min(len(value), 200)])
		case code == Resolution && len(value) == 1:
			b.Interface.resolution = value[0]
		case code == timeOffset && len(value) == 8 && b.bigEndian:
			b.Interface.offset = int64(binary.BigEndian.Uint64(value))
		case code == timeOffset && len(value) == 8:
			b.Interface.offset = int64(binary.LittleEndian.Uint64(value))
		}
	}
	if len(r.interfaces) == mostInterfaces {
		return false
	}
	r.interfaces = append(r.interfaces, b.Interface)
	return true
}

func (i *Interface) nanoseconds(ticks uint64) int64 {
	if shift := i.resolution & 0x3f; i.resolution >= 0x80 {
		high, low := bits.Mul64(ticks, 1e9)
		return int64(high<<(64-shift)|low>>shift) + i.offset*1e9
	}
	for r := i.resolution; r < 9; r++ {
		ticks *= 10
	}
	for r := i.resolution; r > 9; r-- {
		ticks /= 10
	}
	return int64(ticks) + i.offset*1e9
}
