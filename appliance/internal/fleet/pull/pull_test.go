package pull

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"maps"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/config"
)

// probe serves real traces, and can cut its answers short.
type probe struct {
	t       *testing.T
	dir     string
	store   *traces.Store
	writer  *traces.Writer
	traffic event.Reader
	server  *httptest.Server
	// allowed is how many more octets of traces it sends.
	allowed, requests atomic.Int64
	warnings          []string
}

type rationed struct {
	http.ResponseWriter
	allowed *atomic.Int64
}

func (w rationed) Write(p []byte) (int, error) {
	if over := -w.allowed.Add(-int64(len(p))); over > 0 {
		_, _ = w.ResponseWriter.Write(p[:max(0, int64(len(p))-over)])
		_ = http.NewResponseController(w.ResponseWriter).Flush()
		panic(http.ErrAbortHandler)
	}
	return w.ResponseWriter.Write(p)
}

func newProbe(t *testing.T) (p *probe) {
	p = &probe{t: t, dir: t.TempDir(), traffic: demo.New(config.Demo{Rate: 20, Seed: 1}, 1.7e18)}
	settings := config.Default().Traces
	settings.MaxSize = 32 << 10
	var err error
	p.store, err = traces.Open(traces.Options{Dir: p.dir, Settings: settings, Warn: func(text string) { t.Error(text) }})
	require.NoError(t, err)
	p.writer = p.store.NewWriter(nil)
	t.Cleanup(p.writer.Close)
	p.allowed.Store(1 << 40)
	mux := http.NewServeMux()
	api.TraceRoutes(mux, p.store)
	p.server = httptest.NewTLSServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if p.requests.Add(1); r.Header.Get("Range") != "" {
			w = rationed{w, &p.allowed}
		}
		if _, token, _ := r.BasicAuth(); token != "the token" {
			w.WriteHeader(http.StatusUnauthorized)
			return
		}
		mux.ServeHTTP(w, r)
	}))
	t.Cleanup(p.server.Close)
	p.capture(1000)
	return p
}

func (p *probe) capture(messages int) {
	for range messages {
		e, _ := p.traffic.Next()
		p.writer.Write(e)
	}
	p.writer.Flush(0)
}

func (p *probe) compress() {
	ctx, stop := context.WithCancel(p.t.Context())
	var keeper sync.WaitGroup
	keeper.Go(func() { p.store.Keep(ctx) })
	require.Eventually(p.t, func() bool {
		traces := p.store.List()
		return traces[len(traces)-2].Compressed
	}, time.Minute, 5*time.Millisecond)
	stop()
	keeper.Wait()
}

func (p *probe) options(dir string) Options {
	address, err := ParseURL(p.server.URL)
	require.NoError(p.t, err)
	return Options{URL: address, Dir: dir, Token: "the token", Done: func(string) {}, Warn: func(text string) { p.warnings = append(p.warnings, text) }}
}

func contents(dir string) map[string]string {
	paths, _ := filepath.Glob(filepath.Join(dir, "siete-*"))
	files := map[string]string{}
	for _, path := range paths {
		content, _ := os.ReadFile(path)
		files[filepath.Base(path)] = string(content)
	}
	return files
}

func TestAPullGoesOnWhereItWasCut(t *testing.T) {
	p, dir := newProbe(t), t.TempDir()
	cuts, size := 0, int(p.store.Usage().TraceBytes)
	for ; ; cuts++ {
		p.allowed.Store(5000)
		if err := Run(t.Context(), p.options(dir)); err == nil {
			break
		}
		require.LessOrEqual(t, cuts, size/4990, "nothing is fetched twice")
		for name, content := range contents(dir) {
			require.True(t, content == contents(p.dir)[name] || strings.HasSuffix(name, atomicfile.Partial) || name == p.store.List()[len(p.store.List())-1].Name)
		}
	}
	require.Greater(t, cuts, 10)
	require.Equal(t, contents(p.dir), contents(dir))
}

func TestATraceThatIsCompressedMeanwhileEndsUpOnce(t *testing.T) {
	p, dir := newProbe(t), t.TempDir()
	require.NoError(t, Run(t.Context(), p.options(dir)))
	done := len(p.store.List()) - 1
	p.capture(1000)
	p.compress()
	require.NoError(t, Run(t.Context(), p.options(dir)))
	got := contents(dir)
	require.Len(t, got, len(p.store.List()))
	for _, info := range p.store.List()[done:] {
		require.Equal(t, contents(p.dir)[info.Name], got[info.Name])
	}
}

