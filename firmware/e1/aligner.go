package e1

import (
	"encoding/binary"
	"math/bits"
	"strconv"
)

// State is what a stretch of a line holds.
type State uint8

// The states of a line.
const (
	// Unaligned is a signal in which no frame can be found.
	Unaligned State = iota
	Aligned
	// AIS is all ones: fewer than three zeros in 512 bits.
	AIS
	// NoSignal is all zeros.
	NoSignal
)

// String returns "unaligned", "aligned", "ais" or "no-signal".
func (s State) String() string {
	if s > NoSignal {
		return "state " + strconv.Itoa(int(s))
	}
	return [...]string{"unaligned", "aligned", "ais", "no-signal"}[s]
}

// Span is a stretch of a line in one state. Spans follow each other with no gap.
type Span struct {
	State State
	// Start counts bits from the start of the stream.
	Start int64
	Bits  int64
	// Frames holds the whole frames of an Aligned span.
	Frames []byte
	// Slipped says that whole frames were lost or repeated, in this Aligned span or
	// within 6 ms before it. An even number of them shows only with CRC-4.
	Slipped bool
}

// Counters counts errors since the Aligner was made.
type Counters struct {
	Frames    uint64
	FASErrors uint64
	// Blocks is how many blocks of eight frames had their CRC-4 checked.
	Blocks    uint64
	CRCErrors uint64
	// FarEndErrors counts E bits: blocks that the far end received with errors.
	FarEndErrors uint64
}

const (
	pairBits = 2 * FrameBits
	// lookahead is how much of the line a candidate is judged on: enough for the
	// multiframe to show twice, and for several CRCs after that.
	lookahead  = 96 * FrameBits
	spanFrames = 256
	// A line without a multiframe is searched for one every 400 ms at most (G.706 Annex B).
	longestRecheck = 3200 * FrameBits
)

// Aligner finds the frames in a bit stream that starts anywhere. Unlike a chip it
// looks ahead and back: it weighs every candidate before it locks, so that a
// timeslot that imitates timeslot 0 loses to the one with the right CRC-4, and it
// gives out frames only once a later FAS has vouched for them. A slip so costs
// two frames or three. The zero Aligner is ready.
//
//	a.Feed(octets)
//	for s := a.Next(); s != nil; s = a.Next() { ... }
type Aligner struct {
	Counters Counters

	stream []byte
	base   int64 // the stream's bit at stream[0]
	pos    int   // the first bit of stream not yet given out
	ended  bool

	locked     bool
	slipped    bool // a lock was lost, and found again with no bit passed over
	multiframe multiframe
	recheckIn  int // bits until the next search for a better lock
	recheckGap int
	alarmBits  byte
	alarm      bool

	span   Span
	frames [(spanFrames + 6) * Timeslots]byte
}

// Feed hands over the stream's next octets, which are copied. Call Next until it
// returns nil before feeding more.
func (a *Aligner) Feed(octets []byte) {
	drop := a.pos >> 3
	a.stream = append(a.stream[:copy(a.stream, a.stream[drop:])], octets...)
	a.base, a.pos = a.base+int64(drop*8), a.pos&7
}

// End says that the stream is over, so that Next gives out what it held back.
func (a *Aligner) End() { a.ended = true }

// Reset starts a new stream, at bit 0. The counters go on.
func (a *Aligner) Reset() {
	a.stream, a.base, a.pos, a.ended, a.locked, a.slipped = a.stream[:0], 0, 0, false, false, false
}

// CRC4 reports whether the line is aligned and has a CRC-4 multiframe.
func (a *Aligner) CRC4() bool { return a.locked && a.multiframe.locked }

// RemoteAlarm reports whether the line is aligned and its A bit is set.
func (a *Aligner) RemoteAlarm() bool { return a.locked && a.alarm }

// Next returns the next span, or nil if it needs more of the stream. The span
// holds until the next call.
func (a *Aligner) Next() *Span {
	for {
		a.span = Span{Start: a.base + int64(a.pos)}
		wasLocked := a.locked
		if a.locked {
			a.follow()
		} else {
			a.search()
		}
		if a.span.Bits > 0 {
			return &a.span
		}
		if a.locked == wasLocked {
			return nil
		}
	}
}

func (a *Aligner) left(at int) int { return len(a.stream)*8 - at }

func (a *Aligner) octet(at int) byte {
	b := a.stream[at>>3] << (at & 7)
	if at&7 != 0 {
		b |= a.stream[at>>3+1] >> (8 - at&7)
	}
	return b
}

func (a *Aligner) isFAS(at int) bool { return a.octet(at)&fasMask == fas }

// extract copies whole frames from a bit of the stream on.
func (a *Aligner) extract(dst []byte, at int) {
	src, shift := a.stream[at>>3:], at&7
	if shift == 0 {
		copy(dst, src)
		return
	}
	for i := 0; i < len(dst); i += 8 {
		binary.BigEndian.PutUint64(dst[i:], binary.BigEndian.Uint64(src[i:])<<shift|uint64(src[i+8]>>(8-shift)))
	}
}

// follow gives out frames for as long as the lock holds. pos is at an even frame.
func (a *Aligner) follow() {
	a.span.State = Aligned
	for a.locked && len(a.span.Frames) < spanFrames*Timeslots {
		if a.recheckIn <= 0 && !a.multiframe.locked && !a.ended {
			if a.left(a.pos) < lookahead+pairBits {
				return
			}
			a.recheckGap = min(2*a.recheckGap, longestRecheck)
			a.recheckIn = a.recheckGap
			if offset, rank := a.best(); rank >= withCRC && offset != 0 {
				a.locked = false
				return
			}
		}
		pairs := 1
		for pairs <= 3 && a.left(a.pos+pairs*pairBits) >= 8 && !a.isFAS(a.pos+pairs*pairBits) {
			pairs++
		}
		switch {
		case pairs > 3: // G.706 §4.1.1
			a.Counters.FASErrors += 3
			a.locked = false
			a.give(1) // so that the search starts past the last good FAS
			a.slipped = true
		case a.left(a.pos+pairs*pairBits) >= 8:
			a.Counters.FASErrors += uint64(pairs - 1)
			a.give(2 * pairs)
		case a.ended:
			a.give(a.left(a.pos) / FrameBits)
			return
		default:
			return
		}
	}
}

