package traffic

// ErlangB returns the share of calls that some circuits block, of traffic offered in erlangs.
func ErlangB(offered float64, circuits int) float64 {
	blocking := 1.0
	for n := 1; n <= circuits; n++ {
		blocking = offered * blocking / (float64(n) + offered*blocking)
	}
	return blocking
}

// maxCircuits is where CircuitsFor stops counting.
const maxCircuits = 1 << 20

// CircuitsFor returns the fewest circuits that block no more than a share of the calls offered.
func CircuitsFor(offered, target float64) (circuits int) {
	blocking := 1.0
	for offered > 0 && blocking > target && circuits < maxCircuits {
		circuits++
		blocking = offered * blocking / (float64(circuits) + offered*blocking)
	}
	return circuits
}
