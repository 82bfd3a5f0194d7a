package engine

// Limits says how much an Engine follows at once. The tables grow only as they fill.
type Limits struct{ Circuits, Transactions, Sessions int }

// minLimits fit into the heap of the smallest Pi.
var minLimits = Limits{Circuits: 1 << 19, Transactions: 20_000, Sessions: 10_000}

// LimitsFor returns the limits for a heap of so many octets.
func LimitsFor(heap int64) Limits {
	// The least limits are multiplied once the heap is more than this.
	const baseHeap = 512 << 20
	const maxScale = 64
	scale := min(maxScale, max(1, float64(heap)/baseHeap))
	return Limits{
		Circuits:     int(scale * float64(minLimits.Circuits)),
		Transactions: int(scale * float64(minLimits.Transactions)),
		Sessions:     int(scale * float64(minLimits.Sessions)),
	}
}
