package merge

import (
	"hash/maphash"
	"math/bits"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

const (
	// enough is how many signs must meet at the same distance in time. Equal point
	// codes prove nothing, since every private network uses the same.
	enough = 12
	// A Finder remembers about this many signs, twice over, and for at least this long.
	finderSigns  = 1 << 17
	finderMemory = 30 * time.Second
)

// Finder finds the sites that tap the same link or route: they see the same messages,
// or one sees the answers to what the other sees asked.
type Finder struct {
	network config.Network
	seed    maphash.Seed
	found   func(a, b string)

	mu       sync.Mutex
	evidence *evidence
	sites    []string
	told     map[pair]bool
	// In a large fleet only one key in 2^thinning is looked at, the same at every site.
	thinning int
	since    time.Time
}

// NewFinder returns a Finder that tells of each pair of sites once.
func NewFinder(network config.Network, found func(a, b string)) *Finder {
	return &Finder{network: network, seed: maphash.MakeSeed(), found: found, evidence: newEvidence(finderSigns), told: map[pair]bool{}, since: time.Now()}
}

// Site returns the function that takes one site's events, from one goroutine.
func (f *Finder) Site(name string) func([]event.Event) {
	f.mu.Lock()
	defer f.mu.Unlock()
	f.sites = append(f.sites, name)
	site, signer := int32(len(f.sites)-1), newSigner(f.seed, f.network)
	return func(events []event.Event) {
		var signs []sign
		var e event.Event // the decoder keeps the last, and would keep all with it
		for _, e = range events {
			signs = signer.appendSigns(signs, &e)
		}
		for _, names := range f.observe(site, signs) {
			f.found(names[0], names[1])
		}
	}
}

func (f *Finder) observe(site int32, signs []sign) (found [][2]string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.thinning > 0 && time.Since(f.since) > 4*finderMemory {
		f.evidence.forget()
		f.thinning, f.since = f.thinning-1, time.Now()
	}
	met := map[pair]bool{}
	for _, s := range signs {
		if bits.TrailingZeros64(s.key) < f.thinning {
			continue
		}
		if len(f.evidence.newer) == finderSigns {
			if f.evidence.forget(); time.Since(f.since) < finderMemory {
				f.thinning++
			}
			f.since = time.Now()
		}
		f.evidence.add(site, s, func(p pair) { met[p] = true })
	}
	for p := range met {
		if !f.told[p] && len(f.told) < mostPairs && cluster(f.evidence.samples[p], enough) != nil {
			f.told[p], found = true, append(found, [2]string{f.sites[p[0]], f.sites[p[1]]})
		}
	}
	return found
}
