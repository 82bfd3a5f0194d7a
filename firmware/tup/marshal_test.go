package tup_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/internal/mutate"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/tup"
)

// These are an IAM to 123 on circuit 0x123.
var (
	ituMSU     = []byte{0x84, 1, 0x80, 0, 0x30, 0x12, 0x11, 0x0a, 0x02, 0x30, 0x21, 0x03}
	chineseMSU = []byte{0x84, 1, 0, 0, 2, 0, 0, 0x23, 0x01, 0x11, 0x0a, 0x02, 0x30, 0x21, 0x03}
)

func TestUnmarshal(t *testing.T) {
	for v, data := range map[mtp3.Variant][]byte{mtp3.ITU: ituMSU, mtp3.Chinese: chineseMSU} {
		m, err := tup.Unmarshal(data, v)
		require.NoError(t, err)
		require.Equal(t, tup.Message{CIC: 0x123, Heading: 0x11, Category: 10, Called: []byte("123")}, m)
		for size := range len(data) {
			_, err = tup.Unmarshal(data[:size], v)
			require.ErrorIs(t, err, tup.ErrShort)
		}
	}
	_, err := tup.Unmarshal(append([]byte{0x85}, ituMSU[1:]...), mtp3.ITU)
	require.ErrorContains(t, err, "carries ISUP")
	_, err = tup.Unmarshal(ituMSU, 4)
	require.ErrorContains(t, err, "unknown variant")
}

func TestUnmarshalAgreesWithParse(t *testing.T) {
	for data := range mutate.Of(ituMSU, chineseMSU) {
		for v := range mtp3.Japanese + 1 {
			m, err := tup.Unmarshal(data, v)
			if len(data) < v.HeaderLen() || data[0]&0xf != mtp3.TUP {
				require.Error(t, err)
				continue
			}
			var want tup.Message
			require.Equal(t, want.Parse(nil, data[v.HeaderLen()-1:], 0, v == mtp3.ITU), err)
			require.Equal(t, want, m)
		}
	}
}
