// Package collector gathers a fleet's traces from NATS, keeps records of them as a probe
// does, and serves them all. Each site has traces, records and a goroutine of its own,
// so that none waits for another.
package collector

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/siete-probe/siete/appliance/internal/app/node"
	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/fleet/keys"
	"github.com/siete-probe/siete/appliance/internal/fleet/merge"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/config"
)

// Options sets up a collector.
type Options struct {
	Settings     *config.Settings
	Data, Listen string
	Keys         keys.Keys
	// Servers are the NATS servers, unless there is an Embedded one.
	Servers  []string
	Embedded nats.InProcessConnProvider
	// Replicas is how many copies new streams get: if 0, three in a cluster and one elsewhere.
	Replicas int
	// Ready is told the collector's address once it answers, and Warn all that goes wrong.
	Ready, Warn func(string)
}

// maxSites bounds one collector.
const maxSites = 4096

type collector struct {
	Options
	name, id string
	started  time.Time
	conn     *nats.Conn
	js       jetstream.JetStream
	finder   *merge.Finder
	// tasks has every goroutine, and regroup wakes the one that forms groups.
	tasks   sync.WaitGroup
	regroup chan struct{}
	// streams is closed once the streams are there.
	streams chan struct{}
	// turns bounds the units that make records at one time, and claiming the claims under way.
	turns, claiming chan struct{}

	adding    sync.Mutex // held while a site is opened
	mu        sync.Mutex
	saved     savedState
	sites     map[string]*site
	groups    map[string]*group // by member
	broken    map[string]error  // the sites that could not be opened
	streamErr error             // why the streams cannot be read
}

// savedState is what a collector keeps besides its sites.
type savedState struct {
	// ID tells this collector's claims on sites from another's.
	ID string `json:"id"`
	// Ties are the pairs of sites that were found to share traffic.
	Ties [][2]string `json:"ties"`
}

const (
	stateFile    = "collector.json"
	stateVersion = 1
)

func newCollector(o Options) *collector {
	c := &collector{
		Options:   o,
		started:   time.Now(),
		regroup:   make(chan struct{}, 1),
		streams:   make(chan struct{}),
		turns:     make(chan struct{}, runtime.GOMAXPROCS(0)+2),
		claiming:  make(chan struct{}, maxClaiming),
		sites:     map[string]*site{},
		groups:    map[string]*group{},
		broken:    map[string]error{},
		streamErr: errors.New("not connected yet"),
	}
	c.name, _ = os.Hostname()
	c.finder = merge.NewFinder(o.Settings.Network, c.tie)
	return c
}

// Run collects until ctx ends.
func Run(ctx context.Context, o Options) error {
	c := newCollector(o)
	if err := c.check(); err != nil {
		return err
	}
	server, err := probe.Listen(c.Settings.HTTP, c.Listen, c.Data, c.name)
	if err != nil {
		return err
	}
	defer server.Close()
	if err := c.loadState(); err != nil {
		return err
	}
	c.id = c.saved.ID
	if err := c.dial(); err != nil {
		return err
	}
	ctx, stop := context.WithCancel(ctx)
	defer func() {
		stop()
		c.conn.Close()
		c.tasks.Wait()
	}()
	if err := c.openKnown(ctx); err != nil {
		return err
	}
	c.formGroups(ctx)
	c.tasks.Go(func() { c.watchReports(ctx) })
	c.tasks.Go(func() { c.maintain(ctx) })
	if c.Ready != nil {
		c.Ready(server.URL(c.name))
	}
	return server.Serve(ctx, c.routes())
}

func (c *collector) check() error {
	for _, g := range c.Settings.Collect.Groups {
		taken := slices.DeleteFunc(slices.Clone(g.Sites), func(s string) bool { return !c.Settings.Collect.Takes(s) })
		if len(taken) > 0 && len(taken) < len(g.Sites) {
			return fmt.Errorf("of the group %s this collector takes only %s: a group's sites must be at one collector", g.Name, strings.Join(taken, ", "))
		}
	}
	// Wrong rules, plans or tariffs would otherwise show only as each site fails.
	return node.Check(c.Settings)
}

