package cli

import (
	"cmp"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo/winflow"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tcap"
	"github.com/siete-probe/siete/testdata/testenv"
)

const (
	scp, hlr, machine, serving, far = 900, 901, 902, 903, 904
	noon                            = event.Time(1_772_452_800e9)
)

// tap gathers the messages of a network, but for those that it does not see.
type tap struct {
	winflow.Network
	events []*event.Event
	unseen func(from, to uint32, service uint8) bool
	calls  uint32
}

func newTap(variant mtp3.Variant) *tap {
	t, link := &tap{}, &event.Link{Name: "tap"}
	t.Network = winflow.Network{Variant: variant, SCP: scp, HLR: hlr, Machine: machine}
	t.Send = func(at event.Time, from, to uint32, service uint8, _ uint32, user []byte) {
		if label := (mtp3.Label{Network: 2, Service: service, OPC: from, DPC: to}); t.unseen == nil || !t.unseen(from, to, service) {
			t.events = append(t.events, &event.Event{Kind: event.KindMessage, Time: at, Message: event.Message{Link: link, Body: append(label.Append(nil, variant), user...)}})
		}
	}
	return t
}

// play gives a call a subscriber and a circuit of its own, and to one that fails, a switch.
func (t *tap) play(c winflow.Call) winflow.Call {
	t.calls++
	c.MIN, c.Other, c.CIC = fmt.Sprint(5519000000+uint64(t.calls)), fmt.Sprint(5520000000+uint64(t.calls)), t.calls
	c.At, c.Talk, c.Switch, c.Serving, c.Far = cmp.Or(c.At, noon), cmp.Or(c.Talk, time.Minute), 10+t.calls%3, serving, far
	if strings.Contains(c.Scenario, "-recovery") {
		c.Switch = 1000 + t.calls
	}
	t.Play(c)
	return c
}

// later shows that the tap went on.
func (t *tap) later(d time.Duration) {
	t.Send(slices.MaxFunc(t.events, byTime).Time.Add(d), 1, 2, mtp3.Test, 0, []byte{0x11, 0x10, 0x55})
}

func byTime(a, b *event.Event) int { return cmp.Compare(a.Time, b.Time) }

func saveEvents(t *testing.T, events []*event.Event) string {
	slices.SortStableFunc(events, byTime)
	file, err := os.Create(filepath.Join(t.TempDir(), "tap.pcapng"))
	require.NoError(t, err)
	out, err := tracefile.NewWriter(file, tracefile.Header{})
	require.NoError(t, err)
	require.NoError(t, event.Each(event.Of(events...), out.Write))
	require.NoError(t, file.Close())
	return file.Name()
}

func rulesIn(t *testing.T, args ...string) (rules []string) {
	for _, f := range objects[findings.Finding](t, "", append([]string{"diagnose"}, args...)...) {
		rules = append(rules, f.Rule)
	}
	return rules
}

func TestARealDelivery(t *testing.T) {
	sessions := objects[prepaid.Session](t, "", "sessions", testenv.Shared(t, "captures/ansi_map_win.pcap"))
	require.Len(t, sessions, 1)
	s := sessions[0]
	assert.Equal(t, []any{"local-delivery", 5.0, -480, true}, []any{s.Scenario, *s.Talk, *s.Offset, s.PartlySeen})
	assert.Equal(t, []string{"locreq[32]", "locreq[34]"}, s.Unseen)
	assert.Empty(t, rulesIn(t, testenv.Shared(t, "captures/ansi_map_win.pcap")))
}

func TestADeliveryWithoutTheRepliesOfTheHLR(t *testing.T) {
	network := newTap(mtp3.ANSI)
	network.unseen = func(from, _ uint32, service uint8) bool { return from == hlr || service == mtp3.ISUP }
	c := network.play(winflow.Call{Scenario: "local-delivery", Talk: 5 * time.Second})
	path := saveEvents(t, network.events)
	sessions := objects[prepaid.Session](t, "", "sessions", path)
	require.Len(t, sessions, 1)
	s := sessions[0]
	checkSession(t, c, s)
	assert.Equal(t, -360, *s.Offset)
	assert.True(t, s.PartlySeen)
	assert.Equal(t, []string{"locreq[32]", "locreq[34]"}, s.Unseen)
	assert.Empty(t, rulesIn(t, path))
}

