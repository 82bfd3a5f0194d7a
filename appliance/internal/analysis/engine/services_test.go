package engine

import (
	"bytes"
	"encoding/json"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/demo/winflow"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

const morning = event.Time(1_772_445_600e9)

func quiet() *config.Settings {
	settings := config.Default()
	settings.Demo.Rate = 0.7
	return settings
}

func rulesOf(found []*findings.Finding) (rules []string) {
	for _, f := range found {
		rules = append(rules, f.Rule)
	}
	return rules
}

// served is all that an engine has handed over.
type served struct {
	calls        []*calls.Call
	found        []*findings.Finding
	transactions []*transactions.Transaction
	sessions     []*prepaid.Session
	charges      []*billing.Charge
}

func (s *served) engine(t *testing.T, settings *config.Settings, tables *Tables) *Engine {
	e, err := New(Options{Settings: settings, Tables: tables, Limits: minLimits, Sinks: Sinks{
		Call:        func(c *calls.Call, _ *calls.Packed) { s.calls = append(s.calls, c.Clone()) },
		Transaction: func(r *transactions.Transaction) { s.transactions = append(s.transactions, r) },
		Session:     func(r *prepaid.Session) { s.sessions = append(s.sessions, r) },
		Charge:      func(r *billing.Charge) { s.charges = append(s.charges, r) },
		Cleared:     func(f *findings.Finding) { s.found = append(s.found, f) },
	}})
	require.NoError(t, err)
	return e
}

// serve runs the demo with its services, and restarts the engine after so many events.
func serve(t *testing.T, settings *config.Settings, length time.Duration, restartEvery int) *served {
	demo.Describe(settings)
	require.NoError(t, demo.Furnish(&settings.Services, t.TempDir()))
	tables, err := OpenTables(settings.Services, "")
	require.NoError(t, err)
	s := new(served)
	e, traffic := s.engine(t, settings, tables), demo.WithServices(settings.Demo, morning)
	for count := 1; ; count++ {
		event, _ := traffic.Next()
		if event.Time.Sub(morning) > length {
			e.Finish()
			s.found = append(s.found, e.Findings.Standing()...)
			return s
		}
		e.Observe(event)
		if count%restartEvery == 0 {
			var state bytes.Buffer
			require.NoError(t, e.Save(&state))
			e = s.engine(t, settings, tables)
			require.NoError(t, e.Load(&state))
		}
	}
}

func TestHealthyServicesRaiseNothing(t *testing.T) {
	s := serve(t, quiet(), 6*time.Hour, 1<<30)
	require.Empty(t, rulesOf(s.found))
	var figures prepaid.Figures
	for _, session := range s.sessions {
		figures.Add(session)
	}
	require.Len(t, figures.Scenarios, 15, "all but a failed recovery")
	require.Less(t, figures.PartlySeen, 20, "only those that the end cuts short")
}

func TestTheDemoMakesEachFaultOfTheServices(t *testing.T) {
	for _, rule := range findings.ServiceRules() {
		settings := quiet()
		settings.Demo.Faults = []string{rule}
		require.Equal(t, []string{rule}, slices.Compact(rulesOf(serve(t, settings, 15*time.Minute, 1<<30).found)))
		settings.Findings.Rules = []config.Rule{{Name: rule, Off: true}}
		require.Empty(t, rulesOf(serve(t, settings, 15*time.Minute, 1<<30).found))
	}
}

func TestRestartsChangeNoRecord(t *testing.T) {
	faulty := func() *config.Settings {
		settings := quiet()
		settings.Demo.Faults = []string{"routing-loop", "short-calls", "circuit-blocked", "up-after-release"}
		return settings
	}
	whole := serve(t, faulty(), 20*time.Minute, 1<<30)
	broken := serve(t, faulty(), 20*time.Minute, 37)
	require.GreaterOrEqual(t, len(whole.found), 3)
	require.Greater(t, len(whole.sessions), 50)
	for name, pair := range map[string][2]any{
		"calls":        {whole.calls, broken.calls},
		"transactions": {whole.transactions, broken.transactions},
		"sessions":     {whole.sessions, broken.sessions},
		"charges":      {whole.charges, broken.charges},
		"findings":     {whole.found, broken.found},
	} {
		a, _ := json.MarshalIndent(pair[0], "", " ")
		b, _ := json.MarshalIndent(pair[1], "", " ")
		require.Equal(t, string(a), string(b), name)
	}
}

func TestAFloodOfDialoguesStaysWithinBounds(t *testing.T) {
	s, link := new(served), &event.Link{Name: "flood"}
	e, sent := s.engine(t, config.Default(), new(Tables)), 0
	network := winflow.Network{SCP: 1, HLR: 2, Machine: 3}
	network.Send = func(_ event.Time, from, to uint32, service uint8, _ uint32, user []byte) {
		if label := (mtp3.Label{Service: service, OPC: from, DPC: to}); to == network.SCP {
			sent++
			e.Observe(&event.Event{Kind: event.KindMessage, Time: morning.Add(time.Duration(sent) * time.Microsecond), Message: event.Message{
				Link: link, Body: append(label.Append(nil, mtp3.ITU), user...),
			}})
		}
	}
	for range minLimits.Transactions {
		network.Play(winflow.Call{Scenario: "no-credit", Switch: 9, MIN: "5519000001", Other: "5520000001"})
	}
	require.LessOrEqual(t, e.Transactions.Len(), minLimits.Transactions)
	require.LessOrEqual(t, e.Sessions.Len(), minLimits.Sessions)
	require.Len(t, s.transactions, sent-e.Transactions.Len(), "each is a record all the same")
	require.NotZero(t, e.Transactions.Evicted)
	require.EqualValues(t, len(s.transactions), e.Transactions.Evicted)
	require.EqualValues(t, len(s.sessions), e.Sessions.Evicted)
}
