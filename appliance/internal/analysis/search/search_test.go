package search

import (
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

type record Head

func (r record) Head() Head                 { return Head(r) }
func (r record) Has(key, value string) bool { return key == "min" && r.Numbers[0] == value }

var keys = Keys([2]string{"min", ""})

func TestARecordIsFoundByItsNumberAsPeopleTypeIt(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		number, start := fmt.Sprint(1e9+random.Int64N(8e9)), 1_700_000_000+random.Int64N(1e8)
		r := record{Start: event.Time(start * 1e9), Numbers: [4]string{number}}
		given := map[string]string{"min": fmt.Sprintf("+(%s) %s-%s", number[:3], number[3:6], number[6:]), "from": fmt.Sprint(start), "to": fmt.Sprint(start + 1)}
		s, err := Parse(keys, func(key string) string { return given[key] })
		require.NoError(t, err)
		require.True(t, s.Match(r))
		require.False(t, s.Match(record{Start: r.Start + 1e9, Numbers: r.Numbers}))
		require.False(t, s.Match(record{Start: r.Start, Numbers: [4]string{"", number}}), "it is another number than the MIN")
	}
}

func FuzzSearch(f *testing.F) {
	f.Add("2026-03-01", "55 1*")
	f.Fuzz(func(t *testing.T, from, number string) {
		s, err := Parse(keys, func(key string) string { return map[string]string{"from": from, "number": number}[key] })
		if err == nil && s.From < s.To {
			require.True(t, s.Match(record{Start: s.From, Numbers: [4]string{s.Number + "1"}}))
		}
	})
}
