package probe

import (
	"context"
	"fmt"
	"time"
)

const (
	watchEvery      = time.Second
	saveLedgerEvery = 10 * time.Second
)

// every calls a function once in each period, until ctx ends.
func every(ctx context.Context, period time.Duration, do func()) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
			do()
		}
	}
}

// watch reports the probe's health, and warns of trouble with capture, until ctx ends.
func (p *probe) watch(ctx context.Context) {
	warned := false
	every(ctx, watchEvery, func() {
		status := p.status()
		if len(status.Capture.Refused) > 0 && !warned {
			warned = true
			p.Warn(fmt.Sprintf("capture goes on without %v; on a real board, run as root", status.Capture.Refused))
		}
		if status.Capture.Error != "" {
			p.Warn(status.Capture.Error)
		}
		if p.OnHealth != nil {
			p.OnHealth(status.Health)
		}
	})
}
