package cli

import (
	"bytes"
	"cmp"
	"encoding/binary"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/testdata/testenv"
)

func objects[T any](t *testing.T, stdin string, args ...string) (all []T) {
	status, out, complaint := siete(t, stdin, append(args, "--json")...)
	require.Zero(t, status, complaint)
	for line := range strings.Lines(out) {
		all = append(all, *new(T))
		require.NoError(t, json.Unmarshal([]byte(line), &all[len(all)-1]))
	}
	return all
}

func sample(t *testing.T, name string) string {
	return filepath.Join(testenv.Root(t), "testdata", name)
}

func table(t *testing.T, name string) []string {
	text, err := os.ReadFile(sample(t, name))
	require.NoError(t, err)
	return strings.Split(strings.TrimSpace(string(text)), "\n")[1:]
}

func settingsFile(t *testing.T, text string) string {
	path := filepath.Join(t.TempDir(), "siete.toml")
	require.NoError(t, os.WriteFile(path, []byte(text), 0o600))
	return path
}

func TestCallsOfRealCaptures(t *testing.T) {
	for name, want := range map[string][3]int{"isup_load_generator.pcap": {1149, 742, 20}, "m3ua_isup.cap": {94, 94, 0}, "pcr1.pcap": {2, 0, 0}} {
		path := testenv.Shared(t, "captures/"+name)
		total := objects[traffic.Report](t, "", "report", path)[0].Total
		require.Equal(t, want, [3]int{total.Attempts, total.Answered, len(objects[calls.Call](t, "", "calls", path, "-Y", "!call.start_seen"))}, name)
		require.Empty(t, objects[findings.Finding](t, "", "diagnose", path), name)
	}
}

func TestCallsOfACaptureThatStartsAndEndsMidCall(t *testing.T) {
	made := demo.New(config.Demo{Rate: 4, Seed: 1}, noon)
	var events []*event.Event
	var attempts, answered, inProgress int
	// started has each circuit seen so far, and says whether the capture has the IAM of its call.
	started := map[[2]uint32]bool{}
	for {
		e, err := made.Next()
		require.NoError(t, err)
		if e.Time.Sub(noon) > 3*time.Minute {
			break
		}
		body := e.Message.Body
		if e.Time.Sub(noon) < time.Minute || body[0]&0xf != mtp3.ISUP {
			continue
		}
		events = append(events, e)
		label := binary.LittleEndian.Uint32(body[1:])
		route := label&0x3fff + label>>14&0x3fff // the same in both directions
		circuit := [2]uint32{route, uint32(binary.LittleEndian.Uint16(body[5:]))}
		startSeen, known := started[circuit]
		switch kind := isup.Type(body[7]); {
		case kind == isup.IAM:
			attempts++
			started[circuit] = true
		case !known:
			inProgress++
			started[circuit] = false
		case startSeen && (kind == isup.ANM || kind == isup.CON):
			answered++
		}
	}
	require.Positive(t, answered)
	require.Positive(t, inProgress)

	path := saveEvents(t, events)
	total := objects[traffic.Report](t, "", "report", path)[0].Total
	require.Equal(t, attempts, total.Attempts)
	require.Equal(t, answered, total.Answered)
	require.Len(t, objects[calls.Call](t, "", "calls", path, "-Y", "!call.start_seen"), inProgress)
	require.Empty(t, rulesIn(t, path))
}

func TestMexicanAndBrazilianCalls(t *testing.T) {
	tenths := func(s *float64) string {
		if s == nil {
			return "-"
		}
		return fmt.Sprintf("%.1f", *s)
	}
	var rows []string
	for _, c := range objects[calls.Call](t, "", "calls", sample(t, "axe-mexico.log")) {
		rows = append(rows, fmt.Sprintf("%d\t%d\t%d\t%s\t%s\t%s\t%s\t%s\t%s\t%d\t%s", c.CIC, c.OPC, c.DPC, c.Calling, c.Called,
			tenths(c.ToACM), tenths(c.ToAnswer), tenths(c.Talk), tenths(c.ToRelease), *c.Cause, c.ReleasedBy))
	}
	require.ElementsMatch(t, table(t, "axe-mexico.calls.tsv"), rows)

	brazil := objects[calls.Call](t, "", "calls", sample(t, "axe-brazil.log"))
	require.Len(t, brazil, 1)
	require.Equal(t, []any{"119454321", "9441234", 16}, []any{brazil[0].Calling, brazil[0].Called, *brazil[0].Cause})

	_, csv, _ := siete(t, "", "calls", sample(t, "axe-mexico.log"), "--csv", "--cause", "0xA9")
	require.Contains(t, csv, `,5702,4063,1,8185551259,"=""0448185551222""",true,true,false,,41,called,`)
	_, pcapng, _ := siete(t, "", "calls", sample(t, "axe-mexico.log"), "--cic", "959", "-w", "-")
	_, types, _ := siete(t, pcapng, "decode", "-", "-e", "isup.message_type")
	require.Equal(t, "1\n5\n6\n9\n12\n16\n", types)
}

func TestMexicanFaults(t *testing.T) {
	var found []string
	for _, f := range objects[findings.Finding](t, "", "diagnose", sample(t, "axe-mexico.log")) {
		for _, c := range f.Calls {
			f.Rule += fmt.Sprint(" ", c.CIC)
		}
		found = append(found, f.Rule)
	}
	require.Equal(t, []string{"continuity-failure 1", "continuity-missing 11", "routing-loop 119 118 117"}, found)
}