func (a *Aligner) give(count int) {
	had := len(a.span.Frames)
	a.span.Frames = a.frames[:had+count*Timeslots]
	a.extract(a.span.Frames[had:], a.pos)
	for i := range count {
		a.inspect(a.span.Frames[had+i*Timeslots:], i%2 == 0)
	}
	a.pos += count * FrameBits
	a.recheckIn -= count * FrameBits
	a.span.Bits += int64(count * FrameBits)
	a.Counters.Frames += uint64(count)
	a.span.Slipped, a.slipped = a.span.Slipped || a.slipped, false
}

func (a *Aligner) inspect(frame []byte, even bool) {
	if !even {
		a.alarmBits = a.alarmBits<<1 | frame[0]&alarmBit/alarmBit
		a.alarm = a.alarmBits == 0xff || a.alarm && a.alarmBits != 0
	}
	v := a.multiframe.add(frame, even)
	if v == 0 {
		return
	}
	if v&checked != 0 {
		a.Counters.Blocks++
	}
	if v&crcError != 0 {
		a.Counters.CRCErrors++
	}
	if v&farEndError != 0 {
		a.Counters.FarEndErrors++
	}
	if v&falseLock != 0 {
		// Keep the frame unless a better one shows: a line with this many errors
		// still carries some messages.
		a.multiframe, a.recheckIn = multiframe{}, 0
	}
	a.slipped = a.slipped || v&moved != 0
}

// search passes over the line, two frames at a time, until it can lock or the
// line's state changes.
func (a *Aligner) search() {
	for a.left(a.pos) >= lookahead+pairBits || a.ended && a.left(a.pos) >= pairBits {
		state, skip := a.level(), pairBits
		if state == Unaligned {
			if offset, rank := a.best(); rank > 0 {
				skip = offset
			}
		}
		if a.span.Bits > 0 && state != a.span.State {
			return
		}
		a.span.State = state
		a.span.Bits += int64(skip)
		a.pos += skip
		a.slipped = a.slipped && skip == 0
		if skip < pairBits {
			a.locked, a.multiframe, a.alarmBits, a.alarm = true, multiframe{}, 0, false
			a.recheckIn, a.recheckGap = lookahead, lookahead
			return
		}
	}
}

// level tells all ones and all zeros from a signal.
func (a *Aligner) level() State {
	ones := 0
	for pair := a.stream[a.pos>>3:][:pairBits/8]; len(pair) > 0; pair = pair[8:] {
		ones += bits.OnesCount64(binary.BigEndian.Uint64(pair))
	}
	switch {
	case ones > pairBits-3:
		return AIS
	case ones == 0:
		return NoSignal
	}
	return Unaligned
}

// withCRC is the least rank of a candidate whose CRC-4 comes out right.
const withCRC = 1 << 16

// best returns the best start of an even frame within two frames of pos, with
// its rank, which is 0 if there is none.
func (a *Aligner) best() (offset, rank int) {
	for from := 0; from < pairBits; from += sieveBits {
		for left := a.sieve(a.pos + from); left != 0; {
			i := bits.LeadingZeros32(left)
			if r := a.rank(a.pos + from + i); r > rank {
				offset, rank = from+i, r
			}
			left &^= 1 << (sieveBits - 1 - i)
		}
	}
	return offset, rank
}

const (
	sieveBits   = 32
	fewestPairs = 4
)

// sieve tries 32 starts at once, and returns, the first highest, those at which a FAS
// comes twice.
func (a *Aligner) sieve(start int) uint32 {
	if a.left(start) < fewestPairs*pairBits {
		return 0
	}
	found := ^uint64(0)
	for _, at := range [...]int{start, start + pairBits} {
		w := binary.BigEndian.Uint64(a.stream[at>>3:]) << (at & 7)
		found &= ^(w << 1) & ^(w << 2) & (w << 3) & (w << 4) & ^(w << 5) & (w << 6) & (w << 7) // x0011011
	}
	return uint32(found >> 32)
}

func (a *Aligner) rank(start int) int {
	pairs := min(lookahead, a.left(start)) / pairBits
	// FAS, bit 2 set, FAS: G.706 §4.1.2.
	if pairs < fewestPairs || !a.isFAS(start) || a.octet(start+FrameBits)&notFAS == 0 || !a.isFAS(start+pairBits) {
		return 0
	}
	good := 0
	for i := range pairs {
		if at := start + i*pairBits; a.isFAS(at) && a.octet(at+FrameBits)&notFAS != 0 {
			good++
		} else if i+1-good > pairs/4 {
			return 0
		}
	}
	var m multiframe
	var frame [Timeslots]byte
	right, wrong := 0, 0
	for i := range 2 * pairs {
		a.extract(frame[:], start+i*FrameBits)
		if v := m.add(frame[:], i%2 == 0); v&crcError != 0 {
			wrong++
		} else if v&checked != 0 {
			right++
		}
	}
	// The multiframe signal alone counts for less than any CRC, but it is all that
	// is left to go by on a line with many errors.
	rank := good
	if m.locked {
		rank += pairs
	}
	if right > wrong {
		rank += withCRC * right
	}
	return rank
}
