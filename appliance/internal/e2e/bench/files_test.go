//go:build bench && linux

package bench

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/testdata/testenv"
)

const messages = 500_000

var (
	isupFields   = fields("mtp3.opc", "mtp3.dpc", "isup.cic", "isup.message_type", "isup.called", "isup.calling", "isup.cause_indicator")
	mobileFields = fields("sccp.called.ssn", "sccp.called.digits", "ansi_tcap.identifier", "ansi_tcap.private", "ansi_map.electronicSerialNumber", "ansi_map.mscid", "ansi_map.bcd_digits")
)

func fields(names ...string) []string {
	flags := []string{"-T", "fields"}
	for _, name := range names {
		flags = append(flags, "-e", name)
	}
	return flags
}

func siete(args ...string) []string { return append([]string{string(program)}, args...) }

func tshark(b *testing.B, path string, fields []string) []string {
	return append([]string{testenv.Tool(b, "tshark"), "-n", "-r", path}, fields...)
}

func calls() harness.Traffic  { return harness.Calls(40) }
func mobile() harness.Traffic { return harness.Transactions(100, 4, true) }

func BenchmarkDecode(b *testing.B) {
	for _, c := range []struct {
		name    string
		traffic func() harness.Traffic
		write   func(*testing.B, string, harness.Traffic, int) string
		fields  []string
		want    target
	}{
		{"isup-trace", calls, trace, isupFields, target{20, 40}},
		{"isup-pcap", calls, pcap, isupFields, target{20, 40}},
		{"ansi41-trace", mobile, trace, mobileFields, target{ratio: 10}},
	} {
		b.Run(c.name, func(b *testing.B) {
			path, long := c.write(b, c.name, c.traffic(), messages), c.write(b, c.name+"-long", c.traffic(), 10*messages)
			costs := race(b, slices.Concat(siete("decode", path), c.fields), slices.Concat(siete("decode", long), c.fields), tshark(b, path, c.fields))
			require.Equal(b, messages, bytes.Count(costs[0].read(b), []byte("\n")))
			require.True(b, bytes.Equal(costs[0].read(b), costs[2].read(b)), "siete and tshark print different fields")
			report(b, c.want, costs[0], costs[1], "tshark", costs[2])
		})
	}
}

func BenchmarkCalls(b *testing.B) {
	path, long := trace(b, "calls", calls(), messages), trace(b, "calls-long", calls(), 10*messages)
	costs := race(b, siete("calls", "--csv", path), siete("calls", "--csv", long), tshark(b, path, isupFields))
	iams := 0
	for row := range bytes.Lines(costs[2].read(b)) {
		if string(bytes.Split(row, []byte("\t"))[3]) == "1" {
			iams++
		}
	}
	require.Equal(b, 1+iams, bytes.Count(costs[0].read(b), []byte("\n")), "a header, and a row for each IAM")
	report(b, target{ratio: 8}, costs[0], costs[1], "tshark", costs[2])
}

func BenchmarkLine(b *testing.B) {
	const size = 40_000_000
	for _, c := range []struct {
		name        string
		load, ratio float64
	}{{"full", 1, 2}, {"0.4-erlang", 0.4, 3}, {"idle", 0, 8}} {
		b.Run(c.name, func(b *testing.B) {
			deframe, peers := compile(b, "deframe", "-lspandsp", "-losmocore"), []string{"spandsp", "libosmocore"}
			path, long := timeslot(b, c.name, c.load, size), timeslot(b, c.name+"-long", c.load, 10*size)
			costs := race(b, siete("line", "--json", path), siete("line", "--json", long), []string{deframe, peers[0], path}, []string{deframe, peers[1], path})
			var survey line.Survey
			require.NoError(b, json.Unmarshal(costs[0].read(b), &survey))
			link := survey.Links[0]
			require.InDelta(b, c.load, link.MeanLoad, 0.03)
			for i, peer := range peers {
				var frames uint64
				_, err := fmt.Sscan(string(costs[2+i].read(b)), &frames)
				require.NoError(b, err)
				require.InDelta(b, link.FISUs+link.MSUs, frames, 2, "%s finds other frames, and not just at the ends", peer)
			}
			faster := 0
			if costs[3].cpu < costs[2].cpu {
				faster = 1
			}
			report(b, target{ratio: c.ratio}, costs[0], costs[1], peers[faster], costs[2+faster])
			fmt.Printf("  %s %.3f s\n", peers[1-faster], costs[3-faster].cpu.Seconds())
		})
	}
}
