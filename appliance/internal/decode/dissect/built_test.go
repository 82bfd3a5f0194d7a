package dissect

import (
	"encoding/hex"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// samples has values for every parameter that is decoded, by its code.
const samples = `01:0102033412 02:03 03:a1 04:83902143f5 05:802103 06:1a 07:5a35 07:a502 08:86 09:0f 0a:039d2143 0b:83142103 0c:03902143
	0d:01020334120205 0e:9b00 0f:e700 10:01 11:9a55 11:65aa 12:8491 12:82a2 13:3321 15:01 16:0705 18:02 1a:21430102 1d:8090a3 1e:3412 20:046869
	21:03172143 22:01 23:a02103 24:81 25:0201020304 26:0e1d 27:02 28:03142143 29:0f 2a:54 2a:ab 2b:3412 2c:fb 2d:0102 2e:01 2f:0100 30:8890 31:005a
	32:91 33:0102 34:9181 35:03 36:1a 37:b6 38:b5 39:3ad03155 39:3155823a86 3a:2221430000ff 3b:03 3c:01 3d:14 3e:02 3f:03972143 40:01 43:07 44:03 44:00
	45:03172143 4b:01 4c:0102 4d:81 4e:02 5b:81 65:0102 66:0304 6e:81 6f:03142143 70:82 71:0506 72:81 73:6869 74:83 75:81 77:03 78:8183c0 79:01
	7a:01 7b:42 7c:01 7d:03902143 7f:03142143 81:0780010203040506 82:03102143 84:112143 85:81 86:01 87:02 88:0100 89:0100 8a:01 8d:83
	c0:0603172143 c1:202143 fa:0102`

const ansiSamples = `12:8491 12:c297 23:212103 23:22214350 c2:01 c3:01 c4:214365 c5:212103 c5:222143 c6:01 c7:214e414d45 e1:81 e2:01 e3:01 e4:7f
	e5:9a e6:01 e7:2143 e8:4142 e9:4142 ea:3e eb:03102143 ec:01 ee:01 ef:01 04:83102143f5 1d:8090a2 06:00 07:2001 09:0a 0e:0100 0f:0300 10:01
	11:1614 15:00 16:0705 18:02 20:046869 22:01 24:01 26:0e 05:0021`

// built returns every ISUP message and parameter, and every message of network management.
func built(t testing.TB, ansi bool) (bodies [][]byte) {
	variant, kind, text := mtp3.ITU, isup.ITU, samples
	if ansi {
		variant, kind, text = mtp3.ANSI, isup.ANSI, ansiSamples
	}
	add := func(service uint8, user []byte) {
		label := mtp3.Label{Network: 2, Service: service, OPC: 0x1234, DPC: 0x0567, SLS: 3}
		if ansi {
			label.Priority, label.SLS = 3, 0x53
		}
		bodies = append(bodies, append(label.Append(nil, variant), user...))
	}
	var all []isup.Parameter
	for _, sample := range strings.Fields(text) {
		octets, err := hex.DecodeString(strings.Replace(sample, ":", "", 1))
		require.NoError(t, err)
		all = append(all, isup.Parameter{Code: isup.Code(octets[0]), Value: octets[1:]})
	}
	for code := range 256 {
		m := isup.Message{CIC: 0x123, Type: isup.Type(code)}
		// The builder names each parameter that the type must have.
		for tries := 0; tries < 8 && m.Type != isup.PAM && m.Type != isup.CRG; tries++ {
			user, err := m.Append(nil, kind)
			if err == nil {
				add(mtp3.ISUP, user)
				break
			}
			if i := slices.IndexFunc(all, func(p isup.Parameter) bool { return strings.Contains(err.Error(), p.Code.String()) }); i >= 0 {
				m.Parameters = append(m.Parameters, all[i])
			} else {
				require.ErrorIs(t, err, isup.ErrType)
			}
		}
	}
	add(mtp3.ISUP, []byte{1, 0, byte(isup.PAM), byte(isup.SUS), 1, 0})
	add(mtp3.ISUP, []byte{1, 0, byte(isup.CRG), 1, 2})
	for _, p := range all {
		user, err := (&isup.Message{CIC: 7, Type: isup.ANM, Parameters: []isup.Parameter{p}}).Append(nil, kind)
		require.NoError(t, err)
		add(mtp3.ISUP, user)
	}
	for heading := range 256 {
		for size := range 6 {
			user := []byte{byte(heading), 0x25, 0x03, 0x15, 0x01, 0x02}[:1+size]
			if _, err := mtp3.Manage(nil, mtp3.Management, user, 0, variant); err == nil {
				add(mtp3.Management, user)
			}
		}
	}
	add(mtp3.Test, []byte{0x11, 0x20, 1, 2})
	return bodies
}

func message(body []byte) *event.Event {
	return &event.Event{Kind: event.KindMessage, Message: event.Message{Link: &event.Link{}, Body: body}}
}

// survives decodes anything, and checks that every value lies within its octets and
// that asking for one field gives what the tree has of it.
func survives(t *testing.T, body []byte, variant mtp3.Variant) {
	network := config.Network{Label: variant.String()}
	tree := field.Tree()
	p := New(Options{Network: network, Fields: tree, Upper: true}).Decode(message(body))
	require.NotEmpty(t, p.AppendSummary(nil))
	var last *field.Field
	for _, v := range tree.Values {
		if v.Buffer == 0 && !v.Unseen {
			require.LessOrEqual(t, v.Offset+v.Size, len(body), "%+v %x", v, body)
		}
		if v.Field != nil {
			last = v.Field
		}
	}
	texts := func(c *field.Collector) (all []string) {
		for _, v := range c.Values {
			if v.Field.Is(last) {
				all = append(all, string(v.Append(nil)))
			}
		}
		return all
	}
	one := field.Select(last)
	New(Options{Network: network, Fields: one}).Decode(message(body))
	require.Equal(t, texts(tree), texts(one))
	New(Options{}).Decode(message(body))
}

func TestDamagedMessagesAreSurvived(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, ansi := range []bool{false, true} {
		for _, body := range built(t, ansi) {
			for range 6 {
				body[r.IntN(len(body))] = byte(r.IntN([]int{6, 256}[r.IntN(2)]))
				survives(t, body[:len(body)-r.IntN(3)], mtp3.Variant(r.IntN(4)))
			}
		}
	}
}

func FuzzMSU(f *testing.F) {
	for _, body := range built(f, false) {
		f.Add(body, uint8(0))
	}
	f.Add([]byte{0x84, 1, 0x80, 0, 0x50, 0x12, 0x21, 0x0a, 0x02, 0x34, 0x21, 0x03, 0x10, 0x22, 0x65}, uint8(0))
	f.Add([]byte("$00000!000002000000"), uint8(0)) // an IAI with a closed user group
	f.Fuzz(func(t *testing.T, body []byte, variant uint8) { survives(t, body, mtp3.Variant(variant%4)) })
}

func TestTUPCircuitCodeStartsInTheLabel(t *testing.T) {
	for text, want := range map[string]string{
		"8401800050 12 21 0a0254 214305 10 42 7698": "IAI CIC 293 from 6789 to 12345",
		"8401800050 12 11 0a0204 1032547698103254":  "IAM CIC 293 to 0123456789012345",
		"8401800050 12 31 30 2103":                  "SAM CIC 293 to 123",
		"8401800050 12 18 08 ff01":                  "MGB CIC 293",
		"8401800050 12 11 0a0254 21":                "IAM CIC 293 [the message ends too soon]",
		"84 030201 060504 2501 46":                  "CLF CIC 293",
	} {
		body, err := hex.DecodeString(strings.ReplaceAll(text, " ", ""))
		require.NoError(t, err)
		require.Equal(t, want, string(New(Options{}).Decode(message(body)).AppendSummary(nil)))
	}
}

func TestAFewFieldsDoNotAllocate(t *testing.T) {
	set := Fields()
	d := New(Options{Fields: field.Select(set.Find("mtp3.opc"), set.Find("isup.cic"), set.Find("isup.called"))})
	e := message(built(t, false)[0])
	require.Equal(t, isup.IAM, d.Decode(e).ISUP.Type)
	require.Zero(t, testing.AllocsPerRun(100, func() { d.Decode(e) }))
}
