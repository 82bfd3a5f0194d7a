package dissect

import (
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tbcd"
	"github.com/siete-probe/siete/firmware/tcap"
)

// tcapWIN returns a query and its response for each operation of prepaid charging,
// with every parameter somewhere.
func tcapWIN(t testing.TB) (messages [][]byte) {
	type p = ansi41.Parameters
	number, err := ansi41.NewDigits(ansi41.DialedNumber, "558723444")
	require.NoError(t, err)
	msc := ansi41.MSCID{Market: 300, Switch: 2}
	billing := ansi41.BillingID{MSCID: msc, Number: 70000, Segment: 1}
	mobile, esn, id := tbcd.Digits{0x55, 0x21, 0x43, 0x65, 0x87}, ansi41.Some[uint32](0x81020304), ansi41.Some(msc)
	tenths, offset := ansi41.Some[int32](863999), ansi41.Some[int16](-360)
	call := func(trigger ansi41.Trigger, cause uint8) p {
		return p{
			BillingID: ansi41.Some(billing), MSCID: id, MIN: mobile, ESN: esn, MDN: number, TriggerType: ansi41.Some(trigger),
			ServingCellID: ansi41.Some[uint16](7), LocationAreaID: ansi41.Some[uint16](8), TimeOfDay: tenths, TimeDateOffset: offset,
			ReleaseCause: ansi41.Optional[uint8]{Value: cause, Present: cause != 0},
		}
	}
	play := []ansi41.Announcement{{Tone: 21, Class: 1, Standard: 156}}
	service, disconnect := []byte{1, 44, 2, 0, 9}, ansi41.Some[uint8](ansi41.ActionDisconnect)
	for i, x := range []struct {
		op             ansi41.Operation
		invoke, result p
	}{
		{ansi41.RegistrationNotification, p{IMSI: tbcd.Digits{0x33, 0x04, 0x02, 0x21, 0x43, 0x65, 0x87, 0xf9}, ESN: esn, MSCID: id},
			p{ControlNetworkID: id, MDN: number, TriggerLists: []ansi41.TriggerList{{PointCode: 9, SSN: 14, Triggers: []byte{220, 36, 37, 41, 70, 221, 40, 69}}}}},
		{ansi41.RegistrationCancellation, p{MIN: mobile, ESN: esn}, p{}},
		{ansi41.LocationRequest, p{Digits: number, CallingNumber1: number, CallingNumber2: number, RedirectingNumber: number},
			p{Terminations: []ansi41.Termination{
				{Kind: ansi41.IntersystemTermination, DestinationDigits: number, MSCID: id, BillingID: ansi41.Some(billing), ESN: esn, MDN: number, MIN: mobile},
				{Kind: ansi41.LocalTermination, ESN: esn, Treatment: ansi41.Some[uint8](1), MIN: mobile, MDN: number},
				{Kind: ansi41.PSTNTermination, DestinationDigits: number},
			}}},
		{ansi41.RoutingRequest, p{BillingID: ansi41.Some(billing), MIN: mobile}, p{MSCID: id, Digits: number}},
		{ansi41.FeatureRequest, p{MIN: mobile, Digits: number}, p{Announcements: play}},
		{ansi41.OriginationRequest, p{MIN: mobile, Digits: number, TriggerType: ansi41.Some[ansi41.Trigger](36)}, p{ServiceID: service, RoutingDigits: number}},
		{ansi41.AnalyzedInformation, call(37, 0), p{AccessDeniedReason: ansi41.Some[uint8](10), ActionCode: disconnect}},
		{ansi41.ConnectResource, p{DestinationDigits: number}, p{}},
		{ansi41.InstructionRequest, p{}, p{}},
		{ansi41.SeizeResource, p{}, p{DestinationDigits: number}},
		{ansi41.SRFDirective, p{Announcements: play}, p{Digits: number}},
		{ansi41.BulkDisconnection, p{MSCID: id, TimeOfDay: tenths, TimeDateOffset: offset}, p{}},
		{ansi41.CallControlDirective, p{MIN: mobile, ActionCode: disconnect, Announcements: play}, p{}},
		{ansi41.OAnswer, call(40, 0), p{}},
		{ansi41.ODisconnect, call(41, ansi41.ReleasedByCalled), p{ServiceID: service}},
		{ansi41.CallRecoveryReport, p{CallsToClose: []ansi41.CallRecoveryID{{BillingID: billing, TimeOfDay: 200}, {TimeDateOffset: 60}}}, p{}},
		{ansi41.TAnswer, call(69, 0), p{}},
		{ansi41.TDisconnect, call(70, ansi41.ReleaseCommanded), p{ServiceID: service}},
		{ansi41.UnreliableCallData, p{MSCID: id, ControlNetworkID: id}, p{}},
	} {
		tid := tcap.NewID(uint32(i + 1))
		answer := x.result.Result(1)
		if !x.op.HasResult() {
			answer = tcap.Component{Kind: tcap.Error, ID: 1, HasID: true, Error: tcap.Code{Form: tcap.Private, Value: 132}, Parameter: x.result.Encode()}
		}
		messages = append(messages,
			sccpUnitdata(t, 8, tcap.Message{Type: tcap.QueryWithPermission, Origin: tid, Components: []tcap.Component{x.invoke.Invoke(x.op, 1)}}),
			sccpUnitdata(t, 8, tcap.Message{Type: tcap.Response, Destination: tid, Components: []tcap.Component{answer}}))
	}
	return append(messages,
		sccpUnitdata(t, 8, tcap.Message{Type: tcap.ANSIAbort, Destination: tcap.NewID(99), ProviderAbort: true, AbortCause: 4}),
		sccpUnitdata(t, 8, tcap.Message{Type: tcap.ConversationWithPermission, Origin: tcap.NewID(97), Destination: tcap.NewID(98),
			Components: []tcap.Component{{Kind: tcap.Reject, ID: 1, HasID: true, Problem: tcap.Problem{Type: 2, Code: 2}, Parameter: ber.Element{Tag: tcap.ParameterSet}}}}))
}

