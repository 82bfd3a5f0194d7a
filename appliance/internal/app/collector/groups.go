package collector

import (
	"context"
	"crypto/sha256"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/fleet/merge"
	"github.com/siete-probe/siete/config"
)

const (
	groupsDir = "groups"
	// firstGroupTrace is beyond any site's, so that a position says whose traces it is in.
	firstGroupTrace = 1_000_000_001
)

// group is sites whose messages make one set of records. Its traces are made from
// theirs, so it can be dropped and made anew.
type group struct {
	*unit
	name, folder string
	sites        []*site
	merger       *merge.Merger
	stop         func()
}

// tie notes that two sites share traffic.
func (c *collector) tie(a, b string) {
	pair := [2]string{min(a, b), max(a, b)}
	c.mu.Lock()
	defer c.mu.Unlock()
	if slices.Contains(c.saved.Ties, pair) || len(c.saved.Ties) >= 8*maxSites {
		return
	}
	c.saved.Ties = append(c.saved.Ties, pair)
	select {
	case c.regroup <- struct{}{}:
	default:
	}
}

// planGroups returns the groups of two sites or more that settings and ties make, and the ties
// that would make one too large. A site that the settings name is tied to no other.
func planGroups(settings config.Collect, ties [][2]string, present func(site string) bool) (groups []config.Group, refused [][2]string) {
	named := map[string]bool{}
	for _, g := range settings.Groups {
		for _, site := range g.Sites {
			named[site] = true
		}
		if len(g.Sites) > 1 && !slices.ContainsFunc(g.Sites, func(s string) bool { return !present(s) }) {
			groups = append(groups, g)
		}
	}
	if !settings.FindGroups {
		return groups, nil
	}
	mayBeTied := func(site string) bool { return !named[site] && present(site) }
	groupOf := map[string][]string{}
	for _, tie := range ties {
		if !mayBeTied(tie[0]) || !mayBeTied(tie[1]) {
			continue
		}
		joined := slices.Concat(tie[:], groupOf[tie[0]], groupOf[tie[1]])
		slices.Sort(joined)
		joined = slices.Compact(joined)
		if len(joined) > config.LargestGroup {
			refused = append(refused, tie)
			continue
		}
		for _, site := range joined {
			groupOf[site] = joined
		}
	}
	for _, site := range slices.Sorted(maps.Keys(groupOf)) {
		if sites := groupOf[site]; sites[0] == site {
			groups = append(groups, config.Group{Name: strings.Join(sites, "+"), Sites: sites})
		}
	}
	return groups, refused
}

// formGroups starts the groups that are due, and deletes all others.
func (c *collector) formGroups(ctx context.Context) {
	c.mu.Lock()
	saved := c.saved
	old := maps.Clone(c.groups)
	c.mu.Unlock()
	if err := atomicfile.Save(filepath.Join(c.Data, stateFile), stateVersion, saved); err != nil {
		c.Warn(fmt.Sprintf("cannot remember which sites share traffic: %v", err))
	}
	planned, refused := planGroups(c.Settings.Collect, saved.Ties, func(site string) bool { return c.lookup(site) != nil })
	for _, tie := range refused {
		c.Warn(fmt.Sprintf("%s and %s share traffic, but a group has at most %d sites: name the groups in the settings", tie[0], tie[1], config.LargestGroup))
	}
	groups := map[string]*group{}
	folders := map[string]bool{}
	for _, p := range planned {
		folder := fmt.Sprintf("%s-%.6x", p.Sites[0], sha256.Sum256([]byte(strings.Join(p.Sites, " "))))
		folders[folder] = true
		g := old[p.Sites[0]]
		if g == nil || g.folder != folder {
			var err error
			g, err = c.startGroup(ctx, p, folder)
			if err != nil {
				c.Warn(fmt.Sprintf("group %s: %v; delete %s to have it made anew", p.Name, err, filepath.Join(c.Data, groupsDir, folder)))
				continue
			}
		}
		for _, site := range p.Sites {
			groups[site] = g
		}
	}
	c.mu.Lock()
	c.groups = groups
	c.mu.Unlock()
	for _, g := range old {
		if !folders[g.folder] {
			g.stop()
		}
	}
	c.deleteGroupsExcept(folders)
}

// deleteGroupsExcept deletes the folders of all groups but some.
func (c *collector) deleteGroupsExcept(folders map[string]bool) {
	entries, _ := os.ReadDir(filepath.Join(c.Data, groupsDir)) // there may never have been a group
	for _, entry := range entries {
		if !folders[entry.Name()] {
			if err := os.RemoveAll(filepath.Join(c.Data, groupsDir, entry.Name())); err != nil {
				c.Warn(fmt.Sprintf("cannot delete a former group: %v", err))
			}
		}
	}
}

func (c *collector) startGroup(ctx context.Context, p config.Group, folder string) (g *group, err error) {
	g = &group{name: p.Name, folder: folder}
	g.unit, err = c.openUnit(filepath.Join(c.Data, groupsDir, folder), "group", p.Name, func() merge.Progress {
		_, end, _ := g.merger.State()
		return merge.Progress{End: end}
	})
	if err != nil {
		return nil, err
	}
	g.Traces.NumberFrom(firstGroupTrace)
	var sources []merge.Source
	for _, name := range p.Sites {
		s := c.lookup(name)
		reached := func() merge.Progress {
			progress := s.reached()
			progress.Silent = s.silent(c.Settings.Collect.Wait.Std())
			return progress
		}
		g.sites = append(g.sites, s)
		sources = append(sources, merge.Source{Name: name, Archive: s.Traces, Progress: reached})
	}
	g.merger, err = merge.New(g.Traces, sources, c.Settings.Network, g.warn)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	var running sync.WaitGroup
	running.Go(func() { g.merger.Run(ctx) })
	running.Go(func() { g.Run(ctx) })
	c.tasks.Go(running.Wait)
	g.stop = func() {
		cancel()
		running.Wait()
	}
	return g, nil
}

func (c *collector) groupOf(site string) *group {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.groups[site]
}
