package calls

import (
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
)

// randomNumber is mostly one that a Number can hold.
func randomNumber(random *rand.Rand) string {
	alphabet := []string{"0", "0123456789", hexDigits, "0123456789*#ab\xff"}[random.IntN(4)]
	digits := make([]byte, random.IntN(20))
	for i := range digits {
		digits[i] = alphabet[random.IntN(len(alphabet))]
	}
	return string(digits)
}

func TestDifferentNumbersArePackedDifferently(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 1))
	seen := map[Number]string{}
	for range 20_000 {
		text := randomNumber(random)
		n := packNumber([]byte(text))
		fits := len(text) <= maxPacked && strings.Trim(text, hexDigits) == ""
		require.Equal(t, !fits, n.hashed(), text)
		if fits {
			require.Equal(t, text, string(n.appendTo(nil)))
		}
		if earlier, ok := seen[n]; ok {
			require.Equal(t, earlier, text)
		}
		seen[n] = text
	}
	require.Equal(t, Number(0x4000_0000_0000_012f), packNumber([]byte("012F")), "saved states hold this form")
}

func TestSameNumber(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"5512345678", "0445512345678"}: true,
		{"2345678", "5512345678"}:       true,
		{"060", "060"}:                  true,
		{"345678", "5512345678"}:        false,
		{"3312345678", "5512345678"}:    false,
		{"", ""}:                        false,
	} {
		require.Equal(t, want, SameNumber(pair[0], pair[1]), pair)
		require.Equal(t, want, SameNumber(pair[1], pair[0]), pair)
		if want {
			require.Equal(t, LastDigits(pair[0]), LastDigits(pair[1]))
		}
	}
}
