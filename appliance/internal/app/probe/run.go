package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/siete-probe/siete/appliance/internal/fleet/forward"
	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/appliance/internal/web/server"
	"github.com/siete-probe/siete/firmware/ring"
)

type probe struct {
	Options
	name      string
	started   time.Time
	store     *traces.Store
	book      *book
	records   *records.Index
	live      hub
	recorder  *recorder
	forwarder *forward.Forwarder
	shared    *capture.Shared
	// decoded is the pipeline's last word on the lines.
	decoded atomic.Pointer[decoded]
	asking  sync.Mutex
	history history
}

// source is what a ring is filled from, and for whom.
type source struct{ Probe, Fingerprint string }

// heapLimit has the collector work harder, and not double the heap, when the trackers are
// full. The smallest Pi has 512 MiB.
const heapLimit = 256 << 20

// Run is the probe, but for its capture process, until ctx ends.
func Run(ctx context.Context, o Options) error {
	p := &probe{Options: o, started: time.Now()}
	if p.Warn == nil {
		p.Warn = func(text string) { log.Print(text) }
	}
	p.Warn = Sparing(p.Warn)
	p.name, _ = os.Hostname()
	if os.Getenv("GOMEMLIMIT") == "" {
		debug.SetMemoryLimit(heapLimit)
	}
	if p.mode() == "demo" {
		p.Settings = new(*o.Settings)
		demo.Describe(p.Settings)
	}
	if err := p.check(); err != nil {
		return err
	}
	if err := os.MkdirAll(p.Data, 0o750); err != nil {
		return fmt.Errorf("cannot make the data folder: %w", err)
	}
	if p.mode() == "demo" && p.Settings.Demo.Services {
		if err := demo.Furnish(&p.Settings.Services, p.Data); err != nil {
			p.Warn(fmt.Sprintf("no plan or tariff for the demo: %v", err))
			p.Settings.Services = o.Settings.Services
		}
	}
	r, err := openRing(&p.Options)
	if err != nil {
		return err
	}
	server, err := p.open(ctx)
	if err != nil {
		if !p.NoCapture && capture.SharedIn(r).Starts.Load() == 0 {
			removeRing(p.Ring)
		}
		return errors.Join(err, r.Close())
	}
	defer server.Close()
	if r, err = p.takeOver(r); err != nil {
		return err
	}
	// The ring is not unmapped: a request that is still being answered may look at it.
	p.shared = capture.SharedIn(r)
	pipeline := newPipeline(r, p.recorder, &p.Options)
	defer pipeline.close()
	p.publish(pipeline)

	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var others, supervision sync.WaitGroup
	supervisor := p.supervisor(r)
	if !p.NoCapture {
		supervision.Go(func() { supervisor.Run(ctx) })
	}
	if p.forwarder = p.newForwarder(); p.forwarder != nil {
		others.Go(func() { p.forwarder.Run(ctx) })
	}
	others.Go(func() { p.history.keep(ctx, p.decoded.Load) })
	others.Go(func() { p.store.Keep(ctx) })
	others.Go(func() { p.watch(ctx) })
	others.Go(func() { p.records.Run(ctx) })
	others.Go(func() {
		defer stop()
		err = server.Serve(ctx, p.routes())
	})
	if p.Ready != nil {
		p.Ready(server.URL(p.name))
	}

	for ctx.Err() == nil {
		if pipeline.round() {
			p.publish(pipeline)
		} else {
			time.Sleep(15 * time.Millisecond)
			p.live.flush(p.recorder.wall())
		}
	}
	if supervision.Wait(); !p.NoCapture {
		supervisor.Stop()
		pipeline.finish()
		defer removeRing(p.Ring)
	}
	p.recorder.writer.Close()
	others.Wait()
	p.book.save()
	return err
}

func (p *probe) open(ctx context.Context) (server *server.Server, err error) {
	server, err = Listen(p.Settings.HTTP, p.Listen, p.Data, p.name)
	if err != nil {
		return nil, err
	}
	p.store, err = traces.Open(traces.Options{Dir: filepath.Join(p.Data, "traces"), Settings: p.Settings.Traces, Probe: p.name, Warn: p.Warn})
	if err == nil {
		p.book, err = openBook(ctx, filepath.Join(p.Data, "ledger.json"), p.store, p.Warn)
	}
	if err == nil {
		err = p.openRecords()
	}
	if err != nil {
		return nil, errors.Join(err, server.Close())
	}
	p.recorder = newRecorder(p.store, p.book, &p.live, p.mode() != "replay")
	return server, nil
}

// openRecords refuses a wrong rule, except on the appliance, which must capture all the same.
func (p *probe) openRecords() (err error) {
	path := filepath.Join(p.Data, "records.db")
	if p.records, err = records.New(path, p.store, p.Settings, p.Warn); err != nil && p.NoCapture {
		plain := *p.Settings
		plain.Findings.Rules, p.SettingsError = nil, cmp.Or(p.SettingsError, err.Error())
		plain.Services.Plan, plain.Services.Directory, plain.Services.Tariff = "", "", ""
		p.records, err = records.New(path, p.store, &plain, p.Warn)
	}
	return err
}

func (p *probe) supervisor(r *ring.Ring) *capture.Supervisor {
	return &capture.Supervisor{
		Ring: p.Ring, Shared: capture.SharedIn(r), Command: append(slices.Clone(p.CaptureCommand), p.Ring),
		Log: filepath.Join(p.Data, "capture.log"), Warn: p.Warn,
	}
}

// takeOver goes on with a ring that a killed probe has left. If it was filled from
// another source, what it holds is recorded, and a new one is made.
func (p *probe) takeOver(r *ring.Ring) (_ *ring.Ring, err error) {
	var found source
	wanted := source{p.store.ID(), p.fingerprint()}
	if capture.SharedIn(r).Source.Get(&found) && found != wanted && !p.NoCapture {
		if p.supervisor(r).Stop(); found.Probe == wanted.Probe {
			old := newPipeline(r, p.recorder, &p.Options)
			old.finish()
			old.close()
		}
		if err := errors.Join(os.Remove(p.Ring), r.Close()); err != nil {
			return nil, err
		}
		if r, err = openRing(&p.Options); err != nil {
			return nil, err
		}
	}
	capture.SharedIn(r).Source.Put(wanted)
	return r, nil
}

// watch does what is due once a second.
func (p *probe) watch(ctx context.Context) {
	ticker := time.NewTicker(time.Second)
	defer ticker.Stop()
	warned := false
	for second := 1; ; second++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		status := p.status()
		if refused := status.Capture.Refused; len(refused) > 0 && !warned {
			warned = true
			p.Warn(fmt.Sprintf("capture goes on without %v; on a real board, run as root", refused))
		}
		if status.Capture.Error != "" {
			p.Warn(status.Capture.Error)
		}
		if p.OnHealth != nil {
			p.OnHealth(status.Health)
		}
		if second%10 == 0 {
			p.book.save()
		}
	}
}

// Sparing passes on each warning once in ten minutes.
func Sparing(warn func(string)) func(string) {
	var mu sync.Mutex
	told := map[string]time.Time{}
	return func(text string) {
		mu.Lock()
		defer mu.Unlock()
		if at, ok := told[text]; ok && time.Since(at) < 10*time.Minute {
			return
		}
		if len(told) > 1<<14 {
			clear(told)
		}
		told[text] = time.Now()
		warn(text)
	}
}
