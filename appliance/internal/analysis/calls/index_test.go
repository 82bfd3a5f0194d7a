package calls

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/track"
)

func TestACircuitIndexAgreesWithAMap(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	var index circuitIndex
	model := map[uint32]track.Handle{}
	for h := track.Handle(1); h < 20_000; h++ {
		number := random.Uint32() >> random.IntN(32)
		require.Equal(t, model[number], index.get(number))
		if model[number] == 0 {
			index.add(number, h)
			model[number] = h
		} else {
			index.remove(number)
			delete(model, number)
		}
		require.Len(t, model, index.count)
	}
	for number, h := range model {
		require.Equal(t, h, index.get(number))
	}
	require.LessOrEqual(t, len(index.dense), maxSpread*20_000)
	require.Greater(t, len(index.dense), 4096)
}

func TestChainsKeepTheCallsOfAKeyInOrder(t *testing.T) {
	const size, keys = 3000, 400
	random := rand.New(rand.NewPCG(3, 4))
	var next [size]track.Handle
	keyOf := func(h track.Handle) int { return int(h) % keys }
	c := newChains(keyOf, func(h track.Handle) *track.Handle { return &next[h] })
	var model [keys][]track.Handle
	for range 20_000 {
		h := track.Handle(1 + random.IntN(size-1))
		list := &model[keyOf(h)]
		if i := slices.Index(*list, h); i >= 0 {
			c.remove(h)
			*list = slices.Delete(*list, i, i+1)
		} else {
			*list = append(*list, h)
			require.Equal(t, len(*list), c.append(h))
		}
		require.True(t, slices.Equal(*list, slices.Collect(c.all(keyOf(h)))))
	}
}
