package findings

import (
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
)

// grouping says which calls of a route a rule takes together.
type grouping struct {
	// appendSubject appends the name of a call's group.
	appendSubject func(dst []byte, d *Detector, c *calls.Call) []byte
	// countsFromStart says that good calls count before the first bad one. That is so only where the groups are few.
	countsFromStart bool
}

// groupings are the values of a rule's key per.
var groupings = map[string]grouping{
	"route":   {appendSubject: func(dst []byte, _ *Detector, _ *calls.Call) []byte { return dst }, countsFromStart: true},
	"e1":      {appendSubject: appendE1, countsFromStart: true},
	"circuit": {appendSubject: appendCircuit},
	"pair":    {appendSubject: appendPair},
	"range":   {appendSubject: appendRange},
	"prefix":  {appendSubject: appendPrefix},
}

func appendNumber(dst []byte, before string, n uint32) []byte {
	return strconv.AppendUint(append(dst, before...), uint64(n), 10)
}

func appendE1(dst []byte, _ *Detector, c *calls.Call) []byte {
	dst = appendNumber(dst, "E1 ", c.E1())
	dst = appendNumber(dst, " (CICs ", c.E1()*32)
	dst = appendNumber(dst, "-", c.E1()*32+31)
	return append(dst, ')')
}

func appendCircuit(dst []byte, _ *Detector, c *calls.Call) []byte {
	return appendNumber(dst, "CIC ", c.CIC)
}

func appendPair(dst []byte, _ *Detector, c *calls.Call) []byte {
	dst = append(dst, c.Calling...)
	dst = append(dst, " to "...)
	return append(dst, c.Called...)
}

// appendRange names a hundred numbers, by four digits at least.
func appendRange(dst []byte, _ *Detector, c *calls.Call) []byte {
	digits := max(min(len(c.Called), 4), len(c.Called)-2)
	return append(dst, c.Called[:digits]...)
}

func appendPrefix(dst []byte, d *Detector, c *calls.Call) []byte {
	number := d.national(c)
	return append(dst, number[:min(len(number), d.settings.RangeDigits)]...)
}

// national returns a called number without the prefixes that the settings strip.
func (d *Detector) national(c *calls.Call) string {
	for _, prefix := range d.settings.StripPrefixes {
		if rest, ok := strings.CutPrefix(c.Called, prefix); ok {
			return rest
		}
	}
	return c.Called
}

// isForeign reports whether a call comes in for a number outside our ranges. It is false for
// a number too short to tell, and for one that the dial plan translates.
func (d *Detector) isForeign(c *calls.Call) bool {
	if len(d.settings.OurRanges) == 0 || c.Direction != calls.Incoming || c.Plan != nil {
		return false
	}
	number := d.national(c)
	for _, ours := range d.settings.OurRanges {
		if strings.HasPrefix(number, ours) || strings.HasPrefix(ours, number) || strings.HasPrefix(c.Called, ours) {
			return false
		}
	}
	return true
}
