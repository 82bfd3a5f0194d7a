//go:build linux

package harness

import (
	"fmt"
	"io"
	"math/rand/v2"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/testdata/testenv"
	"github.com/siete-probe/siete/testdata/testline"
)

var boards = []string{config.FIFO, config.Latch}

func TestRecordedLinkComesOutWhole(t *testing.T) {
	checkLinkComesOutWhole(t, testenv.Shared(t, "lines/link-a.e1"), testenv.Shared(t, "lines/link-b.e1"), 97)
}

func TestBuiltLinkComesOutWhole(t *testing.T) {
	dir := testline.Folder(t, "link-a", "link-b")
	checkLinkComesOutWhole(t, filepath.Join(dir, "link-a.e1"), filepath.Join(dir, "link-b.e1"), testline.LinkMessages)
}

// checkLinkComesOutWhole replays the two directions of a link, which have count messages in all, on each board.
func checkLinkComesOutWhole(t *testing.T, a, b string, count int) {
	for _, board := range boards {
		p := program.Run(t, "--replay", a+","+b, "--speed", "max", "--board", board)
		require.Zero(t, p.Await(Ended).Ledger.Losses)
		traces := p.Traces()
		require.Len(t, traces, 1)

		got := map[string]string{}
		for _, e := range messages(t, traces...) {
			got[e.Message.Link.Line] += fmt.Sprintf("16\t%x\n", e.Message.Body)
		}
		for line, recording := range map[string]string{"A": a, "B": b} {
			want, err := os.ReadFile(strings.TrimSuffix(recording, ".e1") + ".msus")
			require.NoError(t, err)
			require.Equal(t, string(want), got[line])
		}

		rows := testenv.Tshark(t, "-r", traces[0], "-Y", "isup && !_ws.malformed", "-T", "fields", "-e", "frame.time_epoch", "-e", "frame.interface_name", "-e", "frame.p2p_dir", "-e", "mtp3.opc")
		require.Len(t, rows, count)
		require.True(t, slices.IsSorted(rows))
		for _, row := range rows {
			require.Regexp(t, "\t(A ts16\t0\t1|B ts16\t1\t2)$", row)
		}
	}
}

func TestARealCaptureComesOutWhole(t *testing.T) {
	capture := testenv.Shared(t, "captures/isup_load_generator.pcap")
	p := program.Run(t, "--replay", capture, "--speed", "max")
	require.Zero(t, p.Await(Ended).Ledger.Losses)
	got := messages(t, p.Traces()...)
	require.Len(t, got, 5265)
	require.Equal(t, byDirection(messages(t, capture)), byDirection(got))

	p.Await(func(s *probe.Status) bool { return s.Records.Ended > 1000 })
	require.Eventually(t, func() bool {
		return strings.Contains(string(p.Get("/api/v1/report")), `"total":{"name":"all","attempts":1149,"answered":742,`)
	}, time.Minute, 100*time.Millisecond, "a replay gives the records that the file does")
}

func TestTheDemosCaptureComesOutWhole(t *testing.T) {
	capture := filepath.Join(t.TempDir(), "demo.pcapng")
	WriteCapture(t, capture, Calls(5), func(e *event.Event) bool { return e.Time.Sub(Start) < 30*time.Second })
	sent := messages(t, capture)
	counts := map[isup.Type]int{}
	for _, e := range sent {
		if body := e.Message.Body; body[0]&0xf == mtp3.ISUP {
			counts[isup.Type(body[7])]++
		}
	}
	require.Positive(t, counts[isup.ANM])

	p := program.Run(t, "--replay", capture, "--speed", "max")
	require.Zero(t, p.Await(Ended).Ledger.Losses)
	require.Equal(t, byDirection(sent), byDirection(messages(t, p.Traces()...)))

	total := fmt.Sprintf(`"total":{"name":"all","attempts":%d,"answered":%d,`, counts[isup.IAM], counts[isup.ANM]+counts[isup.CON])
	require.EventuallyWithT(t, func(c *assert.CollectT) {
		assert.Contains(c, string(p.Get("/api/v1/report")), total)
	}, time.Minute, 100*time.Millisecond, "a replay gives the records that the file does")
}

// madeUp writes a capture of busy traffic, so that these tests need nothing from outside.
func madeUp(t *testing.T, length time.Duration) (path string, sent []*event.Event) {
	path = t.TempDir() + "/made-up.pcapng"
	WriteCapture(t, path, Calls(30), func(e *event.Event) bool {
		if e.Time.Sub(Start) > length {
			return false
		}
		// A number behind each message tells it from all others.
		e.Message.Body, sent = fmt.Appendf(e.Message.Body, "%d", len(sent)), append(sent, e)
		return true
	})
	return path, sent
}

// account checks that each message is in a trace once, or else inside a loss, and
// returns how many are not in a trace.
func account(t *testing.T, p *Probe, sent []*event.Event) (lost int) {
	losses, found := p.Await(Ended).Ledger.Entries, map[string]int{}
	for _, e := range messages(t, p.Traces()...) {
		found[string(e.Message.Body)]++
	}
	for _, e := range sent {
		require.LessOrEqual(t, found[string(e.Message.Body)], 1, "doubled")
		if found[string(e.Message.Body)] == 0 {
			lost++
			// On a busy link a message is sent a little after its time.
			require.True(t, slices.ContainsFunc(losses, func(l *event.Loss) bool {
				return l.Touches(e.Message.Link) && l.Start.Add(-30*time.Millisecond) <= e.Time && e.Time <= l.End.Add(10*time.Millisecond)
			}), "lost silently at %v", e.Time.UTC())
		}
	}
	require.Len(t, found, len(sent)-lost, "invented")
	return lost
}

