package dissect

import (
	"encoding/hex"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tcap"
)

func sccpBuild(t testing.TB, m sccp.Message, network sccp.Variant) []byte {
	b, err := m.Append(nil, network)
	require.NoError(t, err)
	return b
}

func sccpSubsystem(ssn uint8) sccp.Address {
	return sccp.Address{Present: true, RouteOnSSN: true, HasSSN: true, SSN: ssn}
}

func sccpUnitdata(t testing.TB, ssn uint8, m tcap.Message) []byte {
	return sccpBuild(t, sccp.Message{Type: sccp.UDT, Called: sccpSubsystem(ssn), Calling: sccpSubsystem(ssn), Data: m.Append(nil)}, sccp.ITU)
}

func sccpEveryType(t testing.TB, network sccp.Variant) (messages [][]byte) {
	for typ := sccp.CR; typ <= sccp.LUDTS; typ++ {
		n := uint8(typ)
		called := sccp.Address{
			Present: true, National: network == sccp.ANSI, HasPointCode: true, PointCode: 0x1234, HasSSN: true, SSN: 200,
			TitleIndicator: 1 + n%4, TranslationType: 9, NumberingPlan: 1, NatureOfAddress: 3,
		}
		if network == sccp.ANSI {
			called.TitleIndicator = 1 + n%2
		}
		require.NoError(t, called.SetDigits("5255ABCDEF"[n%3:]))
		m := sccp.Message{
			Type: typ, Destination: 0x010200 + uint32(n), Source: 0x030400 + uint32(n), Class: 2, Cause: 3, Hops: 15, Credit: 7,
			SendSequence: 5, ReceiveSequence: 6, Called: called, Calling: sccpSubsystem(201), Data: []byte{0xff, 0xfe, 0xfd},
		}
		if network != sccp.ANSI {
			m.Parameters = []sccp.Parameter{{Code: sccp.Importance, Value: []byte{4}}}
		}
		if typ.Connectionless() {
			m.Class, m.ReturnOnError = 1, true
		}
		messages = append(messages, sccpBuild(t, m, network))
	}
	types := []sccp.ManagementType{sccp.SSA, sccp.SSP, sccp.SST, sccp.SOR, sccp.SOG, sccp.SSC}
	if network == sccp.ANSI {
		types = append(types[:5], sccp.SBR, sccp.SNR, sccp.SRT)
	}
	for _, typ := range types {
		m := sccp.Management{Type: typ, SSN: 8, PointCode: 0x2345, Multiplicity: 2, Congestion: 5}
		messages = append(messages, sccpBuild(t, sccp.Message{
			Type: sccp.UDT, Called: sccpSubsystem(1), Calling: sccpSubsystem(1), Data: m.Append(nil, network),
		}, network))
	}
	return messages
}

func TestEverySCCPTypeAgreesWithTshark(t *testing.T) {
	for _, network := range []sccp.Variant{sccp.ITU, sccp.ANSI, sccp.China} {
		t.Run(strconv.Itoa(int(network)), func(t *testing.T) {
			t.Parallel()
			sccpCompareBuilt(t, network, sccpEveryType(t, network), nil)
		})
	}
}

func TestIMSIsOfBSSAPAgreeWithTshark(t *testing.T) {
	const imsi = "083943201032547698"
	var messages [][]byte
	for _, data := range []string{
		"000b2f08" + imsi, "000e5208" + imsi + "1a0106", "01000b0519" + imsi, "01000c050133" + imsi,
		"001c5705050100010002" + "1712" + "05087033f420000133" + imsi, "010010062707033319a2" + imsi,
	} {
		b, err := hex.DecodeString(data)
		require.NoError(t, err)
		messages = append(messages, sccpBuild(t, sccp.Message{Type: sccp.UDT, Called: sccpSubsystem(254), Calling: sccpSubsystem(254), Data: b}, sccp.ITU))
		c := field.Select(fieldAccessIMSI)
		sccpDecoder(sccp.ITU, c).Decode(sccpEvent(messages[len(messages)-1]))
		require.Len(t, c.Values, 1, data)
	}
	sccpCompareBuilt(t, sccp.ITU, messages, nil)
}

func TestSCCPTellsTheLabel(t *testing.T) {
	national := sccp.Address{Present: true, National: true, HasSSN: true, SSN: 6, HasPointCode: true, PointCode: 0x0203}
	international := national
	international.National = false
	for want, address := range map[mtp3.Variant]sccp.Address{mtp3.ANSI: national, mtp3.Chinese: international} {
		b := sccpBuild(t, sccp.Message{Type: sccp.UDT, Called: address, Calling: address, Data: []byte{0}}, sccpVariants[want])
		var trial upperTrial
		for other := range mtp3.Japanese + 1 {
			require.True(t, other == want || trial.fit(b, other) < trial.fit(b, want), "%v read as %v", want, other)
		}
	}
}

