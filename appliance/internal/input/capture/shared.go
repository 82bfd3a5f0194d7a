// Package capture is the capture process, and what the probe needs to start it,
// watch it and ask things of it.
package capture

import (
	"encoding/json"
	"sync/atomic"
	"unsafe"

	"github.com/siete-probe/siete/firmware/capture"
	"github.com/siete-probe/siete/firmware/ring"
)

// RingSize holds a minute of both lines.
const RingSize = 32 << 20

// Shared is what the two processes keep in the ring's notes. Like the ring, it
// outlives either of them, but not a reboot.
type Shared struct {
	capture.Progress
	// Origin is the monotonic clock at line time 0. Skew is the wall clock less line time
	// then, and Base what Offset was.
	Origin, Skew, Base atomic.Int64
	// TrustedFrom is the line time since which the clock is trusted, or 0.
	TrustedFrom atomic.Int64
	// CaptureBeat and ReaderBeat are the monotonic clock when each side last showed life.
	CaptureBeat, ReaderBeat atomic.Int64
	Starts, PID             atomic.Int64
	Stop                    atomic.Bool
	// Report is the capture process's Report.
	Report box[[2048]byte]

	// Source is the reader's note of what the ring is filled from.
	Source box[[256]byte]
	// Unstored is the reader's note of a loss that the disk could not take.
	Unstored box[[1024]byte]

	// Asked counts Questions, and Answered those that have their Answer.
	Asked, Answered atomic.Uint64
	Question        box[[512]byte]
	Answer          box[[8192]byte]
}

// The notes must have room for Shared.
var _ [ring.NotesSize - unsafe.Sizeof(Shared{})]byte

// SharedIn returns the Shared of a ring.
func SharedIn(r *ring.Ring) *Shared { return (*Shared)(unsafe.Pointer(r.Notes())) }

// box holds a value as JSON, in one of two arrays by turns, so that a writer that is
// killed leaves the old value.
type box[Array any] struct {
	// state is the length, times two, plus the turn.
	state atomic.Uint32
	turns [2]Array
}

func (b *box[Array]) octets(turn uint32) []byte {
	return unsafe.Slice((*byte)(unsafe.Pointer(&b.turns[turn])), unsafe.Sizeof(b.turns[0]))
}

// Put stores a value, and reports whether it fits.
func (b *box[Array]) Put(value any) bool {
	turn := ^b.state.Load() & 1
	text, err := json.Marshal(value)
	if err != nil || copy(b.octets(turn), text) < len(text) {
		return false
	}
	b.state.Store(uint32(len(text))<<1 | turn)
	return true
}

// Get loads the value, and reports whether there is one.
func (b *box[Array]) Get(value any) bool {
	state := b.state.Load()
	octets := b.octets(state & 1)
	return json.Unmarshal(append([]byte{}, octets[:min(len(octets), int(state>>1))]...), value) == nil
}