func TestAStalledReaderGivesALossAtTheRightTime(t *testing.T) {
	path, sent := madeUp(t, 6*time.Second)
	for i, board := range boards {
		p := program.Run(t, "--replay", path, "--speed", "max", "--board", board, "--fault", "stall@3500ms+500ms")
		require.Positive(t, account(t, p, sent))
		s, stall := p.Await(Ended), sent[0].Time.Add(3*time.Second)
		cause := []event.Cause{event.FIFOOverflow, event.MissedDeadline}[i]
		require.Equal(t, uint64(2), s.Ledger.Totals[cause].Losses)
		require.Positive(t, s.Capture.Slack.Missed)
		for _, l := range s.Ledger.Entries {
			require.InDelta(t, 0, l.Start.Sub(stall).Seconds(), 0.04, l)
			require.InDelta(t, 0.5, l.End.Sub(stall).Seconds(), 0.09, l)
		}
		require.Contains(t, string(p.Get("/metrics")), fmt.Sprintf(`siete_losses_total{cause="%s"} 2`, cause))
	}
}

func TestKillingTheDecoderLosesAndDoublesNothing(t *testing.T) {
	path, sent := madeUp(t, 50*time.Second)
	for _, board := range boards {
		p, random := program.Run(t, "--replay", path, "--speed", "10", "--board", board), rand.New(rand.NewPCG(1, 1))
		for kills := 0; kills < 12; kills++ {
			enough := uint64(random.IntN(len(sent) / 10))
			p.Await(func(s *probe.Status) bool { return s.ReplayEnded || s.Messages >= enough })
			require.Error(t, p.Signal(syscall.SIGKILL))
			p.Start()
		}
		require.Zero(t, account(t, p, sent))
		s := p.Await(Ended)
		require.Zero(t, s.Ledger.Losses)
		require.Zero(t, s.Capture.Restarts)
	}
}

func TestAKilledCaptureProcessIsRestartedAndItsGapCounted(t *testing.T) {
	path, sent := madeUp(t, 12*time.Second)
	p := program.Run(t, "--replay", path)
	first := p.Await(func(s *probe.Status) bool { return s.Messages > 0 })
	require.NoError(t, syscall.Kill(int(first.Capture.PID), syscall.SIGKILL))
	p.Await(func(s *probe.Status) bool { return s.Capture.Restarts == 1 })
	account(t, p, sent)
	require.Equal(t, uint64(2), p.Await(Ended).Ledger.Totals[event.CaptureDown].Losses)
}

func TestDemoServesLiveMessagesAlarmsAndTheSelfTest(t *testing.T) {
	p := program.Run(t, "--demo", "--speed", "3")
	live, err := http.Get(p.URL + "/api/v1/live.pcapng?filter=" + url.QueryEscape("isup.message_type == IAM"))
	require.NoError(t, err)
	defer live.Body.Close()
	p.Await(func(s *probe.Status) bool { return s.Health == probe.Good && len(s.Links) == 2 })

	code, _ := p.Ask(http.MethodPost, "/api/v1/faults", `{"fault": "B:ais+1s"}`)
	require.Equal(t, http.StatusOK, code)
	var alarms []string
	for events, count := tracefile.NewReader(live.Body), 0; count < 3 || len(alarms) < 2; {
		e, err := events.Next()
		require.NoError(t, err)
		switch e.Kind {
		case event.KindAlarm:
			alarms = append(alarms, fmt.Sprint(e.Alarm.Line, " ", e.Alarm.Name, " ", e.Alarm.Raised))
		case event.KindMessage:
			require.Equal(t, byte(1), e.Message.Body[7])
			count++
		}
	}
	require.Equal(t, []string{"B ais true", "B ais false"}, alarms)
	go io.Copy(io.Discard, live.Body) //nolint:errcheck // it ends when the body is closed

	_, report := p.Ask(http.MethodPost, "/api/v1/selftest", "")
	require.Contains(t, string(report), `"passed":true`)
	code, mistake := p.Ask(http.MethodGet, "/api/v1/export.pcapng?filter=isup.cik", "")
	require.Equal(t, http.StatusBadRequest, code)
	require.Contains(t, string(mistake), "did you mean isup.cic")

	all := messages(t, p.Save("export", p.Get("/api/v1/export.pcapng")))
	span := url.Values{"from": {all[1].Time.UTC().Format(time.RFC3339Nano)}, "to": {all[4].Time.UTC().Format(time.RFC3339Nano)}}
	within := slices.DeleteFunc(slices.Clone(all), func(e *event.Event) bool { return e.Time < all[1].Time || e.Time >= all[4].Time })
	require.NotEmpty(t, within)
	require.Equal(t, byDirection(within), byDirection(messages(t, p.Save("slice", p.Get("/api/v1/export.pcapng?"+span.Encode())))))

	before := p.Await(func(s *probe.Status) bool { return s.Ledger.Totals[event.CaptureDown].Losses == 2 })
	require.NoError(t, p.Signal(syscall.SIGTERM))
	p.Start()
	after := p.Await(func(s *probe.Status) bool { return s.Ledger.Totals[event.CaptureDown].Losses == 3 })
	require.Equal(t, before.Ledger.Totals[event.AIS], after.Ledger.Totals[event.AIS], "the ledger outlives a restart")
}
