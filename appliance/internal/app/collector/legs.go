package collector

import (
	"cmp"
	"context"
	"math"
	"net/http"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// Leg is a call on one route, and where it was seen.
type Leg struct {
	Origin
	*calls.Call
}

const (
	// maxLegSpread is how far apart the legs of a call may start, digits dialled one by one included.
	maxLegSpread = 20 * time.Second
	// maxStepOffset is how far apart the same step of a call may be on two legs, by two sites' clocks.
	maxStepOffset = 2 * time.Second
	// Exchanges add and strip prefixes, so numbers are compared by their last digits.
	lastDigits    = 7
	maxLegs       = 64
	maxCandidates = 2048
)

func sameNumber(a, b string) bool {
	if a != "" && a == b {
		return true
	}
	n := min(len(a), len(b), lastDigits)
	return n >= lastDigits-2 && a[len(a)-n:] == b[len(b)-n:]
}

// sameCalled reports whether two calls go to one number, as dialled or as a dial plan translates it.
func sameCalled(a, b *calls.Call) bool {
	if sameNumber(a.Called, b.Called) {
		return true
	}
	if a.Plan != nil && sameNumber(a.Plan.Real, b.Called) {
		return true
	}
	return b.Plan != nil && sameNumber(a.Called, b.Plan.Real)
}

// coincide reports whether a step came at one time on two legs, or on neither. Each time is
// in seconds from its leg's start, and the second leg started so many seconds after the first.
func coincide(first, second *float64, apart float64) bool {
	if first == nil || second == nil {
		return first == nil && second == nil
	}
	return math.Abs(*first-*second-apart) < maxStepOffset.Seconds()
}

// linked reports whether two records are legs of one call. Signalling has no name for a
// call, so it goes by numbers, exchanges and times.
func linked(a, b *calls.Call) bool {
	if b.Start < a.Start {
		a, b = b, a
	}
	if b.Previous != nil && b.Previous.ID == a.ID {
		return true
	}
	apart := b.Start.Sub(a.Start).Seconds()
	calling := sameNumber(a.Calling, b.Calling)
	called := sameCalled(a, b)
	adjacent := a.DPC == b.OPC || b.DPC == a.OPC
	// A switchboard sends one number for many callers, but one call is answered only once.
	if a.ToAnswer != nil && b.ToAnswer != nil && !coincide(a.ToAnswer, b.ToAnswer, apart) {
		return false
	}
	onward := adjacent && a.OPC != b.OPC
	if calling && called {
		// What starts after the release is the caller's next attempt, unless the next exchange sends it at once.
		startsInTime := a.ToRelease == nil || apart <= *a.ToRelease
		return startsInTime || onward && apart < maxStepOffset.Seconds()/4
	}
	// A number that is translated, forwarded or withheld leaves the other to go by.
	withheld := a.Calling == "" || b.Calling == ""
	oneNumberAgrees := calling || called && withheld
	if !onward || !oneNumberAgrees {
		return false
	}
	if !coincide(a.ToAnswer, b.ToAnswer, apart) || !coincide(a.ToRelease, b.ToRelease, apart) {
		return false
	}
	return apart < maxStepOffset.Seconds() || a.Answered || a.ToRelease != nil
}

// chain returns the legs that are linked to the first, directly or by others, oldest first.
func chain(first Leg, candidates []Leg) []Leg {
	legs := []Leg{first}
	for i := 0; i < len(legs); i++ {
		candidates = slices.DeleteFunc(candidates, func(c Leg) bool {
			same := c.ID == first.ID && c.Site == first.Site
			if !same && len(legs) < maxLegs && linked(legs[i].Call, c.Call) {
				legs = append(legs, c)
				return true
			}
			return same
		})
	}
	slices.SortFunc(legs, func(a, b Leg) int { return cmp.Or(calls.Compare(a.Call, b.Call), strings.Compare(a.Site, b.Site)) })
	return legs
}

// firstLeg returns the call that a request names. If there is none, it answers and returns false.
func (c *collector) firstLeg(w http.ResponseWriter, r *http.Request) (Leg, bool) {
	s := c.requestedSite(w, r)
	if s == nil {
		return Leg{}, false
	}
	var failure error
	for _, p := range c.answering(s, r) {
		found, err := p.Records.Calls().Newest(r.Context(), search.ByID(r.PathValue("id")), 1)
		if len(found) > 0 {
			return Leg{p.Origin, found[0]}, true
		}
		failure = cmp.Or(failure, err)
	}
	if failure != nil {
		reply.Error(w, http.StatusServiceUnavailable, "%v", failure)
	} else {
		reply.Error(w, http.StatusNotFound, "no such call")
	}
	return Leg{}, false
}

func (c *collector) legs(w http.ResponseWriter, r *http.Request) {
	first, ok := c.firstLeg(w, r)
	if !ok {
		return
	}
	around := search.Query{From: first.Start.Add(-maxLegSpread), To: first.Start.Add(maxLegSpread)}
	var mu sync.Mutex
	var candidates []Leg
	missing, ok := fanOut(w, r, c.partsOf(c.allSites()...), func(ctx context.Context, p part) error {
		return p.Records.Calls().Each(ctx, p.narrow(around), func(call *calls.Call) {
			if !sameNumber(call.Calling, first.Calling) && !sameCalled(call, first.Call) {
				return
			}
			mu.Lock()
			defer mu.Unlock()
			if len(candidates) < maxCandidates {
				candidates = append(candidates, Leg{p.Origin, call.Clone()})
			}
		})
	})
	if ok {
		reply.JSON(w, http.StatusOK, struct {
			Legs    []Leg    `json:"legs"`
			Missing []string `json:"missing,omitempty"`
		}{chain(first, candidates), missing})
	}
}