// The operations by their codes, with triggers, and "r" for a result and "e" for an error.
const (
	made      = "47[36] r 64[37] "
	announced = "73 r 66 69 74 r r r "
	arrived   = "15[32] r 64[38] r "
	local     = arrived + "15[34] r 64[39] r 85[69] 86[70] "
	away      = arrived + "15[34] 16 r r 64[39] r 85[69] 86[70] r "
)

var flows = map[string]string{
	"registration": "13 r ", "origination": made + "r 82[40] 83[41] r ", "origination-announced": made + announced + "82[40] 83[41] r ",
	"origination-called-clears": made + "r 82[40] 83[41] " + announced, "low-balance": made + "r 82[40] 81 r 83[41] r ",
	"forced-release": made + "r 82[40] 81 r 81 r 83[41] r ", "no-credit": made + "r ", "abandoned": made + "r 81 e ",
	"local-delivery": local + "r ", "intersystem-delivery": away, "delivery-refused": arrived, "location-tariff": away, "serving-without-win": away,
	"msc-recovery": made + "r 82[40] 80 ", "scp-recovery": local + "87 84 r r ", "scp-recovery-failed": local + "87 84 r ",
}

func TestTsharkReadsTheScenariosAsIntended(t *testing.T) {
	require.Len(t, winflow.Scenarios(), 16)
	for variant, standard := range map[mtp3.Variant]string{mtp3.ITU: "ITU", mtp3.ANSI: "ANSI"} {
		network, want := newTap(variant), ""
		for i, scenario := range winflow.Scenarios() {
			network.play(winflow.Call{Scenario: scenario, At: noon.Add(time.Duration(i) * time.Hour)})
			want += flows[scenario]
		}
		got := ""
		for _, line := range testenv.Tshark(t, "-r", saveEvents(t, network.events), "-o", "mtp3.standard:"+standard, "-Y", "sccp || _ws.malformed", "-T", "fields",
			"-E", "occurrence=f", "-e", "ansi_tcap.ComponentPDU", "-e", "ansi_tcap.private", "-e", "ansi_map.triggerType", "-e", "_ws.malformed", "-e", "_ws.col.Info") {
			cells := strings.Split(line, "\t")
			code, _ := strconv.Atoi(cells[1])
			require.Empty(t, cells[3], line)
			switch {
			case cells[0] != "9":
				got += map[string]string{"10": "r ", "11": "e "}[cells[0]]
			case cells[2] == "":
				got += fmt.Sprint(code-9<<8, " ")
			default:
				got += fmt.Sprint(code-9<<8, "[", cells[2], "] ")
			}
		}
		require.Equal(t, want, got, standard)
	}
}

func checkSession(t *testing.T, c winflow.Call, s prepaid.Session) {
	require.Equal(t, c.Scenario, s.Scenario, "%+v", s)
	if strings.Contains(flows[c.Scenario], "[40]") || strings.Contains(flows[c.Scenario], "[69]") {
		require.InDelta(t, c.Talk.Seconds(), *s.Talk, 0.5, c.Scenario)
	} else {
		require.Nil(t, s.Talk, c.Scenario)
	}
}

func TestEachScenarioAlone(t *testing.T) {
	for _, variant := range []mtp3.Variant{mtp3.ITU, mtp3.ANSI} {
		for _, scenario := range winflow.Scenarios() {
			network := newTap(variant)
			c := network.play(winflow.Call{Scenario: scenario, At: noon.Add(12*time.Hour - 30*time.Second)}) // across midnight
			sessions := objects[prepaid.Session](t, "", "sessions", saveEvents(t, network.events))
			require.Len(t, sessions, 1, scenario)
			checkSession(t, c, sessions[0])
			assert.Empty(t, sessions[0].Unseen, scenario)
			if scenario == "msc-recovery" {
				network.events = network.events[1:] // the reply to the reset is the circuit's
			}
			assert.Len(t, sessions[0].Messages, len(network.events), "%s has all its messages, those of ISUP too", scenario)
		}
	}
}

