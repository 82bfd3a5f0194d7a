// Package node is traces, the engine, records and their endpoints, put together. A probe is
// one node, and so is the viewer. A collector has one for each site and each group.
package node

import (
	"context"
	"net/http"
	"path/filepath"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/appliance/internal/system/memory"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/config"
)

// Options sets up a Node.
type Options struct {
	// Dir is the data folder, and Name names the node in its traces.
	Dir, Name string
	Settings  *config.Settings
	Warn      func(string)

	// Finite says that the traces are complete before Run is called, and are thrown away after it.
	Finite bool
	// Ended, unless it is nil, reports whether the input has ended.
	Ended func() bool
	// MaxPending, unless it is nil, returns how many records of a kind may wait in memory.
	MaxPending func() int
	// Wrap, unless it is nil, stands between the traces and the engine.
	Wrap func(event.Archive) event.Archive
}

// Node is the traces in a data folder, and the records that are made of them. Its owner
// writes the traces.
type Node struct {
	Traces  *traces.Store
	Records *records.Store

	options Options
	tables  *engine.Tables
}

// Limits returns how much an engine may follow on this machine.
func Limits() engine.Limits { return engine.LimitsFor(memory.Heap()) }

// Check finds the mistakes in the settings that would keep a node from opening.
func Check(settings *config.Settings) error {
	if _, err := engine.OpenTables(settings.Services, ""); err != nil {
		return err
	}
	_, err := findings.New(findings.Options{Settings: settings})
	return err
}

// Open takes over a data folder.
func Open(o Options) (*Node, error) {
	tables, err := engine.OpenTables(o.Settings.Services, o.Dir)
	if err != nil {
		return nil, err
	}
	n := &Node{options: o, tables: tables}
	n.Traces, err = traces.Open(traces.Options{Dir: filepath.Join(o.Dir, "traces"), Settings: o.Settings.Traces, Probe: o.Name, Warn: o.Warn})
	if err != nil {
		return nil, err
	}
	var archive event.Archive = n.Traces
	if o.Wrap != nil {
		archive = o.Wrap(archive)
	}
	n.Records, err = records.New(records.Options{
		Dir:        o.Dir,
		Archive:    archive,
		Traces:     n.Traces,
		Settings:   o.Settings,
		Tables:     tables,
		Limits:     Limits(),
		Warn:       o.Warn,
		Finite:     o.Finite,
		Ended:      o.Ended,
		MaxPending: o.MaxPending,
	})
	if err != nil {
		return nil, err
	}
	// Records outlive traces. If those have been deleted, new ones must not take their numbers.
	n.Traces.NumberFrom(n.Records.LastTrace() + 1)
	return n, nil
}

// Run looks after the traces and keeps the records up to date, until ctx ends.
func (n *Node) Run(ctx context.Context) {
	var keeper sync.WaitGroup
	if !n.options.Finite {
		keeper.Go(func() { n.Traces.Keep(ctx) })
	}
	n.Records.Run(ctx)
	keeper.Wait()
}

// Routes adds the endpoints that every node has. Messages are listed from an archive, and
// live starts a stream of what happens from now on.
func (n *Node) Routes(mux *http.ServeMux, messages event.Archive, live func(context.Context) event.Reader) {
	settings := n.options.Settings
	api.TraceRoutes(mux, n.Traces)
	api.NewMessages(messages, live, settings.Network).Routes(mux)
	api.DirectoryRoutes(mux, n.tables)
	answers := &api.Records{Querier: n.Records, Settings: settings, Tariff: n.tables.Tariff, Archive: n.Traces}
	answers.Routes(mux)
}
