package line

import (
	"encoding/binary"
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/siete-probe/siete/firmware/e1"
)

const (
	// windowFrames is 128 ms: several times the longest signal unit.
	windowFrames = 1024
	windowTime   = windowFrames * e1.FrameTime
	wholeLine    = -1
)

// slotSet has bit t set for timeslot t.
type slotSet uint32

const (
	allSlots slotSet = 0xfffffffe
	slot16   slotSet = 1 << 16
)

func (s slotSet) first() int { return bits.TrailingZeros32(uint32(s)) }
func (s slotSet) count() int { return bits.OnesCount32(uint32(s)) }

func (s slotSet) list() []int {
	list := make([]int, 0, s.count())
	for ; s != 0; s &= s - 1 {
		list = append(list, s.first())
	}
	return list
}

// firstRun returns the lowest timeslots that follow each other with no gap.
func (s slotSet) firstRun() slotSet { return s &^ (s + s&-s) }

// String gives runs of timeslots, as in "1-15,17-31".
func (s slotSet) String() string {
	var runs []string
	for ; s != 0; s &^= s.firstRun() {
		if run := s.firstRun(); run.count() == 1 {
			runs = append(runs, fmt.Sprint(run.first()))
		} else {
			runs = append(runs, fmt.Sprintf("%d-%d", run.first(), run.first()+run.count()-1))
		}
	}
	return strings.Join(runs, ",")
}

// window holds frames that follow each other and are not yet decoded: whole ones,
// or just one timeslot of each.
type window struct {
	timeslot int   // or wholeLine
	start    int64 // the stream's bit at which the first frame starts
	data     []byte
	// room is what data slides along, so that it is seldom moved.
	room []byte
}

func (w *window) stride() int {
	if w.timeslot == wholeLine {
		return e1.Timeslots
	}
	return 1
}

func (w *window) frames() int {
	if w.timeslot == wholeLine {
		return len(w.data) / e1.Timeslots
	}
	return len(w.data)
}

func (w *window) visible() slotSet {
	if w.timeslot == wholeLine {
		return allSlots
	}
	return 1 << w.timeslot
}

// fill takes as many frames as there is room for, and returns the rest.
func (w *window) fill(frames []byte) []byte {
	n := min(len(frames), 2*windowFrames*w.stride()-len(w.data))
	if len(w.data)+n > cap(w.data) {
		const windows = 8
		w.room = slices.Grow(w.room, windows*windowFrames*w.stride())
		w.data = append(w.room, w.data...)
	}
	w.data = append(w.data, frames[:n]...)
	return frames[n:]
}

func (w *window) drop(frames int) {
	w.data = w.data[frames*w.stride():]
	w.start += int64(frames) * e1.FrameBits
}

// gather appends the octets that some timeslots have in a range of frames.
func (w *window) gather(dst []byte, slots slotSet, from, to int) []byte {
	if w.timeslot != wholeLine {
		return append(dst, w.data[from:to]...)
	}
	if slots.count() == 1 {
		src, had := w.data[from*e1.Timeslots+slots.first():], len(dst)
		dst = slices.Grow(dst, to-from)[:had+to-from]
		for i := range dst[had:] {
			dst[had+i] = src[i*e1.Timeslots]
		}
		return dst
	}
	for frame := from; frame < to; frame++ {
		for rest := slots; rest != 0; rest &^= rest.firstRun() {
			dst = append(dst, w.data[frame*e1.Timeslots+rest.first():][:rest.firstRun().count()]...)
		}
	}
	return dst
}

// varying returns the timeslots that do not hold one octet throughout.
func (w *window) varying() slotSet {
	if w.timeslot != wholeLine {
		if slices.ContainsFunc(w.data, func(b byte) bool { return b != w.data[0] }) {
			return w.visible()
		}
		return 0
	}
	words := func(frame []byte) (a, b, c, d uint64) {
		order := binary.LittleEndian
		return order.Uint64(frame[:8]), order.Uint64(frame[8:16]), order.Uint64(frame[16:24]), order.Uint64(frame[24:32])
	}
	a, b, c, d := words(w.data)
	var inA, inB, inC, inD uint64
	for rest := w.data; len(rest) >= e1.Timeslots; rest = rest[e1.Timeslots:] {
		e, f, g, h := words(rest)
		inA, inB, inC, inD = inA|(a^e), inB|(b^f), inC|(c^g), inD|(d^h)
	}
	var set slotSet
	for column, differs := range [...]uint64{inA, inB, inC, inD} {
		for i := range 8 {
			if byte(differs>>(8*i)) != 0 {
				set |= 1 << (8*column + i)
			}
		}
	}
	return set & allSlots
}
