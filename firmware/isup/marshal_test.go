package isup_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/internal/mutate"
	"github.com/siete-probe/siete/firmware/isup"
)

// iamOctets is an IAM on circuit 291, from 45 to 123.
var iamOctets = []byte{0x23, 0x01, 0x01, 0, 0x60, 0x01, 0x0a, 0, 2, 6, 4, 0x83, 0x10, 0x21, 0x03, 0x0a, 3, 0x03, 0x13, 0x54, 0}

func TestUnmarshalAndMarshal(t *testing.T) {
	m, err := isup.Unmarshal(iamOctets, isup.ITU)
	require.NoError(t, err)
	require.Equal(t, isup.IAM, m.Type)
	require.EqualValues(t, 291, m.CIC)
	require.Equal(t, "123", string(m.Digits(nil, isup.CalledNumber)))
	require.Equal(t, "45", string(m.Digits(nil, isup.CallingNumber)))
	data, err := isup.Marshal(m, isup.ITU)
	require.NoError(t, err)
	require.Equal(t, iamOctets, data)

	m, err = isup.Unmarshal(iamOctets[:18], isup.ITU)
	require.ErrorIs(t, err, isup.ErrPointer)
	require.Equal(t, "123", string(m.Digits(nil, isup.CalledNumber)))
}

func TestMarshalRefuses(t *testing.T) {
	for _, c := range []struct {
		m    isup.Message
		v    isup.Variant
		want string
	}{
		{isup.Message{Type: isup.RSC, CIC: 4096}, isup.ITU, "CIC is 4096: it must be from 0 to 4095"},
		{isup.Message{Type: isup.RSC, CIC: 16384}, isup.ANSI, "to 16383"},
		{isup.Message{Type: isup.RSC}, 3, "unknown variant"},
		{isup.Message{Type: isup.PAM}, isup.ITU, "cannot be built"},
		{isup.Message{Type: isup.REL}, isup.ITU, "needs a Cause"},
		{isup.Message{}, isup.ITU, "unknown or national"},
	} {
		data, err := isup.Marshal(c.m, c.v)
		require.ErrorContains(t, err, c.want)
		require.Nil(t, data)
	}
}

func TestMarshalAgreesWithParseAndAppend(t *testing.T) {
	for data := range mutate.Of(iamOctets) {
		for v := range isup.BICC + 2 {
			var want isup.Message
			wantErr := want.Parse(data, v)
			m, err := isup.Unmarshal(data, v)
			require.Equal(t, wantErr, err)
			require.Equal(t, want, m)
			if encoded, err := isup.Marshal(m, v); err == nil {
				appended, err := m.Append(nil, v)
				require.NoError(t, err)
				require.Equal(t, appended, encoded)
			}
		}
	}
}