func crowd(network *tap) map[string]winflow.Call {
	random, played := rand.New(rand.NewPCG(7, 41)), map[string]winflow.Call{}
	for i := range 640 {
		c := network.play(winflow.Call{
			Scenario: winflow.Scenarios()[i%16], At: noon.Add(time.Duration(random.IntN(60_000)) * time.Millisecond), Talk: time.Duration(20+random.IntN(100)) * time.Second,
		})
		played[c.MIN] = c
	}
	network.later(2 * time.Hour)
	return played
}

func TestHundredsInterleavedWhateverIsSeen(t *testing.T) {
	at := func(node uint32) func(from, to uint32, _ uint8) bool {
		return func(from, to uint32, _ uint8) bool { return from == node || to == node }
	}
	for name, unseen := range map[string]func(from, to uint32, service uint8) bool{
		"nothing": nil, "the machine": at(machine), "ISUP": func(_, _ uint32, service uint8) bool { return service == mtp3.ISUP },
	} {
		for _, variant := range []mtp3.Variant{mtp3.ITU, mtp3.ANSI} {
			network := newTap(variant)
			network.unseen = unseen
			played, file := crowd(network), saveEvents(t, network.events)
			sessions := objects[prepaid.Session](t, "", "sessions", file)
			require.Len(t, sessions, len(played), name)
			for _, s := range sessions {
				c := played[s.MIN]
				checkSession(t, c, s)
				require.Equal(t, name == "the machine" && strings.Contains(flows[c.Scenario], announced), s.PartlySeen, "%s unseen: %+v", name, s)
				require.Equal(t, c.Scenario == "scp-recovery-failed", len(s.Faults) > 0, "%s unseen: %+v", name, s)
			}
			assert.Equal(t, []string{"recovery-unreconciled"}, slices.Compact(rulesIn(t, file)))
		}
	}
}

func TestALinkThatIsNotSeenIsNoFault(t *testing.T) {
	for name, unseen := range map[string]func(from, to uint32, service uint8) bool{
		"the serving switch": func(from, to uint32, _ uint8) bool { return from == serving || to == serving },
		"the HLR":            func(from, to uint32, _ uint8) bool { return from == hlr || to == hlr },
		"both": func(from, to uint32, _ uint8) bool {
			return from == hlr || to == hlr || from == serving || to == serving
		},
		"what the SCP sends": func(from, _ uint32, _ uint8) bool { return from == scp },
		"what it gets":       func(_, to uint32, _ uint8) bool { return to == scp },
	} {
		network := newTap(mtp3.ITU)
		network.unseen = unseen
		played := crowd(network)
		for _, s := range objects[prepaid.Session](t, "", "sessions", saveEvents(t, network.events)) {
			if played[s.MIN].Scenario != "scp-recovery-failed" {
				require.Empty(t, s.Faults, "%s unseen: %+v", name, s)
			}
		}
	}
}

func TestEachRevenueFindingFiresAndStaysQuiet(t *testing.T) {
	require.Len(t, winflow.Faults, 6)
	for rule, scenario := range winflow.Faults {
		for _, state := range []string{"faulty", "healthy", "hidden by a loss"} {
			network := newTap(mtp3.ITU)
			for _, other := range []string{"origination", "local-delivery", "forced-release", "no-credit", "scp-recovery"} {
				network.play(winflow.Call{Scenario: other})
			}
			var want []string
			if state == "healthy" {
				network.play(winflow.Call{Scenario: strings.TrimSuffix(scenario, "-failed")})
			} else if network.play(winflow.Call{Scenario: scenario, Fault: rule}); state == "faulty" || rule == "answer-after-refusal" {
				want = []string{rule}
			} else {
				at := noon.Add(5 * time.Second)
				network.events = append(network.events, &event.Event{Kind: event.KindLoss, Time: at, Loss: &event.Loss{Cause: event.BadFCS, Start: at, End: at, Count: 1}})
			}
			network.later(time.Minute)
			assert.Equal(t, want, rulesIn(t, saveEvents(t, network.events)), "%s, %s", rule, state)
		}
	}
}

