// Package mutate makes damaged copies of good messages, for the codecs' tests.
package mutate

import (
	"iter"
	"math/rand/v2"
	"slices"
)

// copies is enough to reach every octet of a message many times, in milliseconds.
const copies = 3000

// Of yields each message, all its beginnings, and copies with up to three octets
// changed, added or taken away. The seed is fixed, so a failure can be repeated.
func Of(messages ...[]byte) iter.Seq[[]byte] {
	return func(yield func([]byte) bool) {
		random := rand.New(rand.NewPCG(7, 7))
		for _, message := range messages {
			for size := range len(message) + 1 {
				// With no spare capacity, a slice that goes past the end panics.
				if !yield(slices.Clip(message[:size])) {
					return
				}
			}
			for range copies {
				if !yield(damage(random, message)) {
					return
				}
			}
		}
	}
}

func damage(random *rand.Rand, message []byte) []byte {
	data := slices.Clone(message)
	for n := 1 + random.IntN(3); n > 0 && len(data) > 0; n-- {
		at := random.IntN(len(data))
		switch random.IntN(6) {
		case 0:
			data = slices.Insert(data, at, byte(random.Uint32()))
		case 1:
			data = slices.Delete(data, at, at+1)
		case 2, 3:
			data[at] ^= 1 << random.IntN(8)
		default:
			data[at] = byte(random.Uint32())
		}
	}
	return slices.Clip(data)
}
