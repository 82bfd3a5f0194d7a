package server

import (
	"context"
	"net/http"
	"net/http/httptest"
	"net/netip"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

func ask(g *guard, method, url string, headers ...string) int {
	r := httptest.NewRequest(method, url, nil)
	for i := 0; i < len(headers); i += 2 {
		r.Header.Set(headers[i], headers[i+1])
	}
	w := httptest.NewRecorder()
	g.wrap(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {})).ServeHTTP(w, r)
	return w.Code
}

func TestLoopbackNeedsNoPasswordButItsOwnName(t *testing.T) {
	g := newGuard(true, "", "")
	for host, want := range map[string]int{
		"127.0.0.1:7007": 200, "LocalHost": 200, "[::1]:7007": 200,
		"probe.example": 403, "127.0.0.1.example:7007": 403, "localhost.example": 403,
	} {
		require.Equal(t, want, ask(g, "GET", "http://"+host+"/api/v1/status"), host)
	}
	require.Equal(t, 403, ask(g, "PUT", "http://localhost/api/v1/clock", "Sec-Fetch-Site", "cross-site"))
	require.Equal(t, 403, ask(g, "POST", "http://localhost/api/v1/selftest", "Origin", "http://other.example"))
	require.Equal(t, 200, ask(g, "POST", "http://localhost/api/v1/selftest", "Sec-Fetch-Site", "same-origin"))
}

func TestElsewhereEveryRouteButHealthNeedsACredential(t *testing.T) {
	g := newGuard(false, "the password", "the token")
	require.Equal(t, 200, ask(g, "GET", "/healthz"))
	for _, path := range []string{"/", "/metrics", "/api/v1/traces", "/healthz/../metrics"} {
		require.Equal(t, 401, ask(g, "GET", path), path)
	}
	require.Equal(t, 200, ask(g, "PUT", "/x", "Authorization", "Basic eDp0aGUgcGFzc3dvcmQ="))
	require.Equal(t, 200, ask(g, "GET", "/x", "Authorization", "bearer the token"))
	require.Equal(t, 403, ask(g, "PUT", "/x", "Authorization", "Bearer the token"))
	require.Equal(t, 401, ask(newGuard(false, "the password", ""), "GET", "/x", "Authorization", "Bearer "))
}

func TestWrongPasswordsAreLimited(t *testing.T) {
	g := newGuard(false, "the password", "")
	for range freeFailures {
		require.Equal(t, 401, ask(g, "GET", "/", "Authorization", "Bearer a guess"))
	}
	require.Equal(t, 429, ask(g, "GET", "/", "Authorization", "Bearer the password"))

	var f failures
	now := time.Now()
	client := func(i int) netip.Prefix {
		return netip.PrefixFrom(netip.AddrFrom4([4]byte{127, 0, byte(i >> 8), byte(i)}), 32)
	}
	for i := range mostClients + 100 {
		f.add(client(i), now)
	}
	require.Len(t, f.byClient, mostClients+1)
	require.False(t, f.blocked(client(0), now))
	require.True(t, f.blocked(client(5000), now))
	require.False(t, f.blocked(client(5000), now.Add(failureEvery)))
}

func TestNoPasswordNoNetwork(t *testing.T) {
	_, err := Listen(Options{Listen: ":0"})
	require.ErrorIs(t, err, ErrNoPassword)
}

func TestServesUntilTheContextEnds(t *testing.T) {
	s, err := Listen(Options{Listen: "127.0.0.1:0"})
	require.NoError(t, err)
	ctx, stop := context.WithCancel(t.Context())
	done := make(chan error)
	go func() { done <- s.Serve(ctx, http.NotFoundHandler()) }()
	answer, err := http.Get(s.URL(""))
	require.NoError(t, err)
	require.NoError(t, answer.Body.Close())
	require.Equal(t, 404, answer.StatusCode)
	require.Contains(t, answer.Header.Get("Content-Security-Policy"), "default-src 'none'")
	stop()
	require.NoError(t, <-done)
}
