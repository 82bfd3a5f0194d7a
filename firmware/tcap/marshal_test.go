package tcap_test

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/internal/mutate"
	"github.com/siete-probe/siete/firmware/tcap"
)

var (
	beginOctets = []byte{0x62, 0x11, 0x48, 2, 0x12, 0x34, 0x6c, 0x0b, 0xa1, 9, 2, 1, 1, 2, 1, 45, 4, 1, 7}
	queryOctets = []byte{0xe2, 0x13, 0xc7, 4, 0, 0, 0, 5, 0xe8, 0x0b, 0xe9, 9, 0xcf, 1, 1, 0xd1, 2, 9, 15, 0xf2, 0}
)

func TestUnmarshalAndMarshal(t *testing.T) {
	for _, c := range []struct {
		data      []byte
		origin    tcap.ID
		operation tcap.Code
	}{
		{beginOctets, tcap.ID{Value: 0x1234, Size: 2}, tcap.Code{Form: tcap.Local, Value: 45}},
		{queryOctets, tcap.NewID(5), tcap.Code{Form: tcap.Private, Value: 0x090f}},
	} {
		m, err := tcap.Unmarshal(c.data)
		require.NoError(t, err)
		require.Equal(t, c.origin, m.Origin)
		require.Len(t, m.Components, 1)
		require.Equal(t, c.operation, m.Components[0].Operation)
		data, err := tcap.Marshal(m)
		require.NoError(t, err)
		require.Equal(t, c.data, data)

		m, err = tcap.Unmarshal(c.data[:12])
		require.ErrorIs(t, err, ber.ErrTruncated)
		require.Equal(t, c.origin, m.Origin)
	}
}

func TestMarshalRefuses(t *testing.T) {
	itu := func(c tcap.Component) tcap.Message {
		return tcap.Message{Type: tcap.Unidirectional, Components: []tcap.Component{c}}
	}
	ansi := func(c tcap.Component) tcap.Message {
		return tcap.Message{Type: tcap.ANSIUnidirectional, Components: []tcap.Component{c}}
	}
	for _, c := range []struct {
		want string
		m    tcap.Message
	}{
		{"unknown TCAP message type", tcap.Message{}},
		{"transaction ID", tcap.Message{Type: tcap.Begin}},
		{"transaction ID", tcap.Message{Type: tcap.End, Destination: tcap.ID{Value: 256, Size: 1}}},
		{"transaction ID", tcap.Message{Type: tcap.Response, Destination: tcap.ID{Value: 1, Size: 2}}},
		{"dialogue PDU 4", tcap.Message{Type: tcap.Unidirectional, Dialogue: tcap.Dialogue{PDU: 4}}},
		{"AbortCause is 128", tcap.Message{Type: tcap.Abort, Destination: tcap.NewID(1), ProviderAbort: true, AbortCause: 128}},
		{"unknown kind 0", itu(tcap.Component{})},
		{"only ANSI", itu(tcap.Component{Kind: tcap.InvokeNotLast})},
		{"Operation must have the form Local", itu(tcap.Component{Kind: tcap.Invoke})},
		{"Operation must have the form Local", itu(tcap.Component{Kind: tcap.Result, Parameter: ber.Element{Tag: ber.Null}})},
		{"Error must have the form Local", itu(tcap.Component{Kind: tcap.Error})},
		{"Problem.Type is 4", itu(tcap.Component{Kind: tcap.Reject, Problem: tcap.Problem{Type: 4}})},
		{"ID is -1", ansi(tcap.Component{Kind: tcap.Result, ID: -1, HasID: true})},
		{"linked ID needs", ansi(tcap.Component{Kind: tcap.Invoke, HasLinked: true})},
		{"Operation must have the form National", ansi(tcap.Component{Kind: tcap.Invoke})},
		{"Error is 256", ansi(tcap.Component{Kind: tcap.Error, Error: tcap.Code{Form: tcap.Private, Value: 256}})},
	} {
		data, err := tcap.Marshal(c.m)
		require.ErrorContains(t, err, c.want)
		require.Nil(t, data)
	}
}

func TestMarshalAgreesWithParseAndAppend(t *testing.T) {
	for data := range mutate.Of(beginOctets, queryOctets) {
		var want tcap.Message
		wantErr := want.Parse(data)
		m, err := tcap.Unmarshal(data)
		require.Equal(t, wantErr, err)
		require.Equal(t, want, m)
		if encoded, err := tcap.Marshal(m); err == nil {
			require.Equal(t, want.Append(nil), encoded)
			_, err = tcap.Unmarshal(encoded)
			require.NoError(t, err, "% x", data)
		}
	}
}
