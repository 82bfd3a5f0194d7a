package merge

import (
	"cmp"
	"maps"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

const (
	mostSamples = 64
	oldest      = 10 * time.Minute
	mostPairs   = 1 << 14
	// Signs that belong together lie at much the same distance in time, within spread.
	// Those that meet by chance lie anywhere within mostSkew.
	spread = 250 * time.Millisecond
)

// pair is two sites, the lower first.
type pair [2]int32

// sample is a sign of one site that met its counterpart at another.
type sample struct {
	// apart is the second site's time less the first's, and role that of the first's sign.
	apart time.Duration
	role  role
	// flipped says that what one site counts as sent, the other counts as received.
	flipped bool
	slow    bool
	time    event.Time
}

type place struct {
	key  uint64
	slot int32
	role role
}

type sighting struct {
	time event.Time
	site int32
	way  event.Direction
}

// evidence brings together the signs of different sites, in bounded memory.
type evidence struct {
	most         int
	newer, older map[place]sighting
	samples      map[pair][]sample
}

func newEvidence(most int) *evidence {
	return &evidence{most: most, newer: map[place]sighting{}, older: map[place]sighting{}, samples: map[pair][]sample{}}
}

// forget drops the older half of the signs.
func (v *evidence) forget() {
	clear(v.older)
	v.newer, v.older = v.older, v.newer
}

// add notes a sign, and tells met of each pair that it gives a sample to.
func (v *evidence) add(site int32, s sign, met func(pair)) {
	slot := int32(s.time / event.Time(mostSkew))
	for near := slot - 1; near != slot+2; near++ {
		at := place{s.key, near, s.role.counterpart()}
		other, seen := v.newer[at]
		if !seen {
			other, seen = v.older[at]
		}
		if apart := other.time.Sub(s.time); seen && other.site != site && apart.Abs() <= mostSkew {
			known := s.way != event.DirectionUnknown && other.way != event.DirectionUnknown
			p, found := pair{site, other.site}, sample{apart, s.role, known && (s.way == other.way) != (s.role == twin), s.slow, s.time}
			if other.site < site {
				p, found.apart, found.role = pair{other.site, site}, -apart, s.role.counterpart()
			}
			v.keep(p, found)
			met(p)
		}
	}
	if len(v.newer) >= v.most {
		v.forget()
	}
	v.newer[place{s.key, slot, s.role}] = sighting{s.time, site, s.way}
}

func (v *evidence) keep(p pair, s sample) {
	samples, known := v.samples[p]
	if !known && len(v.samples) >= mostPairs {
		maps.DeleteFunc(v.samples, func(pair, []sample) bool { return len(v.samples) > mostPairs/2 })
	}
	samples = slices.DeleteFunc(samples, func(old sample) bool { return s.time.Sub(old.time).Abs() > oldest })
	if len(samples) == mostSamples {
		samples = slices.Delete(samples, 0, 1)
	}
	v.samples[p] = append(samples, s)
}

// densest returns the most samples that lie within spread of each other, in order of
// distance, or none if they are fewer than least or than a third of all.
func densest(samples []sample, least int) (best []sample) {
	sorted := slices.SortedFunc(slices.Values(samples), func(a, b sample) int { return cmp.Compare(a.apart, b.apart) })
	from := 0
	for to, s := range sorted {
		for s.apart-sorted[from].apart > spread {
			from++
		}
		if to+1-from > len(best) {
			best = sorted[from : to+1]
		}
	}
	if len(best) < least || 3*len(best) < len(samples) {
		return nil
	}
	return best
}

// cluster returns the samples that show two sites to share traffic, or none.
func cluster(samples []sample, least int) []sample {
	if prompt := densest(slices.DeleteFunc(slices.Clone(samples), func(s sample) bool { return s.slow }), least); prompt != nil {
		return prompt
	}
	return densest(samples, max(least, enough/2))
}
