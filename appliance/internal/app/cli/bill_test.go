package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo/winflow"
	"github.com/siete-probe/siete/firmware/isup"
	"github.com/siete-probe/siete/firmware/mtp3"
)

// cue is a message of a leg, at so many seconds.
type cue struct {
	at      float64
	forward bool
	kind    isup.Type
}

func talk(seconds float64, between ...cue) []cue {
	return append(append([]cue{{1, false, isup.ACM}, {5, false, isup.ANM}}, between...), cue{5 + seconds, true, isup.REL}, cue{5.1 + seconds, false, isup.RLC})
}

// leg plays a call from an exchange to the next. The first is 1, the one that translates 2, and the far one 3.
func (t *tap) leg(at event.Time, from uint32, calling, called string, cues []cue) {
	t.calls++
	for _, c := range append([]cue{{0, true, isup.IAM}}, cues...) {
		octets := func(code isup.Code, value ...byte) isup.Parameter { return isup.Parameter{Code: code, Value: value} }
		m := isup.Message{CIC: t.calls, Type: c.kind, Parameters: map[isup.Type][]isup.Parameter{
			isup.IAM: {
				octets(isup.NatureOfConnection, 0), octets(isup.ForwardCallIndicators, 0x60, 1), octets(isup.CallingCategory, 10), octets(isup.TransmissionMedium, 0),
				isup.Number(isup.CalledNumber, called, 3, 0x10), isup.Number(isup.CallingNumber, calling, 3, 0x13),
			},
			isup.ACM: {octets(isup.BackwardCallIndicators, 0x16, 0x14)}, isup.REL: {octets(isup.CauseIndicators, 0x80, 0x90)},
			isup.SUS: {octets(isup.SuspendResume, 1)}, isup.RES: {octets(isup.SuspendResume, 1)},
		}[c.kind]}
		user, err := m.Append(nil, isup.ITU)
		if err != nil {
			panic(err)
		}
		a, b := from, from+1
		if !c.forward {
			a, b = b, a
		}
		t.Send(at.Add(time.Duration(c.at*1e9)), a, b, mtp3.ISUP, 0, user)
	}
}

func (t *tap) twoLegs(calling, dialled, sent string, cues []cue) {
	at := noon.Add(time.Duration(t.calls) * time.Minute)
	t.leg(at, 1, calling, dialled, cues)
	t.leg(at.Add(200*time.Millisecond), 2, calling, sent, cues)
}

const (
	direct, business = "9357083130", "9357085006"
	tariff           = `currency = "MXN"
zone = "America/Mexico_City"
[[band]]
name = "evening"
from = "20:00"
to = "08:00"
[[rate]]
price = "1.00"
[[rate]]
band = "evening"
price = "0.25"
[[rate]]
classes = ["express800", "lada800", "prepaid-made", "prepaid-received"]
price = "0.60"
increment = "1s"
[[rate]]
classes = ["prepaid-received"]
cells = [5, 6, 7, 8, 9, 10]
price = "6.00"
`
)

func withPlan(t *testing.T, network *tap, more ...string) []string {
	return append([]string{saveEvents(t, network.events), "--plan", "lada-express", "--directory", sample(t, "lada-directory.csv")}, more...)
}

func billed(t *testing.T, network *tap) []billing.Bill {
	return objects[billing.Bill](t, "", append([]string{"bill"}, withPlan(t, network, "--tariff", settingsFile(t, tariff))...)...)
}

func TestWhatACallIsBilled(t *testing.T) {
	clears, again := cue{65, false, isup.SUS}, cue{80, false, isup.RES}
	const day = 6 * time.Hour // noon in Mexico City
	for name, c := range map[string]struct {
		after         time.Duration
		dialled       string
		cues          []cue
		line, amount  string
		seconds       float64
		wantEstimated bool
	}{
		"started minutes":               {day, "12489", talk(125), direct, "3.00", 125, false},
		"across midnight UTC":           {12*time.Hour - time.Minute, "12489", talk(125), direct, "3.00", 125, false},
		"across a band":                 {14*time.Hour - 65*time.Second, "12489", talk(125), direct, "1.50", 125, false},
		"until the caller clears":       {day, "12489", talk(200, clears), direct, "4.00", 200, false},
		"800, the called party clears":  {day, "810864", talk(200, clears), "9357088000", "0.90", 90, false},
		"800, then the caller":          {day, "810864", talk(70, clears), "9357088000", "0.70", 70, false},
		"800, and they answer again":    {day, "810864", talk(200, clears, again), "9357088000", "2.00", 200, false},
		"800, and they clear once more": {day, "09180001315", talk(200, clears, again, cue{105, false, isup.SUS}), "9158723444", "1.30", 130, false},
		"through an operator":           {day, "09258723444", talk(30), direct, "1.00", 30, true},
	} {
		network := newTap(mtp3.ITU)
		network.leg(noon.Add(c.after), 1, direct, c.dialled, c.cues)
		bills := billed(t, network)
		require.Len(t, bills, 1, name)
		item := bills[0].Items[0]
		assert.Equal(t, []any{c.line, c.amount, c.seconds, c.wantEstimated}, []any{bills[0].Line, bills[0].Total, item.Charged, item.Estimated}, name)
	}
}

