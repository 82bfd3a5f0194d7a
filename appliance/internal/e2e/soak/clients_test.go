//go:build soak && linux

package soak

import (
	"context"
	"fmt"
	"io"
	"net"
	"net/url"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
)

// client is one way to use the probe badly: what it sends, and how it reads.
type client struct {
	request string
	read    func(context.Context, net.Conn)
}

func get(path string) string {
	return "GET " + path + " HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\n\r\n"
}

func post(path string, length int, body string) string {
	return fmt.Sprintf("POST %s HTTP/1.1\r\nHost: localhost\r\nConnection: close\r\nContent-Length: %d\r\n\r\n%s", path, length, body)
}

func eager(_ context.Context, c net.Conn) { _, _ = io.Copy(io.Discard, c) }

func slow(ctx context.Context, c net.Conn) {
	for octets := make([]byte, 64); ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
		if _, err := c.Read(octets); err != nil {
			return
		}
	}
}

func stuck(ctx context.Context, _ net.Conn) { <-ctx.Done() }

func clients(trace string) (all []client) {
	for _, path := range []string{
		"/", "/metrics", "/api/v1/status", "/api/v1/traces/" + trace, "/api/v1/live.pcapng", "/api/v1/export.pcapng",
		"/api/v1/messages", "/api/v1/messages/live", "/api/v1/calls", "/api/v1/report", "/api/v1/fields",
	} {
		all = append(all, client{get(path), eager}, client{get(path), slow}, client{get(path), stuck})
	}
	for _, filter := range []string{
		strings.Repeat("isup.cic == 1 || ", 2000) + "sccp",
		strings.Repeat("(", 2000) + "isup" + strings.Repeat(")", 2000),
		`siete.msu matches "` + strings.Repeat("(.?){999}", 440) + `x"`,
		strings.Repeat(`siete.msu matches "(.?){900}zz" or `, 2) + "sccp", // as costly as is allowed
		strings.Repeat("isup and ", 200_000) + "isup",
	} {
		for _, path := range []string{"/api/v1/live.pcapng", "/api/v1/export.pcapng"} {
			all = append(all, client{get(path + "?filter=" + url.QueryEscape(filter)), eager})
		}
	}
	return append(all,
		client{post("/api/v1/faults", 16<<20, strings.Repeat("[", 16<<20)), eager},
		client{post("/api/v1/faults", 1<<40, `{"fault": "`), stuck},
		client{"GET /api/v1/status HTTP/1.1\r\nHost: loc", stuck},
		client{"", stuck},
	)
}

// pester has a client come back again and again until ctx ends.
func (c client) pester(ctx context.Context, address string, visits *atomic.Int64) {
	for ; ctx.Err() == nil; time.Sleep(100 * time.Millisecond) {
		conn, err := new(net.Dialer).DialContext(ctx, "tcp", address)
		if err != nil {
			continue
		}
		visits.Add(1)
		_ = conn.(*net.TCPConn).SetReadBuffer(4096) // so that a stuck client soon holds up its answer
		stop := context.AfterFunc(ctx, func() { _ = conn.Close() })
		_, _ = io.WriteString(conn, c.request) // the probe may hang up on it
		c.read(ctx, conn)
		stop()
		_ = conn.Close()
	}
}

func TestClients(t *testing.T) {
	const count, mostMiB = 200, 512
	length := form(20*time.Second, 3*time.Minute)
	s := write(t, harness.Mix(harness.Calls(150), harness.Transactions(40, 4, true)), length)
	p := program.Run(t, s.flags(t, "")...)
	a := newAudit(t, s, p)
	before := a.level(a.until(time.Second))

	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	var crowd sync.WaitGroup
	var visits atomic.Int64
	kinds := clients(p.List()[0].Name)
	for i := range count {
		crowd.Go(func() { kinds[i%len(kinds)].pester(ctx, strings.TrimPrefix(p.URL, "http://"), &visits) })
	}
	fullest := 0.0
	p.Await(func(s *probe.Status) bool {
		fullest = max(fullest, s.Capture.RingFill)
		return s.ReplayEnded
	})
	stop()
	crowd.Wait()

	a.whole()
	used := p.Usage()
	t.Logf("%d connections; the ring was %.0f%% full at most; %.0f MiB at most", visits.Load(), 100*fullest, used.Peak)
	require.GreaterOrEqual(t, visits.Load(), int64(count))
	require.Less(t, fullest, 0.9, "the simulated line waits for a full ring, but a real one would not")
	require.Less(t, used.Peak, float64(mostMiB))
	p.Await(func(s *probe.Status) bool {
		after := a.level(s)
		return after.goroutines <= before.goroutines+8 && after.files <= before.files+8
	})
}