func sccpLongBegin() []byte {
	m := tcap.Message{Type: tcap.Begin, Origin: tcap.NewID(7), Components: []tcap.Component{{
		Kind: tcap.Invoke, ID: 1, Operation: tcap.Code{Form: tcap.Local, Value: 58},
		Parameter: ber.Element{Tag: ber.OctetString, Content: []byte{0x91, 0x25, 0x55, 0x21, 0x43}},
	}}}
	return m.Append(nil)
}

func TestSegmentsAreJoinedAndRetransmissionsLeftOut(t *testing.T) {
	data := sccpLongBegin()
	d := sccpDecoder(sccp.ITU, nil)
	var v *Packet
	for i, part := range [][]byte{data[:5], data[5:9], data[9:]} {
		e := sccpEvent(sccpBuild(t, sccp.Message{
			Type: sccp.LUDT, Called: sccpSubsystem(6), Calling: sccpSubsystem(8), Data: part,
			Segment: sccp.Segment{Present: true, First: i == 0, Remaining: uint8(2 - i), Reference: 1},
		}, sccp.ITU))
		e.Message.Repeat = true
		require.Nil(t, d.Decode(e).TCAP)
		e.Message.Repeat = false
		v = d.Decode(e)
	}
	require.Equal(t, "Begin otid=00000007 sendIMSI msisdn=52551234", string(v.AppendSummary(nil)))
}

func TestAMessageCutShortIsTruncatedIfReturnedAndElseFaulty(t *testing.T) {
	data := sccpLongBegin()
	for typ, want := range map[sccp.Type]string{
		sccp.UDTS: "UDTS ssn=6 (subsystem failure): Begin otid=00000007 sendIMSI [truncated]",
		sccp.UDT:  "Begin otid=00000007 sendIMSI [BER element is cut short]",
	} {
		m := sccp.Message{Type: typ, Cause: 3, Called: sccpSubsystem(6), Calling: sccpSubsystem(8), Data: data[:len(data)-2]}
		c := field.Tree()
		v := sccpDecoder(sccp.ITU, c).Decode(sccpEvent(sccpBuild(t, m, sccp.ITU)))
		require.Equal(t, want, string(v.AppendSummary(nil)))
		for _, value := range c.Values {
			require.True(t, value.Field == nil || value.Field.Name != "e164.msisdn", "half a number is no number")
		}
	}
}

func sccpFewFields() *field.Collector {
	var wanted []*field.Field
	for name := range strings.FieldsSeq("sccp.called.ssn sccp.called.digits tcap.otid ansi_tcap.private ansi_map.triggerType e212.imsi e164.msisdn") {
		wanted = append(wanted, Fields().Find(name))
	}
	return field.Select(wanted...)
}

func TestAFewSCCPFieldsCostNoAllocation(t *testing.T) {
	d, e, messages := sccpDecoder(sccp.ITU, sccpFewFields()), sccpEvent(nil), append(tcapWIN(t), tcapITU(t)...)
	require.Zero(t, testing.AllocsPerRun(200, func() {
		for _, e.Message.Body = range messages {
			d.Decode(e)
		}
	}))
}

func BenchmarkSCCPFewFields(b *testing.B) {
	d, e, messages := sccpDecoder(sccp.ITU, sccpFewFields()), sccpEvent(nil), tcapWIN(b)
	for i := 0; b.Loop(); i++ {
		e.Message.Body = messages[i%len(messages)]
		d.Decode(e)
	}
}

// FuzzSCCP tries each input as an SCCP message and as the data of one, twice over.
func FuzzSCCP(f *testing.F) {
	for _, b := range sccpEveryType(f, sccp.ITU) {
		f.Add(b, uint8(0))
	}
	for _, b := range append(tcapWIN(f), tcapITU(f)...) {
		f.Add(b[12:], b[7])
	}
	f.Fuzz(func(t *testing.T, b []byte, ssn uint8) {
		c := field.Tree()
		tree, few := sccpDecoder(sccp.Variant(ssn%4), c), New(Options{Fields: sccpFewFields()})
		m := sccp.Message{Type: sccp.LUDT, Called: sccpSubsystem(ssn), Calling: sccpSubsystem(ssn), Data: b[:min(len(b), 4000)]}
		for _, body := range [][]byte{b, b, sccpBuild(t, m, sccp.ITU)} {
			few.Decode(sccpEvent(body))
			tree.Decode(sccpEvent(body)).AppendSummary(nil)
			// The label's values lie before the user part, and that starts at 0 here.
			above := false
			for _, v := range c.Values {
				if above = above || v.Field != nil && v.Field.Name == "sccp"; above && (v.Depth > 2*ber.MaxDepth || v.Size < 0 || v.Buffer == 0 && v.Offset+v.Size > len(body)) {
					t.Fatalf("%+v lies outside the message", v)
				}
			}
		}
	})
}
