package mtp3_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/internal/mutate"
	"github.com/siete-probe/siete/firmware/mtp3"
)

func TestUnmarshalAndMarshal(t *testing.T) {
	want := mtp3.Message{Label: mtp3.Label{Network: 2, Service: mtp3.ISUP, DPC: 1, OPC: 2, SLS: 3}, Data: []byte{9}}
	for v, data := range map[mtp3.Variant][]byte{
		mtp3.ITU:      {0x85, 1, 0x80, 0, 0x30, 9},
		mtp3.ANSI:     {0x85, 1, 0, 0, 2, 0, 0, 3, 9},
		mtp3.Chinese:  {0x85, 1, 0, 0, 2, 0, 0, 3, 9},
		mtp3.Japanese: {0x85, 1, 0, 2, 0, 3, 9},
	} {
		m, err := mtp3.Unmarshal(data, v)
		require.NoError(t, err)
		require.Equal(t, want, m)
		encoded, err := mtp3.Marshal(m, v)
		require.NoError(t, err)
		require.Equal(t, data, encoded)
		_, err = mtp3.Unmarshal(data[:len(data)-2], v)
		require.ErrorIs(t, err, mtp3.ErrShort)
	}
}

func TestMarshalRefuses(t *testing.T) {
	for want, label := range map[string]mtp3.Label{
		"DPC is 16384":  {DPC: 1 << 14},
		"OPC is 16384":  {OPC: 1 << 14},
		"SLS is 16":     {SLS: 16},
		"Service is 16": {Service: 16},
		"Network is 4":  {Network: 4},
		"Priority is 4": {Priority: 4},
	} {
		data, err := mtp3.Marshal(mtp3.Message{Label: label}, mtp3.ITU)
		require.ErrorContains(t, err, want)
		require.Nil(t, data)
	}
	_, err := mtp3.Marshal(mtp3.Message{}, 4)
	require.ErrorContains(t, err, "unknown variant")
}

func TestMarshalAgreesWithParseAndAppend(t *testing.T) {
	for data := range mutate.Of([]byte{0x85, 1, 0, 0, 2, 0, 0, 3, 9}) {
		for v := range mtp3.Japanese + 2 {
			var want mtp3.Label
			wantErr := want.Parse(data, v)
			m, err := mtp3.Unmarshal(data, v)
			require.Equal(t, wantErr, err)
			require.Equal(t, want, m.Label)
			if err != nil {
				continue
			}
			encoded, err := mtp3.Marshal(m, v)
			require.NoError(t, err)
			require.Equal(t, append(want.Append(nil, v), data[v.HeaderLen():]...), encoded)
		}
	}
}
