package calls

import (
	"math/bits"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
)

// maxSpread is how many numbers a circuitIndex sets aside for each circuit that it has.
const maxSpread = 16

// circuitIndex finds the circuits of a trunk by their numbers. Those mostly count up from 0, so
// a slice has them in little room, and a look-up misses the processor's cache once at most.
type circuitIndex struct {
	dense []track.Handle
	// sparse has the circuits whose numbers lie beyond dense.
	sparse map[uint32]track.Handle
	count  int
}

// get returns a circuit, or 0 if it is not known.
func (x *circuitIndex) get(number uint32) track.Handle {
	if x.isDense(number) {
		return x.dense[number]
	}
	return x.sparse[number]
}

func (x *circuitIndex) isDense(number uint32) bool { return uint64(number) < uint64(len(x.dense)) }

// add enters a circuit that is not known.
func (x *circuitIndex) add(number uint32, h track.Handle) {
	x.count++
	if size := uint64(1) << bits.Len32(number); !x.isDense(number) && size <= uint64(maxSpread*x.count) {
		x.grow(int(size))
	}
	if x.isDense(number) {
		x.dense[number] = h
		return
	}
	if x.sparse == nil {
		x.sparse = map[uint32]track.Handle{}
	}
	x.sparse[number] = h
}

func (x *circuitIndex) grow(size int) {
	x.dense = append(x.dense, make([]track.Handle, size-len(x.dense))...)
	for number, h := range x.sparse {
		if x.isDense(number) {
			x.dense[number] = h
			delete(x.sparse, number)
		}
	}
	if len(x.sparse) == 0 {
		x.sparse = nil
	}
}

// remove takes out a circuit that is known.
func (x *circuitIndex) remove(number uint32) {
	x.count--
	if x.isDense(number) {
		x.dense[number] = 0
	} else {
		delete(x.sparse, number)
	}
}
