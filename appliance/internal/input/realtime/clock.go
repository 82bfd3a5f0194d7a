package realtime

import "time"

// Request is what a thread asks for.
type Request struct {
	Core int
	// Priority is that of SCHED_FIFO, or 0 for none.
	Priority int
	// Exclusive moves the process's other threads to the same core, where a thread that
	// never sleeps starves them. Go's monitor then cannot interrupt it every 10 ms.
	Exclusive bool
}

// Grant is what a thread has got.
type Grant struct {
	Thread int `json:"thread"`
	// Core is -1 if the thread is not pinned, and Priority 0 if it is not SCHED_FIFO.
	Core     int      `json:"core"`
	Priority int      `json:"priority"`
	Locked   bool     `json:"memory_locked"`
	Refused  []string `json:"refused,omitempty"`
}

// Clock is the monotonic clock, counted from an origin. It needs no system call to be read.
type Clock struct {
	start time.Time
	at    int64
}

// NewClock returns a Clock that reads 0 when Monotonic reads origin.
func NewClock(origin int64) *Clock { return &Clock{time.Now(), Monotonic() - origin} }

// Now returns nanoseconds since the origin.
func (c *Clock) Now() int64 { return c.at + int64(time.Since(c.start)) }

// Sleep waits. A short wait is spun, since the kernel would overshoot it.
func (c *Clock) Sleep(d time.Duration) {
	if d > 100*time.Microsecond {
		sleep(d)
		return
	}
	for end := c.Now() + int64(d); c.Now() < end; {
		continue
	}
}

// Skew returns the wall clock less this one. It changes only when the wall clock is
// stepped. It returns false if the reading was interrupted.
func (c *Clock) Skew() (int64, bool) {
	before := c.Now()
	wall := time.Now().UnixNano()
	took := c.Now() - before
	return wall - before - took/2, took < int64(100*time.Microsecond)
}
