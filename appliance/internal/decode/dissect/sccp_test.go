package dissect

import (
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/testdata/testenv"
)

// sccpCapture is a file with SCCP, and what tshark must be told to read it.
type sccpCapture struct {
	network    sccp.Variant
	preference string
}

var sccpCaptures = map[string]sccpCapture{
	"11.pcap": {network: sccp.ANSI}, "22-249.pcap": {network: sccp.China}, "3gpp_mc.cap": {}, "CAP.pcap": {},
	"ansi_map_win.pcap": {network: sccp.ANSI}, "ansi_tcap_over_itu_sccp_over_mtp3_over_mtp2.pcap": {},
	"camel2.pcap": {}, "gsm_map_with_ussd_string.pcap": {}, "idp.pcap": {},
	"japan_tcap_over_m2pa.pcap": {network: sccp.Japan}, "tcapmap_pcapr.derived.pcap": {preference: "sctp.tsn_analysis:FALSE"},
}

// sccpException excuses the fields that start with any of the prefixes, in the given frames or in all.
type sccpException struct {
	file     string
	frames   []int
	prefixes string
	reason   string
}

var sccpExceptions = []sccpException{
	{"japan_tcap_over_m2pa.pcap", nil, "gsm_ tcap.invoke tcap.localValue tcap.returnResultLast", "tshark takes Japan's own mobile application for GSM MAP, by its SSN"},
	{"tcapmap_pcapr.derived.pcap", []int{3, 16, 19}, "gsm_ inap isup. e164. e212.", "the context names an INAP, but tshark goes by the SSN and reads GSM MAP"},
	{"tcapmap_pcapr.derived.pcap", []int{3, 16}, "sccp.segmentation.", "tshark fails in that GSM MAP, and never reads the optional part"},
	{"CAP.pcap", []int{55, 56}, "tcap.", "tshark does not look for TCAP on an SSN that it was not told of"},
	{"ansi_map_win.pcap", nil, "ansi_map.bcd_digits", "tshark ignores the number of digits, and prints a filler of 0 as a digit"},
	{"ansi_tcap_over_itu_sccp_over_mtp3_over_mtp2.pcap", nil, "ansi_map.bcd_digits", "the same"},
	{"built", []int{int(sccp.DT2)}, "sccp.variable_pointer1", "tshark leaves out the pointer of a DT2"},
}

func sccpExcused(file string, frame int, name string) bool {
	return slices.ContainsFunc(sccpExceptions, func(e sccpException) bool {
		return e.file == file && (e.frames == nil || slices.Contains(e.frames, frame)) &&
			slices.ContainsFunc(strings.Fields(e.prefixes), func(p string) bool { return strings.HasPrefix(name, p) })
	})
}

func sccpEvent(userPart []byte) *event.Event {
	return &event.Event{Kind: event.KindMessage, Message: event.Message{Link: new(event.Link), Body: userPart, Routing: &event.Routing{SI: 3}}}
}

func sccpDecoder(network sccp.Variant, c *field.Collector) *Decoder {
	label := mtp3.Variant(slices.Index(sccpVariants[:], network)).String()
	return New(Options{Network: config.Network{Label: label}, Fields: c, Upper: c == nil})
}

// sccpFrame is a packet's SCCP messages, and what tshark prints for its fields.
type sccpFrame struct {
	number   int
	messages []*event.Event
	want     map[string]string
}

func sccpComparedFields() []*field.Field {
	return slices.DeleteFunc(field.Join(upperSets()...).All(), func(f *field.Field) bool {
		return f.Type == field.Protocol || strings.HasPrefix(f.Name, "siete.")
	})
}

// sccpFrames has tshark take the lower layers off, so that only SCCP and above are tested.
func sccpFrames(t *testing.T, path string, c sccpCapture) []sccpFrame {
	args := []string{"-r", path, "-Y", "sccp", "-o", "mtp3.standard:" + [...]string{"ITU", "ANSI", "Chinese ITU", "Japan"}[c.network]}
	if c.preference != "" {
		args = append(args, "-o", c.preference)
	}
	var raw []struct {
		Source struct {
			Layers struct {
				SCCP []any `json:"sccp_raw"`
			}
		} `json:"_source"`
	}
	dump := testenv.Tshark(t, slices.Concat(args, []string{"-T", "jsonraw", "-j", "sccp", "--no-duplicate-keys"})...)
	require.NoError(t, json.Unmarshal([]byte(strings.Join(dump, "")), &raw))
	names := []string{"frame.number", "frame.time_relative", "mtp3.opc", "mtp3.dpc"}
	for _, f := range sccpComparedFields() {
		names = append(names, f.Name)
	}
	args = append(args, "-T", "fields")
	for _, name := range names {
		args = append(args, "-e", name)
	}
	var frames []sccpFrame
	for i, line := range testenv.Tshark(t, args...) {
		frame := sccpFrame{want: map[string]string{}}
		for j, value := range strings.Split(line, "\t") {
			frame.want[names[j]] = value
		}
		number := func(name string, index int) float64 {
			values := strings.Split(frame.want[name], ",")
			v, _ := strconv.ParseFloat(values[min(index, len(values)-1)], 64)
			return v
		}
		frame.number = int(number("frame.number", 0))
		layers := raw[i].Source.Layers.SCCP
		if _, single := layers[0].(string); single {
			layers = []any{layers}
		}
		for j, layer := range layers {
			body, err := hex.DecodeString(layer.([]any)[0].(string))
			require.NoError(t, err)
			e := sccpEvent(body)
			e.Message.Routing.OPC, e.Message.Routing.DPC = uint32(number("mtp3.opc", j)), uint32(number("mtp3.dpc", j))
			e.Time = event.At(time.Unix(int64(number("frame.time_relative", 0)), 0))
			frame.messages = append(frame.messages, e)
		}
		frames = append(frames, frame)
	}
	require.NotEmpty(t, frames)
	return frames
}

