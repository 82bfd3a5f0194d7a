package mtp2_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/internal/mutate"
	"github.com/siete-probe/siete/firmware/mtp2"
)

func TestUnmarshalAndMarshal(t *testing.T) {
	for _, c := range []struct {
		data []byte
		unit mtp2.Unit
	}{
		{[]byte{0x85, 0x7f, 1, 3}, mtp2.Unit{BSN: 5, BIB: true, FSN: 127, LI: 1, Body: []byte{3}}},
		{[]byte{5, 0, 0xff, 0x8f, 1, 0, 3}, mtp2.Unit{AnnexA: true, BSN: 5, FSN: 4095, FIB: true, LI: 1, Body: []byte{3}}},
	} {
		u, err := mtp2.Unmarshal(c.data, c.unit.AnnexA)
		require.NoError(t, err)
		require.Equal(t, c.unit, u)
		data, err := mtp2.Marshal(u)
		require.NoError(t, err)
		require.Equal(t, c.data, data)
	}
	_, err := mtp2.Unmarshal([]byte{1, 2}, false)
	require.ErrorIs(t, err, mtp2.ErrShort)
}

func TestMarshalRefuses(t *testing.T) {
	for want, u := range map[string]mtp2.Unit{
		"FSN is 128":  {FSN: 128},
		"BSN is 4096": {AnnexA: true, BSN: 4096},
		"274 octets":  {Body: make([]byte, mtp2.MaxBody+1)},
	} {
		data, err := mtp2.Marshal(u)
		require.ErrorContains(t, err, want)
		require.Nil(t, data)
	}
}

func TestMarshalAgreesWithParseAndAppend(t *testing.T) {
	for data := range mutate.Of([]byte{0x85, 0x7f, 5, 0x85, 1, 2, 3, 4}) {
		for _, annexA := range []bool{false, true} {
			want, wantErr := mtp2.Parse(data, annexA)
			u, err := mtp2.Unmarshal(data, annexA)
			require.Equal(t, wantErr, err)
			require.Equal(t, want, u)
			encoded, err := mtp2.Marshal(u)
			require.NoError(t, err)
			require.Equal(t, u.Append(nil), encoded)
		}
	}
}
