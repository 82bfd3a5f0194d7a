package api

import (
	"encoding/json"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/mtp3"
)

func TestPagesListEachMessageOnceAcrossTraces(t *testing.T) {
	settings, mux := config.Default(), http.NewServeMux()
	settings.Traces.MaxSize = 32 << 10
	store, err := traces.Open(traces.Options{Dir: t.TempDir(), Settings: settings.Traces, Warn: func(text string) { t.Error(text) }})
	require.NoError(t, err)
	writer, traffic := store.NewWriter(nil), demo.WithServices(settings.Demo, 1_772_445_600e9)
	var want []string
	for i := range 3000 {
		e, _ := traffic.Next()
		if i == 1000 {
			e = &event.Event{Kind: event.KindLoss, Time: e.Time, Loss: &event.Loss{Cause: event.Slip, Start: e.Time, End: e.Time, Count: 1}}
		}
		if writer.Write(e); e.Kind == event.KindLoss || e.Message.Body[0]&15 == mtp3.SCCP {
			want = append(want, idOf(e.Position))
		}
	}
	writer.Close()
	require.Greater(t, len(store.List()), 3)
	NewMessages(store, nil, settings.Network).Routes(mux)
	get := func(path string, value any) int {
		w := httptest.NewRecorder()
		mux.ServeHTTP(w, httptest.NewRequest(http.MethodGet, "/api/v1/"+path, nil))
		require.NoError(t, json.Unmarshal(w.Body.Bytes(), value))
		return w.Code
	}

	var got []string
	var result Row
	for after := ""; ; {
		var page struct {
			Messages []Row
			Next     string
		}
		require.Equal(t, http.StatusOK, get("messages?filter=sccp&limit=70&after="+after, &page))
		for _, row := range page.Messages {
			if got = append(got, row.ID); row.From == "5100" && row.Summary[:8] == "Response" {
				result = row
			}
		}
		if after = page.Next; after == "" {
			break
		}
	}
	assert.Equal(t, want, got, "a loss is listed whatever the filter")

	var detail Detail
	require.Equal(t, http.StatusOK, get("messages/"+result.ID, &detail))
	assert.Equal(t, result, *detail.Row, "a result is named by its invoke")
	for path, status := range map[string]int{"messages/999-1": 404, "messages/1-x": 400, "messages?after=1": 400, "messages?filter=isup.cic==": 400, "filter?filter=isup.cic==": 200} {
		assert.Equal(t, status, get(path, new(map[string]any)), path)
	}
}

func TestIDsReadBackAsWritten(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for range 1000 {
		want := event.Position{Trace: 1 + random.Uint64()>>(1+random.IntN(63)), Event: random.Uint64() >> random.IntN(64)}
		got, err := parseID(idOf(want))
		require.NoError(t, err)
		require.Equal(t, want, got)
	}
}

func FuzzID(f *testing.F) {
	f.Add("12-345")
	f.Fuzz(func(t *testing.T, id string) {
		if p, err := parseID(id); err == nil {
			require.Equal(t, id, idOf(p))
		}
	})
}
