//go:build fleet && linux

package fleet

import (
	"context"
	"fmt"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/fleet/keys"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/config"
)

// nodeVariable makes this test's program a NATS server, so that one can be killed.
const nodeVariable = "SIETE_TEST_NATS"

func runNode(conf string) {
	options, err := server.ProcessConfigFile(conf)
	if err != nil {
		panic(err)
	}
	s, err := server.NewServer(options)
	if err != nil {
		panic(err)
	}
	s.ConfigureLogger()
	s.Start()
	fmt.Println("started")
	s.WaitForShutdown()
	os.Exit(0)
}

var lastHost atomic.Uint32

// freeAddress returns one that nothing else will take, even while its server is down:
// connections go out from 127.0.0.1, and each address here is another of loopback's.
func freeAddress(t *testing.T) string {
	listener, err := net.Listen("tcp", fmt.Sprintf("127.7.%d.%d:0", os.Getpid()%250, lastHost.Add(1)%250+1))
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

// cluster is three NATS servers, set up as docs/fleet.md says.
type cluster struct {
	t         *testing.T
	keys      string
	addresses []string
	nodes     []*process
}

func newCluster(t *testing.T) *cluster {
	return &cluster{t: t, keys: t.TempDir(), addresses: []string{freeAddress(t), freeAddress(t), freeAddress(t)}}
}

// add returns a site's settings.
func (c *cluster) add(site string, servers ...string) string {
	if len(servers) == 0 {
		servers = c.addresses
	}
	return siete(c.t, "fleet", "add", site, "--keys", c.keys, "--server", strings.Join(servers, ","))
}

func (c *cluster) start() {
	require.NoError(c.t, os.WriteFile(filepath.Join(c.keys, "users.conf"), []byte(siete(c.t, "fleet", "users", "--keys", c.keys)), 0o600))
	self, err := os.Executable()
	require.NoError(c.t, err)
	routes := []string{freeAddress(c.t), freeAddress(c.t), freeAddress(c.t)}
	for i, address := range c.addresses {
		conf := filepath.Join(c.keys, fmt.Sprint(i, ".conf"))
		require.NoError(c.t, os.WriteFile(conf, fmt.Appendf(nil, `
			server_name: n%d
			listen: %q
			tls { cert_file: %q, key_file: %q, timeout: 10 }
			authorization { timeout: 10, include users.conf }
			jetstream { store_dir: %q, sync_interval: always }
			cluster { name: siete, listen: %q, routes: ["nats://%s"] }`,
			i, address, filepath.Join(c.keys, "tls.crt"), filepath.Join(c.keys, "tls.key"), c.t.TempDir(), routes[i], strings.Join(routes, `", "nats://`)), 0o600))
		c.nodes = append(c.nodes, launch(c.t, []string{nodeVariable + "=" + conf}, self))
	}
}

func (c *cluster) collect(args ...string) *process {
	return collect(c.t, append(args, "--keys", c.keys, "--nats", strings.Join(c.addresses, ","))...)
}

// stream returns the state of the batches' stream, once it has a leader.
func (c *cluster) stream() (info *jetstream.StreamInfo) {
	to, err := keys.Keys{Dir: c.keys}.Collector(c.addresses)
	require.NoError(c.t, err)
	js := dial(c.t, to, func(error) {})
	defer js.Conn().Close()
	await(c.t, func() error {
		ctx, cancel := context.WithTimeout(c.t.Context(), 2*time.Second)
		defer cancel()
		stream, err := js.Stream(ctx, wire.EventStream)
		if err == nil {
			info, err = stream.Info(ctx, jetstream.WithSubjectFilter(">"))
		}
		if err != nil {
			return err
		}
		return unless(info.Cluster.Leader != "", "the stream has no leader")
	})
	return info
}

func dial(t *testing.T, to config.Forward, trouble func(error), more ...nats.Option) jetstream.JetStream {
	conn, err := wire.Dial(to, trouble, more...)
	require.NoError(t, err)
	t.Cleanup(conn.Close)
	await(t, func() error { return unless(conn.IsConnected(), "not connected: %v", conn.LastError()) })
	js, err := jetstream.New(conn)
	require.NoError(t, err)
	return js
}

// wire is a link that can be cut, or made to pass only so many octets back.
type packed struct {
	address string
	// sent counts the octets towards the server.
	sent, allowed atomic.Int64

	mu    sync.Mutex
	down  bool
	conns []net.Conn
}

func newWire(t *testing.T, to string) *packed {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	w := &packed{address: listener.Addr().String()}
	w.allowed.Store(1 << 50)
	t.Cleanup(func() {
		require.NoError(t, listener.Close())
		w.cut(true)
	})
	go func() {
		for {
			near, err := listener.Accept()
			if err != nil {
				return
			}
			go w.carry(near, to)
		}
	}()
	return w
}

type writerFunc func([]byte) (int, error)

func (f writerFunc) Write(p []byte) (int, error) { return f(p) }

func (w *packed) carry(near net.Conn, to string) {
	defer near.Close()
	w.mu.Lock()
	down := w.down
	w.conns = append(w.conns, near)
	w.mu.Unlock()
	if down {
		return
	}
	far, err := net.Dial("tcp", to)
	if err != nil {
		return
	}
	defer far.Close()
	go func() {
		defer near.Close()
		_, _ = io.Copy(writerFunc(func(p []byte) (int, error) {
			over := max(0, -w.allowed.Add(-int64(len(p))))
			_, err := near.Write(p[:max(0, int64(len(p))-over)])
			return len(p), err
		}), far)
	}()
	_, _ = io.Copy(writerFunc(func(p []byte) (int, error) {
		w.sent.Add(int64(len(p)))
		return far.Write(p)
	}), near)
}

func (w *packed) cut(down bool) {
	w.mu.Lock()
	defer w.mu.Unlock()
	for _, conn := range w.conns {
		_ = conn.Close() // it may have ended by itself
	}
	w.down, w.conns = down, nil
}
