package calls

import (
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// TrunkKind says how the ends of a trunk are numbered.
type TrunkKind uint16

// The kinds of trunk. Each has a row in trunkKinds.
const (
	// PointCodes is a trunk of SS7, whose circuits are numbered by CIC.
	PointCodes TrunkKind = iota
)

// Trunk is the circuits between two ends. The manual calls it a route. It has no padding, which
// makes it quick as a key.
type Trunk struct {
	Kind TrunkKind
	// Network tells apart trunks whose ends have the same numbers.
	Network uint16
	// Ends has the lower number first.
	Ends [2]uint32
}

// Key names a circuit, and so the call that is on it.
type Key struct {
	Trunk   Trunk
	Circuit uint32
}

// Refs are the references by which records name a trunk and its ends.
type Refs struct {
	Route string
	Ends  [2]string
}

// description is what the settings say of a trunk.
type description struct {
	refs Refs
	ours [2]bool
	// stated is how many circuits it has, or 0 to go by those that are seen.
	stated int
}

// trunkKinds describes each kind of trunk. The variant says how its ends are written.
var trunkKinds = [...]func(Trunk, mtp3.Variant, config.Network) description{
	PointCodes: describePointCodes,
}

func describePointCodes(t Trunk, v mtp3.Variant, network config.Network) description {
	d := description{refs: Refs{Route: dissect.RouteRef(t.Ends[0], t.Ends[1], v)}}
	_, d.stated = dissect.NewNames(network).Route(t.Ends[0], t.Ends[1], v)
	for end, code := range t.Ends {
		d.refs.Ends[end] = dissect.PointRef(code, v)
		d.ours[end] = dissect.Among(network.Ours, code, v)
	}
	return d
}

// between returns the trunk from one point code to another, and which of its ends the first is.
func between(network uint8, from, to uint32) (t Trunk, end uint8) {
	if from > to {
		return Trunk{Kind: PointCodes, Network: uint16(network), Ends: [2]uint32{to, from}}, 1
	}
	return Trunk{Kind: PointCodes, Network: uint16(network), Ends: [2]uint32{from, to}}, 0
}

// route is what a Tracker knows of a trunk.
type route struct {
	description
	variant  mtp3.Variant
	circuits circuitIndex
	// busy counts the circuits that have a call.
	busy int
}