func TestDamageIsFetchedAgain(t *testing.T) {
	p, dir := newProbe(t), t.TempDir()
	traces := p.store.List()
	require.NoError(t, os.WriteFile(filepath.Join(dir, traces[0].Name+atomicfile.Partial), []byte("not this"), 0o600))
	require.NoError(t, os.WriteFile(filepath.Join(dir, traces[len(traces)-1].Name), make([]byte, 1<<20), 0o600))
	require.NoError(t, Run(t.Context(), p.options(dir)))
	require.Equal(t, contents(p.dir), contents(dir))
	require.Equal(t, 2, strings.Count(strings.Join(p.warnings, "\n"), "SHA-256"))
}

func TestWhatWasPrunedIsSaid(t *testing.T) {
	p, dir := newProbe(t), t.TempDir()
	require.NoError(t, Run(t.Context(), p.options(dir)))
	open := p.store.List()[len(p.store.List())-1]
	p.capture(1000)
	require.NoError(t, os.Remove(filepath.Join(p.dir, open.Name)))
	p.compress()
	require.NoError(t, Run(t.Context(), p.options(dir)))
	require.Contains(t, p.warnings[len(p.warnings)-1], "the probe deleted traces")
}

func TestFollowingOutlastsAnOutage(t *testing.T) {
	p, dir := newProbe(t), t.TempDir()
	o := p.options(dir)
	trouble := make(chan string, 16)
	o.Follow, o.Warn = true, func(text string) { trouble <- text }
	ctx, stop := context.WithCancel(t.Context())
	ended := make(chan error)
	p.allowed.Store(40_000)
	go func() { ended <- Run(ctx, o) }()
	require.Contains(t, <-trouble, "first contact")
	require.Contains(t, <-trouble, "cut off at octet")
	p.allowed.Store(1 << 40)
	p.capture(500)
	require.Eventually(t, func() bool { return maps.Equal(contents(p.dir), contents(dir)) }, time.Minute, 20*time.Millisecond)
	stop()
	require.NoError(t, <-ended)
}

func TestAStrangerGetsNoToken(t *testing.T) {
	p, dir := newProbe(t), t.TempDir()
	o := p.options(dir)
	o.Follow, o.Fingerprint = true, make([]byte, sha256.Size)
	require.ErrorContains(t, Run(t.Context(), o), "not the probe that was expected")
	require.NoError(t, atomicfile.Save(filepath.Join(dir, stateFile), stateVersion, state{Key: "another"}))
	o.Fingerprint = nil
	require.ErrorContains(t, Run(t.Context(), o), "not the one seen before")
	require.Zero(t, p.requests.Load())

	sum := sha256.Sum256(p.server.Certificate().Raw)
	o.Follow, o.Fingerprint = false, sum[:]
	require.NoError(t, Run(t.Context(), o))
	require.NoError(t, Run(t.Context(), p.options(dir)), "the new key is remembered")
	require.ErrorContains(t, Run(t.Context(), newProbe(t).options(dir)), "another probe's traces")
	o.Follow, o.Token = true, "wrong"
	require.ErrorContains(t, Run(t.Context(), o), "SIETE_TOKEN")
}

func TestAddresses(t *testing.T) {
	for text, want := range map[string]string{
		"rack7.local": "https://rack7.local:7007", "127.0.0.1:9": "http://127.0.0.1:9", "https://noc/?site=a": "https://noc/?site=a",
		"http://rack7": "", "ftp://rack7": "", "": "", "https://:secret@rack7": "",
	} {
		if u, err := ParseURL(text); want == "" {
			require.Error(t, err, text)
		} else {
			require.Equal(t, want, u.String())
		}
	}
}

func requireHarmless(t *testing.T, text string) {
	if u, err := ParseURL(text); err == nil {
		require.NotEmpty(t, u.Hostname())
		require.Nil(t, u.User)
	}
	var traces []traces.Info
	if json.Unmarshal([]byte(text), &traces) == nil && checkListing(traces) == nil {
		for _, info := range traces {
			require.True(t, filepath.IsLocal(info.Name) && !strings.ContainsAny(info.Name, `/\?`), info.Name)
		}
	}
}

var seeds = []string{`[{"name":"siete-00000001-20260301T000000Z.pcapng","sequence":1,"size":4}]`, "https://[::1]:7007/?site=a"}

func TestNoListingLeadsOutOfTheFolder(t *testing.T) {
	require.Error(t, checkListing([]traces.Info{{Name: "../siete-00000001-20260301T000000Z.pcapng", Sequence: 1}}))
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 2000 {
		text := []byte(seeds[i%2])
		text[r.IntN(len(text))] = `/.\@:?0`[r.IntN(7)]
		requireHarmless(t, string(text))
	}
}

func FuzzListingAndURL(f *testing.F) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(requireHarmless)
}
