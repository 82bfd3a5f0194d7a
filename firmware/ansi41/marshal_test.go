package ansi41_test

import (
	"bytes"
	"errors"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/internal/mutate"
	"github.com/siete-probe/siete/firmware/tcap"
)

// locationRequestOctets has the MIN 5512345678 and the dialled digits 123.
var locationRequestOctets = []byte{
	0xe2, 0x22, 0xc7, 4, 0, 0, 0, 5, 0xe8, 0x1a, 0xe9, 0x18, 0xcf, 1, 1, 0xd1, 2, 9, 15,
	0xf2, 0x0f, 0x88, 5, 0x55, 0x21, 0x43, 0x65, 0x87, 0x84, 6, 1, 0, 0x21, 3, 0x21, 0xf3,
}

func TestUnmarshalAndMarshal(t *testing.T) {
	m, err := ansi41.Unmarshal(locationRequestOctets)
	require.NoError(t, err)
	require.Equal(t, tcap.ANSI41, m.Application)
	require.Len(t, m.Parameters, 1)
	require.Equal(t, "5512345678", m.Parameters[0].MIN.String())
	require.Equal(t, "123", m.Parameters[0].Digits.String())
	data, err := ansi41.Marshal(m)
	require.NoError(t, err)
	require.Equal(t, locationRequestOctets, data)

	before := m.Components[0]
	m.Parameters[0] = ansi41.Parameters{}
	data, err = ansi41.Marshal(m)
	require.NoError(t, err)
	require.True(t, bytes.HasSuffix(data, []byte{15, 0xf2, 0}))
	require.Equal(t, before, m.Components[0], "the caller's components stay as they are")

	m, err = ansi41.Unmarshal(locationRequestOctets[:33])
	require.ErrorIs(t, err, ber.ErrTruncated)
	require.Equal(t, "5512345678", m.Parameters[0].MIN.String())
}

func TestUnmarshalRefusesOtherApplications(t *testing.T) {
	_, err := ansi41.Unmarshal([]byte{0x62, 3, 0x48, 1, 1})
	require.ErrorContains(t, err, "ITU TCAP message")
	_, err = ansi41.Unmarshal(bytes.Replace(locationRequestOctets, []byte{9, 15}, []byte{8, 15}, 1))
	require.ErrorContains(t, err, "operation 0x080f is not one of ANSI-41")
	_, err = ansi41.Unmarshal([]byte{1})
	require.ErrorIs(t, err, tcap.ErrType)
}

func TestMarshalRefuses(t *testing.T) {
	m, err := ansi41.Unmarshal(locationRequestOctets)
	require.NoError(t, err)
	for want, p := range map[string]ansi41.Parameters{
		"MIN 12 must have ten digits":     {MIN: []byte{0x21}},
		"Number is 16777216":              {BillingID: ansi41.Some(ansi41.BillingID{Number: 1 << 24})},
		"MDN counts 3 digits but holds 2": {MDN: ansi41.Digits{Present: true, Encoding: ansi41.EncodingBCD, Count: 3, Octets: []byte{0x21}}},
		"Digits.Count is 256":             {Digits: ansi41.Digits{Present: true, Encoding: ansi41.EncodingIA5, Count: 256, Octets: make([]byte, 256)}},
		"TimeOfDay is -1":                 {TimeOfDay: ansi41.Some[int32](-1)},
		"kind of termination 0":           {Terminations: []ansi41.Termination{{}}},
		"Class is 16":                     {Announcements: []ansi41.Announcement{{Class: 16}}},
		"PointCode is 16777216":           {TriggerLists: []ansi41.TriggerList{{PointCode: 1 << 24}}},
		"TimeOfDay is -2":                 {CallsToClose: []ansi41.CallRecoveryID{{TimeOfDay: -2}}},
	} {
		m.Parameters[0] = p
		data, err := ansi41.Marshal(m)
		require.ErrorContains(t, err, want)
		require.Nil(t, data)
	}
	_, err = ansi41.Marshal(ansi41.Message{Message: m.Message})
	require.ErrorContains(t, err, "as many Parameters")
}

func TestMarshalAgreesWithParseAndEncode(t *testing.T) {
	for data := range mutate.Of(locationRequestOctets) {
		var want tcap.Message
		wantErr := want.Parse(data)
		m, err := ansi41.Unmarshal(data)
		require.Equal(t, want.Components, m.Components)
		for i := range m.Parameters {
			var p ansi41.Parameters
			wantErr = errors.Join(wantErr, p.Parse(&want.Components[i].Parameter))
			require.Equal(t, p, m.Parameters[i])
		}
		if wantErr != nil {
			require.Error(t, err)
		}
		encoded, err := ansi41.Marshal(m)
		if err != nil {
			continue
		}
		again, err := ansi41.Unmarshal(encoded)
		require.NoError(t, err, "% x", data)
		for i := range m.Parameters {
			require.Equal(t, m.Parameters[i].Encode().Content, again.Parameters[i].Encode().Content)
		}
	}
}
