package merge

import (
	"slices"
	"time"
)

const (
	// fewest is how many samples it takes to set a clock by.
	fewest = 3
	// Clocks drift, so samples count for this long, unless there are hardly any others.
	samplesLast = 2 * time.Minute
)

// align matches each member's clock and directions to the first's, by way of those that
// it shares traffic with. An exchange answers within milliseconds, which is less than
// clocks are off that are set over a long link.
func (g *Merger) align() {
	done := make([]bool, len(g.members))
	for root := range g.members {
		if done[root] {
			continue
		}
		done[root] = true
		for next := []int{root}; len(next) > 0; next = next[1:] {
			for other := range g.members {
				if !done[other] && g.alignTo(next[0], other) {
					done[other], next = true, append(next, other)
				}
			}
		}
	}
}

func (g *Merger) alignTo(known, other int) bool {
	samples := g.evidence.samples[pair{int32(min(known, other)), int32(max(known, other))}]
	for len(samples) > mostSamples/4 && samples[len(samples)-1].time.Sub(samples[0].time) > samplesLast {
		samples = samples[1:]
	}
	if len(samples) < fewest {
		return false
	}
	a, b, sense := g.members[known], g.members[other], time.Duration(1)
	if other < known {
		sense = -1
	}
	b.Skew = a.Skew + sense*skew(samples, sense*(b.Skew-a.Skew))
	flipped := 0
	for _, s := range samples {
		if s.flipped {
			flipped++
		}
	}
	b.Flipped = a.Flipped != (2*flipped > len(samples))
	return true
}

// unbounded lies beyond any sample.
const unbounded = 2 * mostSkew

// bounds returns between what the second site's clock is ahead of the first's. An
// answer follows its question, whichever site saw which.
func bounds(samples []sample) (least, most time.Duration) {
	least, most = -unbounded, unbounded
	var twins []time.Duration
	for _, s := range samples {
		switch s.role {
		case twin:
			twins = append(twins, s.apart)
		case question:
			most = min(most, s.apart)
		case answer:
			least = max(least, s.apart)
		}
	}
	if slices.Sort(twins); len(twins) > 0 {
		return twins[len(twins)/2] - margin, twins[len(twins)/2] + margin
	}
	return least, most
}

const margin = 2 * time.Millisecond

// skew returns by how much the second site's clock is ahead of the first's. It stays
// with none, or else with the present figure, as long as the samples allow that.
func skew(samples []sample, present time.Duration) time.Duration {
	sure := cluster(samples, fewest)
	least, most := bounds(sure)
	if sure == nil {
		// Any of them may have met by chance, so they count only if they all agree.
		if least, most = bounds(samples); least > most || least == -unbounded || most == unbounded {
			return present
		}
	}
	switch {
	case least < present && present < most && (least == -unbounded || most == unbounded):
		return present
	case least < 0 && 0 < most:
		return 0
	case least < present && present < most:
		return present
	case least == -unbounded:
		return most - margin
	case most == unbounded:
		return least + margin
	}
	return (least + most) / 2
}
