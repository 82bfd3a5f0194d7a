package dissect

import (
	"encoding/hex"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/testdata/testenv"
)

// preferences are what tshark needs to read a capture. siete gets none.
var preferences = map[string]string{
	"isup_load_generator.pcap":   "mtp2.capture_contains_frame_check_sequence:TRUE",
	"11.pcap":                    "mtp3.standard:ANSI",
	"ansi_map_win.pcap":          "mtp3.standard:ANSI",
	"ansi_isup_bodies.hex":       "mtp3.standard:ANSI",
	"built-ansi":                 "mtp3.standard:ANSI",
	"22-249.pcap":                "mtp3.standard:Chinese ITU",
	"japan_tcap_over_m2pa.pcap":  "mtp3.standard:Japan",
	"isup.cap":                   "m3ua.version:Internet Draft version 6",
	"tcapmap_pcapr.derived.pcap": "sctp.tsn_analysis:FALSE",
}

// oracle compares siete with tshark, over all the fields that both have.
type oracle struct {
	fields []*field.Field
	// compared has the fields for which both gave the same value, and not an empty one.
	compared map[string]bool
}

func newOracle(fields []*field.Field) *oracle {
	return &oracle{fields: fields, compared: map[string]bool{}}
}

// commonFields returns the fields that both siete and tshark have.
func commonFields(t *testing.T) []*field.Field {
	theirs := map[string]bool{}
	for _, row := range testenv.Tshark(t, "-G", "fields") {
		// Groups have no value to compare, and a time relative to other packets differs where some are no messages.
		if cells := strings.Split(row, "\t"); cells[0] == "F" && cells[3] != "FT_NONE" && cells[2] != "frame.time_delta" && cells[2] != "frame.time_relative" {
			theirs[cells[2]] = true
		}
	}
	return slices.DeleteFunc(slices.Clone(Fields().All()), func(f *field.Field) bool { return !theirs[f.Name] || f.IsGroup() })
}

func (o *oracle) compare(t *testing.T, name, path string) {
	args := []string{"-r", path, "-T", "fields", "-e", "frame.protocols"}
	if preferences[name] != "" {
		args = append(args, "-o", preferences[name])
	}
	for _, f := range o.fields {
		args = append(args, "-e", f.Name)
	}
	rows := testenv.Tshark(t, args...)

	values := field.Tree()
	d := New(Options{Fields: values})
	ours := make([]map[string][]string, len(rows))
	events := d.Primed(files.Open([]string{path}, files.Options{All: true}))
	defer events.Close()
	require.NoError(t, event.Each(events, func(e *event.Event) error {
		frame := int(d.Decode(e).Number) - 1
		first := ours[frame] == nil
		if first {
			ours[frame] = map[string][]string{}
		}
		for _, v := range values.Values {
			if v.Field != nil && (first || !strings.HasPrefix(v.Field.Name, "frame.")) {
				ours[frame][v.Field.Name] = append(ours[frame][v.Field.Name], string(v.Append(nil)))
			}
		}
		return nil
	}))

	differences := map[string][]string{}
	for frame, row := range rows {
		cells := strings.Split(row, "\t")
		for i, f := range o.fields {
			want, got := strings.ReplaceAll(cells[i+1], "<MISSING>", ""), strings.ReplaceAll(strings.Join(ours[frame][f.Name], ","), "<MISSING>", "")
			switch {
			case want == got:
				o.compared[f.Name] = o.compared[f.Name] || got != ""
			case ours[frame] == nil && (strings.HasPrefix(f.Name, "frame.") || !strings.Contains(cells[0], ":sctp")): // a packet with no SS7 in it
			case !excused(name+" "+cells[0], f.Name, want, got) && !sccpExcused(name, frame+1, f.Name):
				differences[f.Name] = append(differences[f.Name], fmt.Sprintf("frame %d: tshark %.60q, siete %.60q", frame+1, want, got))
			}
		}
	}
	for _, fieldName := range slices.Sorted(maps.Keys(differences)) {
		t.Errorf("%s: %s differs in %d frames; %s", name, fieldName, len(differences[fieldName]), differences[fieldName][0])
	}
}

func write(t *testing.T, bodies [][]byte) string {
	path := filepath.Join(t.TempDir(), "built.pcapng")
	file, err := os.Create(path)
	require.NoError(t, err)
	w, err := tracefile.NewWriter(file, tracefile.Header{})
	require.NoError(t, err)
	link := &event.Link{Name: "built"}
	for _, body := range bodies {
		require.NoError(t, w.Write(&event.Event{Kind: event.KindMessage, Message: event.Message{Link: link, Body: body}}))
	}
	require.NoError(t, file.Close())
	return path
}

func TestAgreesWithTshark(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	fields := commonFields(t)
	t.Run("built", func(t *testing.T) { compareBuilt(t, newOracle(fields)) })
	t.Run("demo", func(t *testing.T) { compareDemo(t, newOracle(fields)) })
	t.Run("captures", func(t *testing.T) { compareCaptures(t, newOracle(fields)) })
	t.Run("ansi_isup_bodies.hex", func(t *testing.T) { compareANSIBodies(t, newOracle(fields)) })
}

