package sccp_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/internal/mutate"
	"github.com/siete-probe/siete/firmware/sccp"
)

// udtOctets goes from subsystem 8 to subsystem 6 at the title 521.
var udtOctets = []byte{9, 0x80, 3, 10, 12, 7, 0x12, 6, 0, 0x11, 4, 0x25, 0x01, 2, 0x42, 8, 2, 0xca, 0xfe}

func TestUnmarshalAndMarshal(t *testing.T) {
	m, err := sccp.Unmarshal(udtOctets, sccp.ITU)
	require.NoError(t, err)
	require.Equal(t, sccp.UDT, m.Type)
	require.Equal(t, "521", m.Called.Digits())
	require.EqualValues(t, 8, m.Calling.SSN)
	require.Equal(t, []byte{0xca, 0xfe}, m.Data)
	data, err := sccp.Marshal(m, sccp.ITU)
	require.NoError(t, err)
	require.Equal(t, udtOctets, data)

	m, err = sccp.Unmarshal(udtOctets[:18], sccp.ITU)
	require.ErrorIs(t, err, sccp.ErrTruncated)
	require.Equal(t, "521", m.Called.Digits())
	_, err = sccp.Unmarshal(udtOctets, 4)
	require.ErrorContains(t, err, "unknown variant")
}

func TestMarshalRefuses(t *testing.T) {
	for want, m := range map[string]sccp.Message{
		"unknown SCCP message type":    {},
		"too long":                     {Type: sccp.UDT, Data: make([]byte, 256)},
		"Source is 16777216":           {Type: sccp.RLC, Source: 1 << 24},
		"SendSequence is 128":          {Type: sccp.DT2, SendSequence: 128},
		"Calling.PointCode is 16384":   {Type: sccp.UDT, Calling: sccp.Address{HasPointCode: true, PointCode: 1 << 14}},
		"digits but no TitleIndicator": {Type: sccp.UDT, Called: sccp.Address{Signals: []byte{0x21}}},
		"odd number of digits":         {Type: sccp.UDT, Called: sccp.Address{TitleIndicator: 2, Odd: true, Signals: []byte{1}}},
	} {
		data, err := sccp.Marshal(m, sccp.ITU)
		require.ErrorContains(t, err, want)
		require.Nil(t, data)
	}
	_, err := sccp.Marshal(sccp.Message{Type: sccp.RLC}, 4)
	require.ErrorContains(t, err, "unknown variant")
}

func TestMarshalAgreesWithParseAndAppend(t *testing.T) {
	for data := range mutate.Of(udtOctets) {
		for v := range sccp.Japan + 1 {
			var want sccp.Message
			wantErr := want.Parse(data, v)
			m, err := sccp.Unmarshal(data, v)
			require.Equal(t, wantErr, err)
			require.Equal(t, want, m)
			// What was read fits its places, so the checks refuse none of it.
			appended, wantErr := want.Append(nil, v)
			encoded, err := sccp.Marshal(m, v)
			require.Equal(t, wantErr, err)
			require.Equal(t, appended, encoded)
		}
	}
}
