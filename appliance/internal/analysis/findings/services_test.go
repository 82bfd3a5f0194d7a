package findings

import (
	"bytes"
	"encoding/json"
	"maps"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/demo/winflow"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

type served struct {
	found        []*Finding
	transactions []*transactions.Transaction
	sessions     []*prepaid.Session
	charges      []*billing.Charge
}

func (s *served) engine(t *testing.T, settings *config.Settings, kit *engine.Kit) *Engine {
	e, err := New(settings, func(*calls.Call) {}, func(f *Finding) { s.found = append(s.found, f) })
	require.NoError(t, err)
	e.Serve(settings, kit, engine.Sinks{
		Transaction: func(r *transactions.Transaction) { s.transactions = append(s.transactions, r) },
		Session:     func(r *prepaid.Session) { s.sessions = append(s.sessions, r) },
		Charge:      func(r *billing.Charge) { s.charges = append(s.charges, r) },
	})
	return e
}

// serve runs the demo with its services, and restarts the engine after so many events.
func serve(t *testing.T, settings *config.Settings, length time.Duration, restartEvery int) *served {
	demo.Describe(settings)
	require.NoError(t, demo.Furnish(&settings.Services, t.TempDir()))
	kit, err := engine.Open(settings.Services, "")
	require.NoError(t, err)
	s := new(served)
	e, traffic := s.engine(t, settings, kit), demo.WithServices(settings.Demo, morning)
	for count := 1; ; count++ {
		event, _ := traffic.Next()
		if event.Time.Sub(morning) > length {
			e.Finish(event.Time)
			s.found = append(s.found, e.Standing()...)
			return s
		}
		if e.Observe(event); count%restartEvery == 0 {
			var state bytes.Buffer
			require.NoError(t, e.Save(&state))
			e = s.engine(t, settings, kit)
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
	rules, _ := serviceRules(nil)
	for _, rule := range slices.Sorted(maps.Keys(rules)) {
		settings := quiet()
		settings.Demo.Faults = []string{rule}
		require.Equal(t, []string{rule}, slices.Compact(rulesOf(serve(t, settings, 15*time.Minute, 1<<30).found)))
		settings.Findings.Rules = []config.Rule{{Name: rule, Off: true}}
		require.Empty(t, rulesOf(serve(t, settings, 15*time.Minute, 1<<30).found))
	}
}

func TestRestartsChangeNoRecordOfTheServices(t *testing.T) {
	whole, broken := serve(t, quiet(), 20*time.Minute, 1<<30), serve(t, quiet(), 20*time.Minute, 37)
	require.Greater(t, len(whole.sessions), 50)
	for name, pair := range map[string][2]any{
		"transactions": {whole.transactions, broken.transactions}, "sessions": {whole.sessions, broken.sessions}, "charges": {whole.charges, broken.charges},
	} {
		a, _ := json.MarshalIndent(pair[0], "", " ")
		b, _ := json.MarshalIndent(pair[1], "", " ")
		require.Equal(t, string(a), string(b), name)
	}
}

func TestAFloodOfDialoguesStaysWithinBounds(t *testing.T) {
	s, link := new(served), &event.Link{Name: "flood"}
	e, sent := s.engine(t, config.Default(), new(engine.Kit)), 0
	network := winflow.Network{SCP: 1, HLR: 2, Machine: 3}
	network.Send = func(_ event.Time, from, to uint32, service uint8, _ uint32, user []byte) {
		if label := (mtp3.Label{Service: service, OPC: from, DPC: to}); to == network.SCP {
			sent++
			e.Observe(&event.Event{Kind: event.KindMessage, Time: morning.Add(time.Duration(sent) * time.Microsecond), Message: event.Message{
				Link: link, Body: append(label.Append(nil, mtp3.ITU), user...),
			}})
		}
	}
	for range transactions.MostOpen {
		network.Play(winflow.Call{Scenario: "no-credit", Switch: 9, MIN: "5519000001", Other: "5520000001"})
	}
	open := e.Services.Dialogues.Open()
	require.LessOrEqual(t, len(open), transactions.MostOpen)
	require.LessOrEqual(t, len(e.Services.Prepaid.Open()), prepaid.MostOpen)
	require.Len(t, s.transactions, sent-len(open), "each is a record all the same")
	require.EqualValues(t, len(s.transactions), e.Services.Dialogues.Evicted)
	require.EqualValues(t, len(s.sessions), e.Services.Prepaid.Evicted)
}
