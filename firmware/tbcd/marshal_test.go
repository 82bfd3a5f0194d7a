package tbcd_test

import (
	"bytes"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/internal/mutate"
	"github.com/siete-probe/siete/firmware/tbcd"
)

func TestUnmarshalAndMarshal(t *testing.T) {
	data, err := tbcd.Marshal("12#")
	require.NoError(t, err)
	require.Equal(t, []byte{0x21, 0xfb}, data)
	digits, err := tbcd.Unmarshal(append(data, 0xff))
	require.NoError(t, err)
	require.Equal(t, "12#", digits)

	for _, broken := range [][]byte{{0x21, 0x3f}, {0x21, 0xff, 0xf3}} {
		digits, err = tbcd.Unmarshal(broken)
		require.ErrorContains(t, err, "a digit follows the filler")
		require.Equal(t, "12", digits)
	}
	for _, broken := range []string{"+52", "1 2", "1F", "1٣", "\xff"} {
		data, err = tbcd.Marshal(broken)
		require.ErrorContains(t, err, "is not a digit")
		require.Nil(t, data)
	}
}

func TestMarshalAgreesWithDigits(t *testing.T) {
	for data := range mutate.Of([]byte{0x21, 0x43, 0xf5, 0xff}) {
		digits, err := tbcd.Unmarshal(data)
		require.Equal(t, tbcd.Digits(data).String(), digits)
		encoded, marshalErr := tbcd.Marshal(digits)
		require.NoError(t, marshalErr)
		padded := append(encoded, bytes.Repeat([]byte{0xff}, len(data)-len(encoded))...)
		require.Equal(t, bytes.Equal(padded, data), err == nil, "% x", data)
	}
}
