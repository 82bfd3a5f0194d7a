package collector

import (
	"context"
	"net/http"

	"github.com/siete-probe/siete/appliance/internal/app/node"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/merge"
)

// unit is the node of a site or a group, with a probe's endpoints.
type unit struct {
	*node.Node
	routes *http.ServeMux
	warn   func(string)
}

// openUnit opens the unit in a folder. reached says how far its traces are.
func (c *collector) openUnit(dir, kind, name string, reached func() merge.Progress) (*unit, error) {
	u := &unit{routes: http.NewServeMux(), warn: func(text string) { c.Warn(kind + " " + name + ": " + text) }}
	var err error
	u.Node, err = node.Open(node.Options{
		Dir:        dir,
		Name:       name,
		Settings:   c.Settings,
		Warn:       u.warn,
		Ended:      func() bool { return reached().Ended },
		MaxPending: c.maxPending,
		Wrap:       func(archive event.Archive) event.Archive { return inTurns{archive, c.turns} },
	})
	if err != nil {
		return nil, err
	}
	u.Routes(u.routes, u.Traces, func(ctx context.Context) event.Reader { return u.Traces.Follow(ctx, reached().End) })
	return u, nil
}

// maxPending shares out the memory for records that wait for a file. With less, a site's
// newest file is written more often.
func (c *collector) maxPending() int {
	const (
		maxInAll = 2_000_000
		minEach  = 1024
	)
	c.mu.Lock()
	defer c.mu.Unlock()
	return max(minEach, maxInAll/max(1, len(c.sites)))
}
