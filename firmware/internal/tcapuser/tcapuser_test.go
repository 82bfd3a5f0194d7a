package tcapuser_test

import (
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/camel"
	"github.com/siete-probe/siete/firmware/gsmmap"
	"github.com/siete-probe/siete/firmware/inap"
	"github.com/siete-probe/siete/firmware/internal/mutate"
	"github.com/siete-probe/siete/firmware/party"
	"github.com/siete-probe/siete/firmware/tcap"
)

type application struct {
	id        tcap.Application
	unmarshal func([]byte) (tcap.UserMessage, error)
	user      tcap.User
	context   string
	operation int32
	name      string
	argument  []byte
	// number picks the one that the argument holds, which is 1234.
	number func(party.Numbers) party.Number
}

var calledArgument = []byte{0x80, 1, 7, 0x82, 4, 0x03, 0x10, 0x21, 0x43}

func called(n party.Numbers) party.Number { return n.Called }
func msisdn(n party.Numbers) party.Number { return n.MSISDN }

var applications = []application{
	{tcap.MAP, gsmmap.Unmarshal, gsmmap.User, "0.4.0.0.1.0.20.3", 45, "sendRoutingInfoForSM", []byte{0x80, 3, 0x91, 0x21, 0x43}, msisdn},
	{tcap.CAMEL, camel.Unmarshal, camel.User, "0.4.0.0.1.0.50.1", 0, "initialDP", calledArgument, called},
	{tcap.INAP, inap.Unmarshal, inap.User, "0.4.0.1.1.1.0.0", 0, "initialDP", calledArgument, called},
}

// begin returns a message with an invoke, a result that has no code, and an error.
func (a application) begin(t *testing.T, argument []byte) []byte {
	context, err := ber.ParseOID(a.context)
	require.NoError(t, err)
	data, err := tcap.Marshal(tcap.Message{
		Type:     tcap.Begin,
		Origin:   tcap.NewID(1),
		Dialogue: tcap.Dialogue{PDU: tcap.DialogueRequest, Context: context},
		Components: []tcap.Component{
			{Kind: tcap.Invoke, Operation: tcap.Code{Form: tcap.Local, Value: a.operation}, Parameter: ber.Element{Tag: ber.Sequence, Content: argument}},
			{Kind: tcap.Result},
			{Kind: tcap.Error, Error: tcap.Code{Form: tcap.Local, Value: 120}},
		},
	})
	require.NoError(t, err)
	return data
}

func TestUnmarshal(t *testing.T) {
	for _, a := range applications {
		m, err := a.unmarshal(a.begin(t, a.argument))
		require.NoError(t, err)
		require.Equal(t, a.id, m.Application)
		require.Equal(t, []string{a.name, "", "error 120"}, m.Names)
		require.Equal(t, "1234", a.number(m.Numbers).String())
	}
}

func TestFaultInsideAParameterKeepsWhatCameBefore(t *testing.T) {
	for _, a := range applications {
		m, err := a.unmarshal(a.begin(t, slices.Concat(a.argument, []byte{0x85, 9, 1})))
		require.ErrorIs(t, err, ber.ErrTruncated)
		require.Equal(t, "1234", a.number(m.Numbers).String())
	}
}

func TestOtherApplicationsAreRefused(t *testing.T) {
	for i, a := range applications {
		other := applications[(i+1)%len(applications)]
		m, err := a.unmarshal(other.begin(t, other.argument))
		require.ErrorContains(t, err, fmt.Sprintf("one of %v, not of %v", other.id, a.id))
		require.Empty(t, m.Names)
		_, err = a.unmarshal([]byte{0xe2, 6, 0xc7, 4, 0, 0, 0, 1})
		require.ErrorContains(t, err, "ANSI TCAP package")
		_, err = a.unmarshal([]byte{1})
		require.ErrorIs(t, err, tcap.ErrType)
	}
}

func TestUnmarshalAgreesWithParseAndUser(t *testing.T) {
	for _, a := range applications {
		for data := range mutate.Of(a.begin(t, a.argument)) {
			var want tcap.Message
			wantErr := want.Parse(data)
			m, err := a.unmarshal(data)
			require.Equal(t, want.Components, m.Components)
			if m.Application == 0 {
				require.Error(t, err)
				continue
			}
			if wantErr != nil {
				require.Equal(t, wantErr, err)
			}
			require.Equal(t, a.user.Numbers(&want), m.Numbers)
			require.Len(t, m.Names, len(want.Components))
		}
	}
}
