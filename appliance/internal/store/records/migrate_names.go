package records

import (
	"iter"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// referrer turns the names in old records into references, so that a point code that is named
// later has one history. A name that it cannot place stays as it is.
type referrer struct {
	// named words point codes as the settings do, and bare as they would with no names.
	named, bare *dissect.Names
	// variants are the kinds of label, the likeliest first. Old records do not say theirs.
	variants []mtp3.Variant
	byTrunk  map[[2]uint32]mtp3.Variant
	known    map[string]string
}

// maxKnown bounds the names that are remembered. Global titles are without number.
const maxKnown = 1 << 16

func newReferrer(network config.Network, state iter.Seq[*engine.StateV2]) *referrer {
	r := &referrer{
		named:   dissect.NewNames(network),
		bare:    dissect.NewNames(config.Network{Notation: network.Notation}),
		byTrunk: map[[2]uint32]mtp3.Variant{},
		known:   map[string]string{},
	}
	for _, v := range dissect.Variants() {
		if v.String() == network.Label {
			r.prefer(v)
		}
	}
	for part := range state {
		if part.Calls == nil {
			continue
		}
		for _, route := range part.Calls.Routes {
			r.byTrunk[route.Points] = route.Variant
			r.prefer(route.Variant)
		}
	}
	for _, v := range dissect.Variants() {
		r.prefer(v)
	}
	return r
}

func (r *referrer) prefer(v mtp3.Variant) {
	if !slices.Contains(r.variants, v) {
		r.variants = append(r.variants, v)
	}
}

// name returns the reference to a point or a route.
func (r *referrer) name(name string) string {
	if ref, ok := r.known[name]; ok {
		return ref
	}
	ref := r.named.Unresolve(name, r.variants)
	if ref == name {
		ref = r.bare.Unresolve(name, r.variants)
	}
	if len(r.known) < maxKnown {
		r.known[name] = ref
	}
	return ref
}

// learn takes from a call which route its route's name stood for.
func (r *referrer) learn(c *calls.Call) {
	r.known[c.Route] = dissect.RouteRef(c.OPC, c.DPC, r.variantOf(c))
}

// variantOf returns the label that the saved state had for a call's route. Failing that, it
// returns one that gives the call's own names, or at least holds its point codes.
func (r *referrer) variantOf(c *calls.Call) mtp3.Variant {
	if v, ok := r.byTrunk[[2]uint32{min(c.OPC, c.DPC), max(c.OPC, c.DPC)}]; ok {
		return v
	}
	var fitting []mtp3.Variant
	for _, v := range r.variants {
		if max(c.OPC, c.DPC) >= 1<<v.PointCodeBits() {
			continue
		}
		if r.named.Point(c.OPC, v) == c.From && r.named.Point(c.DPC, v) == c.To {
			return v
		}
		fitting = append(fitting, v)
	}
	return append(fitting, mtp3.ANSI)[0]
}

func (r *referrer) call(c *calls.Call) {
	v := r.variantOf(c)
	c.From = dissect.PointRef(c.OPC, v)
	c.To = dissect.PointRef(c.DPC, v)
	c.Route = dissect.RouteRef(c.OPC, c.DPC, v)
}

func (r *referrer) finding(f *findings.Finding) {
	switch {
	case len(f.Sessions) > 0 && f.Where == f.Sessions[0].Switch+" - "+f.Sessions[0].SCP:
		f.Where = r.name(f.Sessions[0].Switch) + " - " + r.name(f.Sessions[0].SCP)
	case len(f.Calls) > 0 && f.Where == f.Calls[0].Route:
		f.Where = dissect.RouteRef(f.Calls[0].OPC, f.Calls[0].DPC, r.variantOf(f.Calls[0]))
	default:
		f.Where = r.name(f.Where)
	}
	f.Side = r.name(f.Side)
	for _, c := range f.Calls {
		r.call(c)
	}
	for _, s := range f.Sessions {
		s.Rename(r.name)
	}
}
