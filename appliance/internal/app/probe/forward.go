package probe

import (
	"path/filepath"

	"github.com/siete-probe/siete/appliance/internal/fleet/forward"
)

// newForwarder returns nil unless the probe belongs to a fleet.
func (p *probe) newForwarder() *forward.Forwarder {
	if len(p.Settings.Forward.Servers) == 0 {
		return nil
	}
	return forward.New(forward.Options{
		Settings: p.Settings.Forward,
		Store:    p.node.Traces,
		Cursor:   filepath.Join(p.Data, "forward.json"),
		Warn:     p.Warn,
		Status:   func() any { return p.status() },
		Ended:    func() bool { return p.source.Status().Ended },
	})
}
