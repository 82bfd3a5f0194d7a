package dissect

import (
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/siete-probe/siete/firmware/mtp3"
)

// Records hold no names, since the operator may name a point code at any time. They hold
// references, which Names.Resolve words for output:
//
//	itu:2100        a point code, with the kind of its label
//	itu:2100/3301   the route between two point codes, the lower first

// PointRef returns the reference to a point code.
func PointRef(code uint32, v mtp3.Variant) string { return fmt.Sprintf("%v:%d", v, code) }

// RouteRef returns the reference to the route between two point codes.
func RouteRef(a, b uint32, v mtp3.Variant) string {
	return fmt.Sprintf("%v:%d/%d", v, min(a, b), max(a, b))
}

var refPattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`\b(itu|ansi|chinese|japanese):(\d{1,10})(?:/(\d{1,10}))?\b`)
})

// Variants returns the kinds of label, the commonest first.
func Variants() []mtp3.Variant {
	return []mtp3.Variant{mtp3.ITU, mtp3.ANSI, mtp3.Chinese, mtp3.Japanese}
}

// VariantOf returns the kind of label that a reference names, or ITU's if it is none.
func VariantOf(ref string) mtp3.Variant {
	name, _, _ := strings.Cut(ref, ":")
	for _, v := range Variants() {
		if v.String() == name {
			return v
		}
	}
	return mtp3.ITU
}

// Resolve returns a text with each reference in it replaced by its name.
func (n *Names) Resolve(text string) string {
	if strings.IndexByte(text, ':') < 0 {
		return text
	}
	resolved, known := n.resolved[text]
	if !known {
		if len(n.resolved) == maxNames {
			clear(n.resolved)
		}
		resolved = refPattern().ReplaceAllStringFunc(text, n.resolveRef)
		n.resolved[strings.Clone(text)] = resolved
	}
	return resolved
}

func (n *Names) resolveRef(ref string) string {
	parts := refPattern().FindStringSubmatch(ref)
	a, _ := strconv.ParseUint(parts[2], 10, 32) // one that is too large gives the largest
	if parts[3] == "" {
		return n.Point(uint32(a), VariantOf(ref))
	}
	b, _ := strconv.ParseUint(parts[3], 10, 32)
	name, _ := n.Route(uint32(a), uint32(b), VariantOf(ref))
	return name
}

// Unresolve returns the references that Resolve would word as a name: that of a point, a
// route, or two points with a dash between. It tries the kinds of label in their order. A
// name that it cannot place, or that has several meanings, comes back as it is.
func (n *Names) Unresolve(name string, variants []mtp3.Variant) string {
	for _, v := range variants {
		for _, find := range []func(string, mtp3.Variant) []string{n.routesNamed, n.pointsNamed, n.pairsNamed} {
			refs := slices.DeleteFunc(find(name, v), func(ref string) bool { return n.Resolve(ref) != name })
			switch len(slices.Compact(refs)) {
			case 0:
			case 1:
				return refs[0]
			default:
				return name
			}
		}
	}
	return name
}

// routesNamed returns the routes to which the settings give a name.
func (n *Names) routesNamed(name string, v mtp3.Variant) []string {
	var refs []string
	for _, r := range n.network.Routes {
		a, okA := parsePoint(r.Between[0].Text, v)
		b, okB := parsePoint(r.Between[1].Text, v)
		if r.Name == name && okA && okB {
			refs = append(refs, RouteRef(a, b, v))
		}
	}
	return refs
}

func (n *Names) pointsNamed(name string, v mtp3.Variant) []string {
	if code, ok := n.codeOf(name, v); ok {
		return []string{PointRef(code, v)}
	}
	return nil
}

// pairsNamed reads a name as those of two points. It tries every dash, since they may have their own.
func (n *Names) pairsNamed(name string, v mtp3.Variant) []string {
	const dash = " - "
	var refs []string
	for i := range len(name) {
		second, isDash := strings.CutPrefix(name[i:], dash)
		if !isDash {
			continue
		}
		a, okA := n.codeOf(name[:i], v)
		b, okB := n.codeOf(second, v)
		if !okA || !okB {
			continue
		}
		ref := RouteRef(a, b, v)
		if n.Resolve(ref) != name {
			ref = PointRef(a, v) + dash + PointRef(b, v)
		}
		refs = append(refs, ref)
	}
	return refs
}

// codeOf returns the point code that has a name, or is written so. A name that several share gives none.
func (n *Names) codeOf(name string, v mtp3.Variant) (code uint32, ok bool) {
	for text, given := range n.network.Names {
		if given != name {
			continue
		}
		named, fits := parsePoint(text, v)
		if !fits || ok && named != code {
			return 0, false
		}
		code = named
		ok = true
	}
	if ok {
		return code, true
	}
	return parsePoint(name, v)
}

// parsePoint reads a point code in decimal, in hex or in three dashed parts.
func parsePoint(text string, v mtp3.Variant) (code uint32, ok bool) {
	if n, err := strconv.ParseUint(text, 0, v.PointCodeBits()); err == nil {
		return uint32(n), true
	}
	var a, b, c uint32
	if _, err := fmt.Sscanf(text, "%d-%d-%d", &a, &b, &c); err != nil {
		return 0, false
	}
	switch v {
	case mtp3.ITU:
		code = a<<11 | b<<3 | c
	case mtp3.Japanese:
		code = c<<9 | b<<5 | a
	default:
		code = a<<16 | b<<8 | c
	}
	return code, code < 1<<v.PointCodeBits() && string(v.AppendDashed(nil, code)) == text
}