// sccpCompare checks the tree, and each field when it is the only one wanted. It
// returns the summaries by frame.
func sccpCompare(t *testing.T, file string, network sccp.Variant, frames []sccpFrame) map[int]string {
	fields, summaries := sccpComparedFields(), map[int]string{}
	check := func(c *field.Collector, fields []*field.Field, summarise bool) {
		d := sccpDecoder(network, c)
		for _, frame := range frames {
			got := map[string][]string{}
			for _, in := range frame.messages {
				if v := d.Decode(in); summarise {
					summaries[frame.number] = v.Protocol() + " " + string(v.AppendSummary(nil))
				}
				for _, v := range c.Values {
					if v.Field != nil {
						got[v.Field.Name] = append(got[v.Field.Name], string(v.Append(nil)))
					}
				}
			}
			for _, f := range fields {
				if text := strings.Join(got[f.Name], ","); text != frame.want[f.Name] && !sccpExcused(file, frame.number, f.Name) {
					t.Errorf("%s frame %d: %s is %q, tshark has %q", file, frame.number, f.Name, text, frame.want[f.Name])
				}
			}
		}
	}
	check(field.Tree(), fields, true)
	for i := 0; i < len(fields) && !t.Failed(); i++ {
		check(field.Select(fields[i]), fields[i:i+1], false)
	}
	return summaries
}

func TestSCCPAgreesWithTsharkOnCaptures(t *testing.T) {
	summaries := map[string]map[int]string{
		"ansi_map_win.pcap":          {3: "ANSI-41 Response dtid=00000049 AnalyzedInformation result", 7: "TAnswer (T_Answer) min=7191234518"},
		"idp.pcap":                   {1: "SCCP XUDT ssn=146 segment, 1 to come"},
		"22-249.pcap":                {41: "initialDP imsi=460008048071494 calling=8613908007842 called=7942"},
		"tcapmap_pcapr.derived.pcap": {3: "INAP Begin otid=1200ff requestReportBCSMEvent, connectToResource", 40: "[truncated]"},
	}
	for file, capture := range sccpCaptures {
		t.Run(file, func(t *testing.T) {
			t.Parallel()
			got := sccpCompare(t, file, capture.network, sccpFrames(t, testenv.Shared(t, "captures/"+file), capture))
			for frame, want := range summaries[file] {
				assert.Contains(t, got[frame], want)
			}
		})
	}
}

// sccpCompareBuilt sends messages between point codes 1 and 2, back where back says so.
func sccpCompareBuilt(t *testing.T, network sccp.Variant, messages [][]byte, back func(i int) bool) map[int]string {
	le := binary.LittleEndian
	file := le.AppendUint32(le.AppendUint32(append([]byte{0xd4, 0xc3, 0xb2, 0xa1, 2, 0, 4, 0}, make([]byte, 8)...), 65535), 141)
	for i, m := range messages {
		from, to := byte(1), byte(2)
		if back != nil && back(i) {
			from, to = to, from
		}
		label := []byte{0x83, to, 0, 0, from, 0, 0, 0}
		if network == sccp.ITU {
			label = le.AppendUint32(label[:1], uint32(from)<<14|uint32(to))
		}
		size := uint32(len(label) + len(m))
		file = slices.Concat(le.AppendUint32(le.AppendUint32(append(file, make([]byte, 8)...), size), size), label, m)
	}
	path := filepath.Join(t.TempDir(), "built.pcap")
	require.NoError(t, os.WriteFile(path, file, 0o600))
	frames := sccpFrames(t, path, sccpCapture{network: network})
	require.Len(t, frames, len(messages))
	return sccpCompare(t, "built", network, frames)
}