// script makes a capture from a table of calls.
type script []*event.Event

func (s *script) call(t *testing.T, opc, dpc, cic uint32, from, to event.Time, calling, called string, answered bool, cause int) {
	send := func(at event.Time, forward bool, kind isup.Type, parameters ...isup.Parameter) {
		label := mtp3.Label{Network: 2, Service: mtp3.ISUP, OPC: opc, DPC: dpc}
		if !forward {
			label.OPC, label.DPC = dpc, opc
		}
		body, err := (&isup.Message{CIC: cic, Type: kind, Parameters: parameters}).Append(label.Append(nil, mtp3.ITU), isup.ITU)
		require.NoError(t, err)
		*s = append(*s, &event.Event{Kind: event.KindMessage, Time: at, Message: event.Message{Body: body}})
	}
	value := func(code isup.Code, octets ...byte) isup.Parameter { return isup.Parameter{Code: code, Value: octets} }
	send(from, true, isup.IAM, value(isup.NatureOfConnection, 0), value(isup.ForwardCallIndicators, 0, 0), value(isup.CallingCategory, 10),
		value(isup.TransmissionMedium, 0), isup.Number(isup.CalledNumber, called, 3, 0x10), isup.Number(isup.CallingNumber, calling, 3, 0x13))
	if send(from.Add(time.Second), false, isup.ACM, value(isup.BackwardCallIndicators, 0, 0)); answered {
		send(from.Add(time.Second), false, isup.ANM)
	}
	send(to, true, isup.REL, value(isup.CauseIndicators, 0x80, 0x80|byte(cause)))
	send(to, false, isup.RLC)
}

func (s script) file(t *testing.T) string {
	slices.SortStableFunc(s, func(a, b *event.Event) int { return cmp.Compare(a.Time, b.Time) })
	var out bytes.Buffer
	w, _ := tracefile.NewWriter(&out, tracefile.Header{})
	link := &event.Link{}
	for _, e := range s {
		e.Message.Link = link
		require.NoError(t, w.Write(e))
	}
	return out.String()
}

func TestTandemCalls(t *testing.T) {
	var s script
	for _, row := range table(t, "tandem-calls.tsv") {
		cells := strings.Split(row, "\t")
		cic, _ := strconv.Atoi(cells[0])
		cause, _ := strconv.Atoi(cells[6])
		from, _ := event.ParseTime("2003-01-01 " + cells[1])
		to, _ := event.ParseTime("2003-01-01 " + cells[2])
		s.call(t, 3547, 5702, uint32(cic), from, to, cells[3], cells[4], cells[5] == "yes", cause)
	}
	report := objects[traffic.Report](t, s.file(t), "report", "-", "--by", "circuit")[0]
	require.Equal(t, []any{62, 39, 62.90, 4232.0, 15}, []any{report.Total.Attempts, report.Total.Answered, report.Total.ASR, report.Total.Occupancy, len(report.Groups)})

	settings := settingsFile(t, "[network]\nours = [5702]\n[findings]\nour_ranges = ['8181']\nstrip_prefixes = ['044']")
	subjects := map[string][]string{}
	for _, f := range objects[findings.Finding](t, s.file(t), "diagnose", "-", "--config", settings) {
		require.Nil(t, subjects[f.Rule], "one fault, one finding")
		subjects[f.Rule] = f.Subjects
	}
	require.Equal(t, map[string][]string{
		"misrouted-range":   strings.Fields("818011 818012 818013 818014 818015 818017 818018 818019 818020 818021 818022 818024 818025"),
		"repeated-attempts": {"8185552013 to 0448180180007"},
	}, subjects)
}

func TestMonterreyCompletionTable(t *testing.T) {
	var s script
	n := 0
	for kind, counts := range [][3]int{{3532, 2938, 273}, {3038, 3281, 811}, {60, 169, 0}} {
		for outcome, count := range counts {
			for range count {
				opc, dpc, calling := uint32(5702), uint32(3547), []string{"811", "818", "8180000000"}[kind]
				if kind == 0 {
					opc, dpc = dpc, opc
				}
				at := event.Time(1e18).Add(time.Duration(n) * 2 * time.Hour / 14102)
				s.call(t, opc, dpc, uint32(n%900), at, at.Add(time.Minute), calling, "555", outcome == 0, []int{16, []int{16, 17, 19}[n%3], []int{34, 41, 1}[n%3]}[outcome])
				n++
			}
		}
	}
	settings := settingsFile(t, "[network]\nours = [5702]\n[[records.class]]\nname = 'message waiting'\nwhen = 'call.calling == \"8180000000\"'")
	_, out, _ := siete(t, s.file(t), "report", "-", "--config", settings)
	words := strings.Join(strings.Fields(out), " ")
	for _, row := range []string{
		"incoming 3532 (52.38%) 2938 (43.57%) 273 (4.05%) 0 6743", "outgoing 3038 (42.61%) 3281 (46.02%) 811 (11.37%) 0 7130",
		"message waiting 60 (26.20%) 169 (73.80%) 0 (0.00%) 0 229", "all 6630 (47.01%) 6388 (45.30%) 1084 (7.69%) 0 14102", "The busy hour starts at",
	} {
		require.Contains(t, words, row)
	}
}
