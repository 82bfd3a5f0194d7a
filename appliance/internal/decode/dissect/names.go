package dissect

import (
	"cmp"
	"fmt"
	"slices"

	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// Names words point codes and routes by the settings. It is not safe for concurrent use.
type Names struct {
	network config.Network
	points  map[point]string
	// resolved has what Resolve made of each text.
	resolved map[string]string
}

type point struct {
	code    uint32
	variant mtp3.Variant
}

const maxNames = 1 << 14

// NewNames returns the names of a network.
func NewNames(network config.Network) *Names {
	return &Names{network: network, points: map[point]string{}, resolved: map[string]string{}}
}

func is(pc config.PointCode, code uint32, v mtp3.Variant) bool {
	return pc.Text == fmt.Sprint(code) || pc.Text == string(v.AppendDashed(nil, code))
}

// Point returns a point code's name, or else the code in the notation that is set.
func (n *Names) Point(code uint32, v mtp3.Variant) string {
	if name, ok := n.points[point{code, v}]; ok {
		return name
	}
	decimal, dashed := fmt.Sprint(code), string(v.AppendDashed(nil, code))
	plain := decimal
	switch notation := n.network.Notation; {
	case notation == "hex":
		plain = fmt.Sprintf("%#x", code)
	case notation == "dashed", notation != "decimal" && v.PointCodeBits() == 24:
		plain = dashed
	}
	if len(n.points) == maxNames {
		clear(n.points)
	}
	name := cmp.Or(n.network.Names[decimal], n.network.Names[dashed], plain)
	n.points[point{code, v}] = name
	return name
}

// Among reports whether a point code is in a list of the settings.
func Among(list []config.PointCode, code uint32, v mtp3.Variant) bool {
	return slices.ContainsFunc(list, func(pc config.PointCode) bool { return is(pc, code, v) })
}

// Route returns the name of the route between two points, the same both ways, and
// how many circuits the settings give it.
func (n *Names) Route(a, b uint32, v mtp3.Variant) (name string, circuits int) {
	for _, r := range n.network.Routes {
		if is(r.Between[0], a, v) && is(r.Between[1], b, v) || is(r.Between[0], b, v) && is(r.Between[1], a, v) {
			name, circuits = r.Name, r.Circuits
		}
	}
	return cmp.Or(name, n.Point(min(a, b), v)+" - "+n.Point(max(a, b), v)), circuits
}
