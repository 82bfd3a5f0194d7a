package ansi41_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/ansi41"
)

func TestDigitsStayWithinTheirOctets(t *testing.T) {
	for count, want := range map[int]string{-1: "", 1: "1", 9: "12"} {
		require.Equal(t, want, ansi41.Digits{Encoding: ansi41.EncodingIA5, Count: count, Octets: []byte("12")}.String())
		require.Equal(t, want, ansi41.Digits{Encoding: ansi41.EncodingBCD, Count: count, Octets: []byte{0x21}}.String())
	}
}