func TestABulkDisconnectClosesOnlyWhatItsSwitchHadOpen(t *testing.T) {
	network := newTap(mtp3.ITU)
	network.unseen = func(_, _ uint32, service uint8) bool { return service == mtp3.ISUP }
	for i, c := range []winflow.Call{
		{Scenario: "msc-recovery", Switch: 1, Talk: 100 * time.Second},
		{Scenario: "origination", Switch: 1, Talk: time.Hour, At: noon.Add(50 * time.Second), Fault: "no-disconnect"},
		{Scenario: "origination", Switch: 1, Talk: 10 * time.Second},
		{Scenario: "origination", Switch: 1, Talk: 200 * time.Second, At: noon.Add(150 * time.Second)}, // made since the switch came back
		{Scenario: "origination", Switch: 2, Talk: 300 * time.Second},
	} {
		c.At, c.MIN, c.Other = cmp.Or(c.At, noon), fmt.Sprint("551900000", i), "5520000000"
		network.Play(c)
	}
	got := map[string]string{}
	for _, s := range objects[prepaid.Session](t, "", "sessions", saveEvents(t, network.events)) {
		got[s.MIN[9:]] = fmt.Sprint(s.ClosedBy, " ", math.Round(*s.Talk))
	}
	assert.Equal(t, map[string]string{"0": "bulk-disconnect 100", "1": "bulk-disconnect 49", "2": "disconnect 10", "3": "disconnect 200", "4": "disconnect 300"}, got)
}

func TestAFindingThatTakesLongToJudgeStillStands(t *testing.T) {
	network := newTap(mtp3.ITU)
	network.play(winflow.Call{Scenario: "origination", Fault: "no-disconnect"})
	for range 65 {
		network.later(time.Minute)
	}
	found := objects[findings.Finding](t, "", "diagnose", saveEvents(t, network.events))
	require.Len(t, found, 1)
	assert.Nil(t, found[0].Cleared)
}

func TestAnSCPThatNeverRecovers(t *testing.T) {
	network := newTap(mtp3.ITU)
	network.play(winflow.Call{Scenario: "scp-recovery"})
	network.events = network.events[:len(network.events)-4]
	network.later(time.Minute)
	assert.Empty(t, rulesIn(t, saveEvents(t, network.events)), "there is still time")
	network.later(2 * time.Hour)
	assert.Equal(t, []string{"recovery-unreconciled"}, rulesIn(t, saveEvents(t, network.events)))
}

func TestFiguresOfSessionsAndTransactions(t *testing.T) {
	network := newTap(mtp3.ITU)
	crowd(network)
	file := saveEvents(t, network.events)
	f := objects[prepaid.Figures](t, "", "sessions", "--figures", file)[0]
	assert.Equal(t, []int{640, 80, 80, 40, 80}, []int{f.Sessions, f.Refusals, f.Warnings, f.Forced, f.TimeOuts})
	assert.InDelta(t, 0.055, *f.Median, 0.02)

	rows := objects[[]transactions.Row](t, "", "transactions", "--figures", "--node", "900", "--operation", "tdisconnect", file)[0]
	require.Len(t, rows, 1)
	assert.Equal(t, map[string]int{"done": 160, "time-out": 80}, rows[0].Outcomes)
	failed := objects[transactions.Transaction](t, "", "transactions", "--outcome", "error", "--min", "551 900 0001", file)
	require.Len(t, failed, 1)
	assert.Equal(t, []string{"CallControlDirective", "UnrecognizedMIN"}, []string{failed[0].Operation, failed[0].Error})
}

func TestTransactionsOfRealCapturesAgreeWithTshark(t *testing.T) {
	for _, name := range []string{"camel2.pcap", "CAP.pcap", "gsm_map_with_ussd_string.pcap", "tcapmap_pcapr.derived.pcap"} {
		t.Run(name, func(t *testing.T) {
			compareTransactions(t, testenv.Shared(t, "captures/"+name), name == "tcapmap_pcapr.derived.pcap")
		})
	}
}