func TestEveryWINOperationAgreesWithTshark(t *testing.T) {
	summaries := sccpCompareBuilt(t, sccp.ITU, tcapWIN(t), func(i int) bool { return i%2 == 1 })
	require.Equal(t, "ANSI-41 Response dtid=0000000e OAnswer error OperationSequenceProblem", summaries[28])
}

// tcapITU returns operations of INAP, CAMEL and MAP that the captures lack.
func tcapITU(t testing.TB) (messages [][]byte) {
	const mapSSN, camelSSN, inapSSN = 6, 146, 241
	tag := func(n int, b ...byte) []byte { return ber.Encode(ber.Context|ber.Tag(n), b) }
	nest := func(n int, parts ...[]byte) []byte {
		return ber.Encode(ber.Context|ber.Constructed|ber.Tag(n), parts...)
	}
	octets := func(b ...byte) []byte { return ber.Encode(ber.OctetString, b) }
	called, calling := []byte{0x83, 0x10, 0x55, 0x21, 0x03}, []byte{0x04, 0x13, 0x25, 0x55, 0x78}
	imsi, msisdn, national := []byte{0x33, 0x04, 0x02, 0x21, 0x43, 0x65, 0x87, 0xf9}, []byte{0x91, 0x25, 0x55, 0x21, 0xf3}, []byte{0xa1, 0x55, 0x21}
	add := func(ssn uint8, c tcap.Component) {
		c.ID = len(messages)
		messages = append(messages, sccpUnitdata(t, ssn, tcap.Message{Type: tcap.Begin, Origin: tcap.NewID(uint32(c.ID)), Components: []tcap.Component{c}}))
	}
	operation := func(ssn uint8, kind tcap.Kind, code int32, members ...[]byte) {
		r := ber.NewReader(ber.Encode(ber.Sequence, members...), 0)
		r.Next()
		add(ssn, tcap.Component{Kind: kind, Operation: tcap.Code{Form: tcap.Local, Value: code}, Parameter: r.Element})
	}
	for _, ssn := range []uint8{inapSSN, camelSSN} {
		operation(ssn, tcap.Invoke, 0, tag(0, 17), tag(2, called...), tag(3, calling...), tag(12, called...), tag(28, 3), tag(29, calling...))
		operation(ssn, tcap.Invoke, 20, nest(0, octets(called...)))
		operation(ssn, tcap.Invoke, 23, nest(0, ber.Encode(ber.Sequence, tag(0, 7), tag(1, 1))))
		operation(ssn, tcap.Invoke, 24, tag(0, 9))
		operation(ssn, tcap.Invoke, 19, tag(0, called...))
	}
	for _, ssn := range []uint8{inapSSN, camelSSN, mapSSN} {
		add(ssn, tcap.Component{Kind: tcap.Error, Error: tcap.Code{Form: tcap.Local, Value: 6}})
		add(ssn, tcap.Component{Kind: tcap.Reject, HasID: true, Problem: tcap.Problem{Type: 1, Code: 2}})
	}
	operation(camelSSN, tcap.Invoke, 60, tag(0, 5), tag(1, msisdn...), tag(2, msisdn...), tag(3, 1), tag(4, imsi...), tag(7, msisdn...))
	operation(camelSSN, tcap.Invoke, 78, tag(0, 5), tag(1, 1), tag(2, msisdn...), tag(3, imsi...), tag(4, 2, 0x62, 0x21, 0x81, 0, 0, 0, 0))
	operation(mapSSN, tcap.Invoke, 4, tag(0, imsi...), tag(1, msisdn...), tag(2, national...), tag(8, msisdn...))
	operation(mapSSN, tcap.Result, 4, octets(msisdn...))
	operation(mapSSN, tcap.Result, 22, octets(imsi...), octets(msisdn...))
	operation(mapSSN, tcap.Invoke, 8, tag(0, imsi...))
	operation(mapSSN, tcap.Invoke, 10, octets(0x21), tag(4, msisdn...))
	operation(mapSSN, tcap.Invoke, 44, tag(0, imsi...), tag(4, msisdn...), octets(4, 7, 0x91, 0x25, 0x55, 0x21, 0xf3, 0, 0, 0x62, 0x21, 0x81, 0, 0, 0, 0, 1, 0x41))
	operation(mapSSN, tcap.Invoke, 47, octets(msisdn...), octets(msisdn...), ber.EncodeInt(ber.Enumerated, 1))
	operation(mapSSN, tcap.Invoke, 57, octets(imsi...))
	operation(mapSSN, tcap.Invoke, 64, octets(msisdn...), octets(national...))
	operation(mapSSN, tcap.Invoke, 66, tag(0, imsi...), ber.EncodeInt(ber.Enumerated, 0))
	operation(mapSSN, tcap.Invoke, 67, octets(imsi...), octets(msisdn...))
	operation(mapSSN, tcap.Invoke, 70, tag(0, imsi...), nest(2))
	operation(mapSSN, tcap.Invoke, 85, tag(0, msisdn...), nest(1, tag(0, imsi...)))
	return append(messages, sccpUnitdata(t, mapSSN, tcap.Message{Type: tcap.Abort, Destination: tcap.NewID(99), ProviderAbort: true, AbortCause: 1}))
}

func TestINAPAndItsKinAgreeWithTshark(t *testing.T) {
	summaries := sccpCompareBuilt(t, sccp.ITU, tcapITU(t), nil)
	require.Equal(t, "INAP Begin otid=00000000 initialDP calling=525587 called=55123", summaries[1])
}
