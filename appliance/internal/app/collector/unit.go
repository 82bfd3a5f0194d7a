package collector

import (
	"context"
	"net/http"
	"path/filepath"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/wait"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/appliance/internal/web/api"
)

// unit is the traces of a site or a group, with a probe's records and routes on top.
type unit struct {
	store   *traces.Store
	records *records.Index
	routes  *http.ServeMux
	warn    func(string)
}

// openUnit opens the unit in a folder. end gives its last event, where live viewers start.
func (c *collector) openUnit(dir, kind, name string, end func() event.Position) (u *unit, err error) {
	u = &unit{routes: http.NewServeMux(), warn: func(text string) { c.Warn(kind + " " + name + ": " + text) }}
	if u.store, err = traces.Open(traces.Options{Dir: filepath.Join(dir, "traces"), Settings: c.Settings.Traces, Probe: name, Warn: u.warn}); err != nil {
		return nil, err
	}
	if u.records, err = records.New(filepath.Join(dir, "records.db"), inTurns{u.store, c.turns}, c.Settings, u.warn); err != nil {
		return nil, err
	}
	api.TraceRoutes(u.routes, u.store)
	u.records.Routes(u.routes)
	api.DirectoryRoutes(u.routes, u.records.Kit())
	api.NewMessages(u.store, func(ctx context.Context) event.Reader { return u.store.Follow(ctx, end()) }, c.Settings.Network).Routes(u.routes)
	return u, nil
}

// awaitOpen spares a request the moment in which a new site or group has no database yet.
func (u *unit) awaitOpen(ctx context.Context) {
	for end := time.Now().Add(10 * time.Second); u.records.Opening() && ctx.Err() == nil && time.Now().Before(end); {
		wait.For(ctx, 20*time.Millisecond)
	}
}

func (u *unit) run(ctx context.Context) {
	var keeper sync.WaitGroup
	keeper.Go(func() { u.store.Keep(ctx) })
	u.records.Run(ctx)
	keeper.Wait()
}