// loadState reads the collector's own file, or makes it at the first start.
func (c *collector) loadState() error {
	path := filepath.Join(c.Data, stateFile)
	if err := atomicfile.Load(path, stateVersion, &c.saved); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	c.saved.ID = strings.ToLower(rand.Text()[:12])
	return atomicfile.Save(path, stateVersion, c.saved)
}

func (c *collector) dial() error {
	to, err := c.Keys.Collector(c.Servers)
	if err != nil {
		return err
	}
	var more []nats.Option
	if c.Embedded != nil {
		more = append(more, nats.InProcessServer(c.Embedded))
	}
	c.conn, err = wire.Dial(to, func(err error) { c.Warn("NATS: " + err.Error()) }, more...)
	if err != nil {
		return err
	}
	c.js, err = jetstream.New(c.conn)
	return err
}

// openKnown opens the sites that have been seen before or are named in a group, and
// gives up those that are no longer this collector's.
func (c *collector) openKnown(ctx context.Context) error {
	entries, err := os.ReadDir(filepath.Join(c.Data, sitesDir))
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	for _, entry := range entries {
		name := entry.Name()
		if wire.CheckSite(name) != nil {
			continue
		}
		if c.Settings.Collect.Takes(name) {
			c.ensureSite(ctx, name)
		} else {
			c.tasks.Go(func() { c.release(ctx, name) })
		}
	}
	for _, g := range c.Settings.Collect.Groups {
		for _, name := range g.Sites {
			c.ensureSite(ctx, name)
		}
	}
	c.openEnrolled(ctx)
	return nil
}

// openEnrolled shows a site that has a key, even if it has never been heard.
func (c *collector) openEnrolled(ctx context.Context) {
	names, _ := c.Keys.Sites() // a collector of a cluster needs no list
	for _, name := range names {
		c.ensureSite(ctx, name)
	}
}

// ensureSite returns a site, which it opens if need be, or nil if it is not this collector's.
func (c *collector) ensureSite(ctx context.Context, name string) *site {
	if s := c.lookup(name); s != nil || !c.Settings.Collect.Takes(name) {
		return s
	}
	c.adding.Lock()
	defer c.adding.Unlock()
	if s := c.lookup(name); s != nil {
		return s
	}
	if !c.hasRoomFor(name) {
		c.Warn(fmt.Sprintf("there are more than %d sites, and the rest are left waiting: share them out with --sites", maxSites))
		return nil
	}
	s, err := c.openSite(name)
	c.mu.Lock()
	defer c.mu.Unlock()
	if err != nil {
		c.Warn(fmt.Sprintf("site %s: %v", name, err))
		c.broken[name] = err
		return nil
	}
	delete(c.broken, name)
	c.sites[name] = s
	c.tasks.Go(func() { s.Run(ctx) })
	c.tasks.Go(func() { c.consume(ctx, s) })
	return s
}

// hasRoomFor reports whether a site may be opened. One that has failed to open has its place already.
func (c *collector) hasRoomFor(name string) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return len(c.sites)+len(c.broken) < maxSites || c.broken[name] != nil
}

// lookup returns a site that is open, or nil.
func (c *collector) lookup(name string) *site {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.sites[name]
}

// allSites returns the sites in order of name.
func (c *collector) allSites() []*site {
	c.mu.Lock()
	defer c.mu.Unlock()
	return slices.SortedFunc(maps.Values(c.sites), func(a, b *site) int { return strings.Compare(a.name, b.name) })
}

// maintain saves reports, opens newly enrolled sites and forms groups, until ctx ends.
func (c *collector) maintain(ctx context.Context) {
	enrolled := time.NewTicker(5 * time.Second)
	saving := time.NewTicker(5 * time.Minute)
	defer enrolled.Stop()
	defer saving.Stop()
	saveReports := func() {
		for _, s := range c.allSites() {
			s.saveReport()
		}
	}
	for {
		select {
		case <-ctx.Done():
			saveReports()
			return
		case <-saving.C:
			saveReports()
		case <-enrolled.C:
			c.openEnrolled(ctx)
		case <-c.regroup:
			c.formGroups(ctx)
		}
	}
}
