package probe

import (
	"sync"
	"time"
)

const (
	repeatWarningAfter = 10 * time.Minute
	maxWarningsKept    = 1 << 14
)

// RateLimit returns a function that passes on each warning once in ten minutes.
func RateLimit(warn func(string)) func(string) {
	var mu sync.Mutex
	lastWarned := map[string]time.Time{}
	return func(text string) {
		mu.Lock()
		defer mu.Unlock()
		at, seen := lastWarned[text]
		if seen && time.Since(at) < repeatWarningAfter {
			return
		}
		if len(lastWarned) > maxWarningsKept {
			clear(lastWarned)
		}
		lastWarned[text] = time.Now()
		warn(text)
	}
}
