// Package pcapng reads and writes the blocks of a pcapng file.
//
// gopacket's pcapgo does that too, but it cannot tell where a block ends, go on after
// damage or in a file that grows, or carry comments on statistics. Mending and
// following traces need all of these.
//
//	| type:4 | length:4 | body, padded to 4 | options | length:4 |
package pcapng

import (
	"encoding/binary"
	"iter"
)

// The types of block that are read.
const (
	Section      = 0x0a0d0d0a
	Description  = 1
	oldPacket    = 2
	simplePacket = 3
	Statistics   = 5
	// Packet stands for all three kinds of packet block.
	Packet = 6
)

// The codes of options.
const (
	Comment = 1
	// Name is that of an interface.
	Name = 2
	// Flags are those of a packet.
	Flags = 2
	// Application is the program that wrote a section.
	Application = 4
	Resolution  = 9
	timeOffset  = 14
)

// The directions in a packet's Flags.
const (
	Inbound  = 1
	Outbound = 2
)

const byteOrderMagic = 0x1a2b3c4d

// Interface is what packets were captured on.
type Interface struct {
	LinkType int
	Name     string
	// User is for whoever reads the file.
	User any

	resolution byte
	offset     int64
}

// Block is one block. It holds until the next is read.
type Block struct {
	Type      uint32
	Interface *Interface
	// Time is in nanoseconds since the epoch.
	Time int64
	// Data is a packet, and Length how long it was before any cutting.
	Data   []byte
	Length int

	options   []byte
	bigEndian bool
}

func (b *Block) uint16(data []byte) uint16 {
	if b.bigEndian {
		return binary.BigEndian.Uint16(data)
	}
	return binary.LittleEndian.Uint16(data)
}

// Uint32 reads a number in the byte order of the block's section.
func (b *Block) Uint32(data []byte) uint32 {
	if b.bigEndian {
		return binary.BigEndian.Uint32(data)
	}
	return binary.LittleEndian.Uint32(data)
}

// Options yields the block's options.
func (b *Block) Options() iter.Seq2[uint16, []byte] {
	return func(yield func(uint16, []byte) bool) {
		for rest := b.options; len(rest) >= 4; {
			code, length := b.uint16(rest), int(b.uint16(rest[2:]))
			if code == 0 || 4+length > len(rest) || !yield(code, rest[4:4+length]) {
				return
			}
			rest = rest[min(len(rest), 4+padded(length)):]
		}
	}
}

func padded(length int) int { return (length + 3) &^ 3 }
