package calls

import "github.com/siete-probe/siete/appliance/internal/analysis/track"

// pageSize is how many neighbouring circuits share an entry of a circuitIndex.
const pageSize = 16

// circuitIndex finds the circuits of a trunk by their numbers. Those come in runs, so it takes
// a quarter of the room of a plain map, and mostly stays in the processor's cache.
type circuitIndex struct {
	pages map[uint32]*[pageSize]track.Handle
	count int
}

// get returns a circuit, or 0 if it is not known.
func (x *circuitIndex) get(number uint32) track.Handle {
	page := x.pages[number/pageSize]
	if page == nil {
		return 0
	}
	return page[number%pageSize]
}

// add enters a circuit that is not known.
func (x *circuitIndex) add(number uint32, h track.Handle) {
	if x.pages == nil {
		x.pages = map[uint32]*[pageSize]track.Handle{}
	}
	page := x.pages[number/pageSize]
	if page == nil {
		page = new([pageSize]track.Handle)
		x.pages[number/pageSize] = page
	}
	page[number%pageSize] = h
	x.count++
}

// remove takes out a circuit that is known.
func (x *circuitIndex) remove(number uint32) {
	page := x.pages[number/pageSize]
	page[number%pageSize] = 0
	if *page == [pageSize]track.Handle{} {
		delete(x.pages, number/pageSize)
	}
	x.count--
}