func compareBuilt(t *testing.T, o *oracle) {
	o.compare(t, "built-itu", write(t, built(t, false)))
	o.compare(t, "built-ansi", write(t, built(t, true)))
	assert.GreaterOrEqual(t, o.count("isup."), 150)
	o.assertCompared(t, "mtp3.opc mtp3.dpc")
}

func compareDemo(t *testing.T, o *oracle) {
	traffic := demo.WithServices(config.Demo{Rate: 4, Seed: 1, Services: true}, 1_772_449_200e9)
	var bodies [][]byte
	for range 1000 {
		e, err := traffic.Next()
		require.NoError(t, err)
		bodies = append(bodies, e.Message.Body)
	}
	o.compare(t, "demo", write(t, bodies))
	o.assertCompared(t, "isup.called isup.calling isup.cause_indicator sccp.called.ssn ansi_tcap.identifier ansi_map.triggerType")
}

func compareCaptures(t *testing.T, o *oracle) {
	paths, err := filepath.Glob(filepath.Join(testenv.Shared(t, "captures"), "*cap"))
	require.NoError(t, err)
	for _, path := range paths {
		o.compare(t, filepath.Base(path), path)
	}
	o.assertCompared(t, `mtp3.opc mtp3.dpc sccp.called.ssn sccp.called.digits sccp.calling.digits tcap.otid tcap.dtid
		gsm_old.localValue camel.local ansi_tcap.identifier ansi_tcap.private ansi_map.triggerType`)
}

func compareANSIBodies(t *testing.T, o *oracle) {
	text, err := os.ReadFile(testenv.Shared(t, "captures/ansi_isup_bodies.hex"))
	require.NoError(t, err)
	var bodies [][]byte
	for i, row := range strings.Fields(string(text)) {
		body, err := hex.DecodeString("85010203040506" + strconv.FormatInt(int64(0x20+i%64), 16) + "0700" + row)
		require.NoError(t, err)
		bodies = append(bodies, body)
	}
	o.compare(t, "ansi_isup_bodies.hex", write(t, bodies))
	o.assertCompared(t, "isup.message_type")
}

// assertCompared checks that the input had a value for each of the named fields.
func (o *oracle) assertCompared(t *testing.T, names string) {
	t.Logf("%d fields compared, %d of ISUP", o.count(""), o.count("isup."))
	for _, name := range strings.Fields(names) {
		assert.True(t, o.compared[name], name)
	}
}

func (o *oracle) count(prefix string) (n int) {
	for name, compared := range o.compared {
		if compared && strings.HasPrefix(name, prefix) {
			n++
		}
	}
	return n
}

// Which side of a difference has no value.
const (
	either = iota
	tsharkLacks
	sieteLacks
)

// exceptions are the differences that are tshark's fault. Those of SCCP and above are in sccpExceptions.
var exceptions = []struct {
	// where is part of the file's name or of the frame's protocols.
	where, prefixes string
	side            int
	reason          string
}{
	{":m3ua", "mtp3.", tsharkLacks, "tshark gives only some of the label's fields under M3UA, so filters on the others miss those messages"},
	{":bicc", "isup.forw_call_ isup.continuity_check", tsharkLacks, "tshark has other names for these bits in BICC alone"},
	{"", "isup.origination_isc_point_code isup.signalling_point_code", either, "tshark reads these point codes high octet first; Q.763 has the low one first"},
	{"", "isup.UUI_type", either, "tshark gives it twice"},
	{"", "isup.parameter_value", sieteLacks, "tshark does not know the parameter and shows octets, where siete decodes it"},
	{"built", "isup.redirect_capability isup.redirect_counter", either, "tshark prints 0 whatever the octet holds"},
	{"built", "isup.parameter_type", either, "tshark calls a circuit assignment map, and a four-digit ANSI transit network, malformed, and stops"},
	{"built", "isup.circuit_assignment_map isup.geo_loc_shape isup.location_ isup.shape_ isup.optional_parameter_part_pointer isup.cg_ isup.conn_rsp_ind " +
		"ansi_isup.circuit_code ansi_isup.type_of_nw_id mtp3mg.slc mtp3mg.apc", tsharkLacks, "tshark does not decode these in every message that can have them"},
	{"built-ansi", "ansi_isup.nw_id isup.type_of_network_identification", either, "tshark reads ANSI's transit network partly as ITU's, and its filler as a digit"},
	{"built-ansi", "isup.backw_call_end_to_end_information isup.backw_call_iam_seg", either, "tshark reads CON as ITU's even in an ANSI network"},
	{"demo", "ansi_tcap.private", either, "where a conversation has two invokes, tshark gives a result the operation of the later one, or none; siete goes by the invoke ID"},
}

func excused(where, name, want, got string) bool {
	for _, e := range exceptions {
		if strings.Contains(where, e.where) && [...]bool{true, want == "", got == ""}[e.side] &&
			slices.ContainsFunc(strings.Fields(e.prefixes), func(p string) bool { return strings.HasPrefix(name, p) }) {
			return true
		}
	}
	return false
}