func TestEachCallIsBilledOnce(t *testing.T) {
	network := newTap(mtp3.ITU)
	network.twoLegs(direct, "12489", "93357082000", talk(60))
	network.twoLegs(direct, "09158723444", "9158723444", talk(60))
	network.twoLegs("", "93112489", "93357082000", talk(60))
	network.leg(noon, 1, business, "10864", talk(60)[:2])
	made := network.play(winflow.Call{Scenario: "origination", Talk: 100 * time.Second})
	away := network.play(winflow.Call{Scenario: "location-tariff", Talk: 100 * time.Second})
	totals := map[string][]any{}
	for _, b := range billed(t, network) {
		totals[b.Line] = []any{len(b.Items), b.Unpriced, b.Total}
	}
	assert.Equal(t, map[string][]any{
		direct: {2, 0, "0.50"}, billing.UnknownLine: {1, 0, "0.25"}, business: {1, 1, "0.00"},
		made.MIN: {1, 0, "1.00"}, away.MIN: {1, 0, "12.00"}, away.Other: {1, 0, "0.50"},
	}, totals)

	meters := objects[billing.Meter](t, "", append([]string{"bill", "--meters", "--line", direct}, withPlan(t, network, "--tariff", settingsFile(t, tariff))...)...)
	require.Len(t, meters, 2)
	assert.Equal(t, []any{"national", 1, 60.0, "0.25"}, []any{meters[0].Class, meters[0].Calls, meters[0].Billed, meters[0].Amount})
}

func TestALegToATLDNIsNotBilledAgainHoweverLateItComes(t *testing.T) {
	network := newTap(mtp3.ITU)
	for range 3 {
		network.play(winflow.Call{Scenario: "intersystem-delivery"})
	}
	bills := billed(t, network)
	require.Len(t, bills, 6, "each caller, and each mobile")
	for _, b := range bills {
		assert.Len(t, b.Items, 1, b.Line)
	}
}

func TestEachAuditFindingFiresAndStaysQuiet(t *testing.T) {
	refused := []cue{{1, false, isup.REL}, {1.1, true, isup.RLC}}
	trunks := "[services]\nexchanges = [2]\ntrunks = [3]"
	for _, c := range []struct {
		rule, calling, dialled, sent, settings string
		cues                                   []cue
	}{
		{"wrong-target", direct, "12489", "93357082001", "", nil},
		{"wrong-target", "5512345678", "9180001315", "9158723445", "", nil},
		{"trunk-digit-missing", direct, "12489", "9357082000", "", nil},
		{"trunk-digit-missing", "", "93112489", "9357082000", trunks, nil},
		{"trunk-digit-doubled", business, "810864", "933357088000", "", nil},
		{"barred-call-answered", direct, "93210597", "93357085006", "[services]\nexchanges = [2]\ntrunks = [3]", nil},
		{"barred-call-answered", direct, "210597", "93357085006", "", nil},
		{"barred-call-answered", "5512345678", "93120000", "93357085006", "", nil},
		{"barred-call-answered", "5512345678", "93357085006", "93357085006", trunks, nil},

		{"", direct, "12489", "93357082000", "", nil},
		{"", direct, "12489", "93357082000", trunks, nil},
		{"", direct, "12489", "9357082000", "[services]\nexchanges = [2]\ntrunks = [7]", nil}, // not a trunk
		{"", direct, "93357082000", "9357082000", "", nil},                                    // the last exchange
		{"", direct, "09158723444", "58723444", "", nil},                                      // within the area
		{"", direct, "9158723444", "9158723444", "", nil},                                     // translated before the tap
		{"", "5512345678", "5587654321", "5587654321", trunks, nil},
		{"", direct, "210597", "93357085006", "", refused},
	} {
		network := newTap(mtp3.ITU)
		network.twoLegs(business, "10864", "93357084129", talk(60))
		if c.cues == nil {
			c.cues = talk(60)
		}
		network.twoLegs(c.calling, c.dialled, c.sent, c.cues)
		assert.Equal(t, c.rule, strings.Join(rulesIn(t, withPlan(t, network, "--config", settingsFile(t, c.settings))...), " "), "%+v", c)
	}
}

func TestDirectoryCommands(t *testing.T) {
	path := filepath.Join(t.TempDir(), "directory.csv")
	run := func(stdin string, args ...string) (int, string) {
		status, out, complaint := siete(t, stdin, append(append([]string{"directory"}, args...), "--plan", "lada-express", "--directory", path)...)
		return status, out + complaint
	}
	for _, step := range []struct {
		stdin, call string
		status      int
		says        string
	}{
		{"", "list", 1, "cannot read the directory"},
		{"", "add csd 12489 9357082000", 0, ""},
		{"", "add csd 12489 9357082001", 1, "duplicate"},
		{"\ufeffMembers\r\nClass;Virtual;Real\r\nlada800;1315;9158723444\r\ncse;10597;9357082006\r\ncsd;11255;9357083130\r\n", "import -", 1, "row 4: real number 9357082006"},
		{"", "change csd 12489 9357082002", 0, ""},
		{"", "list --first 12000", 0, "class,virtual,real,network\ncsd,12489,9357082002,\n"},
		{"", "remove csd 12489", 0, ""},
	} {
		status, out := run(step.stdin, strings.Fields(step.call)...)
		assert.Equal(t, step.status, status, step.call)
		assert.Contains(t, out, step.says, step.call)
	}
	saved, err := os.ReadFile(path)
	require.NoError(t, err)
	assert.Equal(t, "class,virtual,real,network\ncsd,11255,9357083130,\nlada800,01315,9158723444,\n", string(saved))
}