func TestBuiltTransactionsAgreeWithTshark(t *testing.T) {
	network := newTap(mtp3.ITU)
	camel := sccp.Address{Present: true, RouteOnSSN: true, HasSSN: true, SSN: 146}
	send := func(second int, from, to uint32, m tcap.Message) {
		unitdata := sccp.Message{Type: sccp.UDT, Called: camel, Calling: camel, Data: m.Append(nil)}
		user, err := unitdata.Append(nil, sccp.ITU)
		require.NoError(t, err)
		network.Send(noon.Add(time.Duration(second)*time.Second), from, to, mtp3.SCCP, 0, user)
	}
	id := tcap.NewID
	const activityTest = 55
	invoke := []tcap.Component{{Kind: tcap.Invoke, ID: 1, HasID: true, Operation: tcap.Code{Form: tcap.Local, Value: activityTest}}}
	// The dialogues overlap. One ends, one is aborted, one gets no reply, and one began before the capture.
	send(0, serving, scp, tcap.Message{Type: tcap.Begin, Origin: id(1), Components: invoke})
	send(1, serving, scp, tcap.Message{Type: tcap.Begin, Origin: id(2), Components: invoke})
	send(2, scp, serving, tcap.Message{Type: tcap.Continue, Origin: id(11), Destination: id(1)})
	send(3, scp, serving, tcap.Message{Type: tcap.Continue, Origin: id(14), Destination: id(4), Components: invoke})
	send(4, serving, scp, tcap.Message{Type: tcap.Begin, Origin: id(3), Components: invoke})
	send(5, scp, serving, tcap.Message{Type: tcap.Abort, Destination: id(2), ProviderAbort: true, AbortCause: 1})
	send(6, serving, scp, tcap.Message{Type: tcap.End, Destination: id(11)})
	send(7, serving, scp, tcap.Message{Type: tcap.End, Destination: id(14)})

	path := saveEvents(t, network.events)
	compareTransactions(t, path, false)
	assert.Len(t, objects[transactions.Transaction](t, "", "transactions", path), 4)
}

// compareTransactions checks that the transactions have each ITU TCAP message that tshark finds, and start
// at its Begins. seenTwice says that the capture has each message on both sides of a transfer point.
func compareTransactions(t *testing.T, path string, seenTwice bool) {
	var got, want []string
	seen := map[string]float64{}
	for _, tr := range objects[transactions.Transaction](t, "", "transactions", path) {
		for i, m := range tr.Messages {
			if !strings.HasSuffix(m.Type, "UDTS") {
				got = append(got, fmt.Sprintf("%d.%09d %v", m.Time/1e9, m.Time%1e9, i == 0 && tr.StartSeen))
			}
		}
	}
	for _, line := range testenv.Tshark(t, "-r", path, "-o", "tcap.ssn:1-254", "-o", "sctp.tsn_analysis:true", "-Y", "tcap && !sccp.return_cause && !sctp.retransmission",
		"-T", "fields", "-e", "frame.time_epoch", "-e", "tcap.begin_element", "-e", "tcap.continue_element", "-e", "tcap.end_element", "-e", "tcap.abort_element",
		"-e", "tcap.tid", "-e", "gsm_old.invokeID", "-e", "sccp.calling.digits") {
		at, same, _ := strings.Cut(line, "\t")
		now, _ := strconv.ParseFloat(at, 64)
		if seenTwice && math.Abs(now-seen[same]) < 0.05 {
			continue
		}
		cells := strings.Split(line, "\t")
		seen[same] = now
		for i, cell := range cells[1:5] {
			for range strings.FieldsFuncSeq(cell, func(r rune) bool { return r == ',' }) {
				want = append(want, fmt.Sprint(cells[0], " ", i == 0))
			}
		}
	}
	assert.NotEmpty(t, want, path)
	assert.ElementsMatch(t, want, got, path)
}

func TestWhatPassesATransferPointCountsOnce(t *testing.T) {
	network, onward := newTap(mtp3.ITU), &event.Link{Name: "onward"}
	network.unseen = func(_, _ uint32, service uint8) bool { return service == mtp3.ISUP }
	c := network.play(winflow.Call{Scenario: "forced-release"})
	count := len(network.events)
	for _, e := range network.events[:count] {
		again := e.Clone()
		again.Time, again.Message.Link = e.Time.Add(4*time.Millisecond), onward
		network.events = append(network.events, again)
	}
	file := saveEvents(t, network.events)
	sessions := objects[prepaid.Session](t, "", "sessions", file)
	require.Len(t, sessions, 1)
	checkSession(t, c, sessions[0])
	assert.Len(t, sessions[0].Messages, count)
	assert.Len(t, objects[transactions.Transaction](t, "", "transactions", file), 6)
}
