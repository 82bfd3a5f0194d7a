// Package wait lets time pass in a way that a context can cut short.
package wait

import (
	"context"
	"time"
)

// For waits, and reports whether the time was up before ctx ended.
func For(ctx context.Context, d time.Duration) bool {
	select {
	case <-ctx.Done():
		return false
	case <-time.After(d):
		return true
	}
}
