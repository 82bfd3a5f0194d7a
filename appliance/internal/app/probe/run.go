package probe

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"log"
	"os"
	"path/filepath"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/app/node"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/forward"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/source"
	"github.com/siete-probe/siete/appliance/internal/system/memory"
	"github.com/siete-probe/siete/appliance/internal/web/server"
	"github.com/siete-probe/siete/config"
)

type probe struct {
	Options
	name      string
	started   time.Time
	source    source.Source
	node      *node.Node
	ledger    *lossLedger
	live      hub
	recorder  *recorder
	forwarder *forward.Forwarder
	history   history
	// sourceBusy is held during a self-test, and while a fault is injected.
	sourceBusy sync.Mutex
}

// Run is the probe, until ctx ends.
func Run(ctx context.Context, o Options) (err error) {
	p := &probe{Options: o, started: time.Now()}
	if p.Warn == nil {
		p.Warn = func(text string) { log.Print(text) }
	}
	p.Warn = RateLimit(p.Warn)
	p.name, _ = os.Hostname()

	// The source comes first: it keeps a second probe away from the data folder.
	p.source, err = openSource(&p.Options)
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, p.source.Close()) }()
	if p.Board().IsDemo() {
		p.setUpDemo()
	}
	httpServer, err := Listen(p.Settings.HTTP, p.Listen, p.Data, p.name)
	if err != nil {
		return err
	}
	defer httpServer.Close()
	if err := p.open(ctx); err != nil {
		return err
	}
	if recoverer, ok := p.source.(source.Recoverer); ok {
		if err := recoverer.Recover(p.node.Traces.ID(), p.recorder); err != nil {
			return err
		}
	}
	return p.run(ctx, httpServer)
}

// setUpDemo changes a copy of the settings to describe the demo's network.
func (p *probe) setUpDemo() {
	given := p.Settings
	p.Settings = new(*given)
	demo.Describe(p.Settings)
	if !p.Settings.Demo.Services {
		return
	}
	if err := demo.Furnish(&p.Settings.Services, p.Data); err != nil {
		p.Warn(fmt.Sprintf("no plan or tariff for the demo: %v", err))
		p.Settings.Services = given.Services
	}
}

// open opens all that is kept in the data folder.
func (p *probe) open(ctx context.Context) (err error) {
	settings := p.Settings
	if p.NoCapture {
		settings = p.withoutWrongRules()
	}
	p.node, err = node.Open(node.Options{
		Dir:      p.Data,
		Name:     p.name,
		Settings: settings,
		Warn:     p.Warn,
		Ended:    func() bool { return p.source.Status().Ended },
	})
	if err != nil {
		return err
	}
	p.ledger, err = openLedger(ctx, filepath.Join(p.Data, "ledger.json"), p.node.Traces, p.Warn)
	if err != nil {
		return err
	}
	p.recorder = newRecorder(p.node.Traces, p.ledger, &p.live)
	return nil
}

// withoutWrongRules lets the appliance start whatever its rules, plan and tariff are, since it must capture all the same.
func (p *probe) withoutWrongRules() *config.Settings {
	err := node.Check(p.Settings)
	if err == nil {
		return p.Settings
	}
	p.SettingsError = cmp.Or(p.SettingsError, err.Error())
	plain := *p.Settings
	plain.Findings.Rules = nil
	plain.Services.Plan = ""
	plain.Services.Directory = ""
	plain.Services.Tariff = ""
	return &plain
}

// run records and serves until ctx ends, or until the source or the server fails.
func (p *probe) run(ctx context.Context, httpServer *server.Server) error {
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	var others sync.WaitGroup
	p.forwarder = p.newForwarder()
	if p.forwarder != nil {
		others.Go(func() { p.forwarder.Run(ctx) })
	}
	others.Go(func() { every(ctx, historyStep, p.sampleLines) })
	others.Go(func() { every(ctx, liveTickEvery, p.tickViewers) })
	others.Go(func() { every(ctx, saveLedgerEvery, p.ledger.save) })
	others.Go(func() { memory.Keep(ctx) })
	others.Go(func() { p.watch(ctx) })
	others.Go(func() { p.node.Run(ctx) })
	var serveErr error
	others.Go(func() {
		defer stop()
		serveErr = httpServer.Serve(ctx, p.routes())
	})
	if p.Ready != nil {
		p.Ready(httpServer.URL(p.name))
	}

	sourceErr := p.source.Run(ctx, p.recorder)
	stop()
	p.recorder.close()
	others.Wait()
	p.ledger.save()
	return errors.Join(sourceErr, serveErr)
}

func (p *probe) sampleLines() {
	p.history.add(p.recorder.state().clock.Now, p.source.Status().Lines)
}

func (p *probe) tickViewers() {
	p.live.add(&event.Event{Kind: event.KindTick, Time: p.recorder.state().clock.Now})
}
