package api

import (
	"context"
	"crypto/sha256"
	"fmt"
	"net/http"
	"net/http/httptest"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
)

func TestADownloadResumesAcrossCompression(t *testing.T) {
	settings := config.Default().Traces
	settings.MinFree = 0
	store, err := traces.Open(traces.Options{Dir: t.TempDir(), Settings: settings, Warn: func(text string) { t.Error(text) }})
	require.NoError(t, err)
	writer := store.NewWriter(nil)
	made := demo.New(config.Demo{Rate: 1}, 1_772_445_600e9)
	for range 100 {
		e, _ := made.Next()
		writer.Write(e)
	}
	writer.Close()
	mux := http.NewServeMux()
	TraceRoutes(mux, store)
	get := func(name string, headers ...string) *httptest.ResponseRecorder {
		request, answer := httptest.NewRequest(http.MethodGet, "/api/v1/traces/"+name, nil), httptest.NewRecorder()
		for i := 0; i < len(headers); i += 2 {
			request.Header.Set(headers[i], headers[i+1])
		}
		mux.ServeHTTP(answer, request)
		return answer
	}
	name := store.List()[0].Name
	whole := get(name)
	ctx, stop := context.WithCancel(t.Context())
	var keeper sync.WaitGroup
	keeper.Go(func() { store.Keep(ctx) })
	require.Eventually(t, func() bool { return store.List()[0].Compressed }, time.Minute, time.Millisecond)
	stop()
	keeper.Wait()
	rest := get(name, "Range", "bytes=1000-", "If-Range", whole.Header().Get("ETag"))
	require.Equal(t, http.StatusPartialContent, rest.Code)
	require.Equal(t, whole.Body.Bytes()[1000:], rest.Body.Bytes())
	require.Equal(t, http.StatusNotModified, get(name, "If-None-Match", whole.Header().Get("ETag")).Code)
	require.Contains(t, get(name+"/sha256").Body.String(), fmt.Sprintf("%x", sha256.Sum256(whole.Body.Bytes())))
	for _, other := range []string{"probe.json", "..%2fledger.json", "siete-00000001-19700101T000000Z.pcapng"} {
		require.Equal(t, http.StatusNotFound, get(other).Code, other)
	}
}
