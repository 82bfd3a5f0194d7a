// Package capture holds the loops that move a line from a board into a ring, and
// the blocks in which it goes. The loops do not allocate.
//
// Times are line time: nanoseconds on a clock that is never stepped, counted from
// the bits and held to that clock.
package capture

import (
	"encoding/binary"
	"errors"
)

// Lines is how many lines a board has.
const Lines = 2

// Kind is what a Block holds.
type Kind uint8

// The kinds of block. A line yields one at least every 100 ms or so, and nothing
// that follows on that line is earlier than the block's End.
const (
	// Bits has the line's bits in Data.
	Bits Kind = iota + 1
	// Octets has one timeslot's octets in Data.
	Octets
	// Gap says that the line was not captured from Time to End. A long gap comes in parts.
	Gap
	// Status has the framer's state in Data. Its time promises nothing.
	Status
	// End says that a replayed line is over.
	End
)

// Cause is the reason for a Gap.
type Cause uint8

// The causes.
const (
	Overflow Cause = iota + 1
	MissedDeadline
	RingOverrun
	Down
	NoClock
	Scanning
	NoSync
	AllOnes
)

// Block is one record of the ring.
//
//	| kind | line | timeslot | cause | time:8 | end:8 | offset:8 | data |
type Block struct {
	Kind     Kind
	Line     uint8
	Timeslot uint8
	Cause    Cause
	// Time is that of the first bit, and End that after the last.
	Time, End int64
	// Offset is Unix time less line time. It changes only when the clock is stepped.
	Offset int64
	Data   []byte
}

const headerLen = 28

func (b *Block) putHeader(h *[headerLen]byte) {
	h[0], h[1], h[2], h[3] = byte(b.Kind), b.Line, b.Timeslot, byte(b.Cause)
	binary.LittleEndian.PutUint64(h[4:], uint64(b.Time))
	binary.LittleEndian.PutUint64(h[12:], uint64(b.End))
	binary.LittleEndian.PutUint64(h[20:], uint64(b.Offset))
}

// ErrBlock says that a record is no block.
var ErrBlock = errors.New("capture: a record of the ring is no block")

// Parse reads a record. The block's Data points into it.
func Parse(record []byte) (Block, error) {
	if len(record) < headerLen {
		return Block{}, ErrBlock
	}
	b := Block{
		Kind: Kind(record[0]), Line: record[1], Timeslot: record[2], Cause: Cause(record[3]),
		Time: int64(binary.LittleEndian.Uint64(record[4:])), End: int64(binary.LittleEndian.Uint64(record[12:])),
		Offset: int64(binary.LittleEndian.Uint64(record[20:])), Data: record[headerLen:],
	}
	if b.Kind < Bits || b.Kind > End || b.Line >= Lines || b.Timeslot > 31 || b.Cause > AllOnes || b.Kind == Status && len(b.Data) != framerLen {
		return Block{}, ErrBlock
	}
	return b, nil
}

// FramerState is what a framer says of its line.
type FramerState struct {
	Present                                bool
	NoSync, NoSignal, AllOnes, RemoteAlarm bool
	// The errors of a second, if one has ended since the last state; else zero.
	Violations, CRCErrors, FarEndErrors uint16
}

const framerLen = 11

func (s *FramerState) put(data *[framerLen]byte) {
	for i, flag := range [...]bool{s.Present, s.NoSync, s.NoSignal, s.AllOnes, s.RemoteAlarm} {
		if data[i] = 0; flag {
			data[i] = 1
		}
	}
	for i, count := range [...]uint16{s.Violations, s.CRCErrors, s.FarEndErrors} {
		binary.LittleEndian.PutUint16(data[5+2*i:], count)
	}
}

// Framer returns the content of a Status block, or the zero state if Data is too short for one.
func (b *Block) Framer() FramerState {
	if len(b.Data) < framerLen {
		return FramerState{}
	}
	d, word := b.Data, binary.LittleEndian.Uint16
	return FramerState{d[0] != 0, d[1] != 0, d[2] != 0, d[3] != 0, d[4] != 0, word(d[5:]), word(d[7:]), word(d[9:])}
}
