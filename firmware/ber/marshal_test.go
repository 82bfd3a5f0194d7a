package ber_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/internal/mutate"
)

func TestUnmarshalAndMarshal(t *testing.T) {
	e, err := ber.Unmarshal([]byte{0x30, 0x80, 2, 1, 7, 0, 0})
	require.NoError(t, err)
	require.Equal(t, ber.Element{Tag: ber.Sequence, Content: []byte{2, 1, 7}, Offset: 2, End: 7}, e)
	data, err := ber.Marshal(e)
	require.NoError(t, err)
	require.Equal(t, []byte{0x30, 3, 2, 1, 7}, data)
}

func TestUnmarshalNeedsOneWholeElement(t *testing.T) {
	for data, want := range map[string]error{
		"":             ber.ErrTruncated,
		"\x04":         ber.ErrTruncated,
		"\x04\x02\x01": ber.ErrTruncated,
		"\x04\x80":     ber.ErrLength,
		"\x05\x00\x05": ber.ErrLength,
	} {
		_, err := ber.Unmarshal([]byte(data))
		require.ErrorIs(t, err, want, "% x", data)
	}
}

func TestMarshalStopsWhereUnmarshalDoes(t *testing.T) {
	largest := ber.Element{Tag: ber.Context | (1<<28 - 1), Content: make([]byte, 1<<23-1)}
	data, err := ber.Marshal(largest)
	require.NoError(t, err)
	e, err := ber.Unmarshal(data)
	require.NoError(t, err)
	require.Equal(t, largest.Tag, e.Tag)

	_, err = ber.Marshal(ber.Element{Tag: largest.Tag + 1})
	require.ErrorIs(t, err, ber.ErrTag)
	_, err = ber.Marshal(ber.Element{Tag: ber.OctetString, Content: make([]byte, 1<<23)})
	require.ErrorIs(t, err, ber.ErrLength)
}

func TestMarshalAgreesWithReaderAndEncode(t *testing.T) {
	for data := range mutate.Of([]byte{0x30, 0x80, 2, 1, 7, 0, 0}, []byte{0x9f, 0x82, 0x35, 0x81, 2, 1, 2}) {
		r := ber.NewReader(data, 0)
		whole := r.Next() && r.Err() == nil && r.End == len(data)
		e, err := ber.Unmarshal(data)
		require.Equal(t, whole, err == nil)
		require.Equal(t, r.Element, e)
		encoded, err := ber.Marshal(e)
		require.NoError(t, err)
		require.Equal(t, ber.Encode(e.Tag, e.Content), encoded)
	}
}
