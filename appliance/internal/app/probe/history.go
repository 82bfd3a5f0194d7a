package probe

import (
	"context"
	"net/http"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// The history has a sample of every step, for an hour, and one of every minute for a day.
const (
	historyStep = 2 * time.Second
	fineSamples = int(time.Hour / historyStep)
	daySamples  = 24 * 60
)

// Sample is how the lines did in the time that ends at Time.
type Sample struct {
	Time  event.Time    `json:"time"`
	Lines [2]LineSample `json:"lines"`
}

// LineSample has the load of a line's busiest link, in erlangs, and what was counted on all of them.
type LineSample struct {
	Load      float64 `json:"load"`
	Errored   uint64  `json:"errored"`
	CRCErrors uint64  `json:"crc_errors"`
}

// history keeps the samples since the probe started, in memory.
type history struct {
	mu          sync.Mutex
	fine, daily []Sample
}

func (h *history) keep(ctx context.Context, latest func() *decoded) {
	ticker := time.NewTicker(historyStep)
	defer ticker.Stop()
	var before [2]LineSample
	var minute Sample
	for n := 1; ; n++ {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		}
		const steps = int(time.Minute / historyStep)
		d := latest()
		sample := Sample{Time: d.clock.Now}
		for i, l := range d.lines {
			now := LineSample{CRCErrors: l.CRCErrors}
			for _, link := range l.Links {
				now.Load, now.Errored = max(now.Load, link.Load), now.Errored+link.Errored
			}
			// A link that is given up takes its count with it.
			s := LineSample{now.Load, now.Errored - min(now.Errored, before[i].Errored), now.CRCErrors - min(now.CRCErrors, before[i].CRCErrors)}
			sum := minute.Lines[i]
			sample.Lines[i], before[i] = s, now
			minute.Lines[i] = LineSample{sum.Load + s.Load/float64(steps), sum.Errored + s.Errored, sum.CRCErrors + s.CRCErrors}
		}
		h.mu.Lock()
		if h.fine = add(h.fine, sample, fineSamples); n%steps == 0 {
			h.daily, minute = add(h.daily, Sample{sample.Time, minute.Lines}, daySamples), Sample{}
		}
		h.mu.Unlock()
	}
}

// add starts afresh when the clock has been set back, and passes over a time that stands still.
func add(list []Sample, s Sample, most int) []Sample {
	switch n := len(list); {
	case s.Time == 0 || n > 0 && s.Time == list[n-1].Time:
		return list
	case n > 0 && s.Time < list[n-1].Time:
		return []Sample{s}
	}
	return append(list[max(0, len(list)+1-most):], s)
}

func (h *history) serve(w http.ResponseWriter, r *http.Request) {
	q := reply.ParseQuery(r)
	minutes := q.Int("minutes", 10, 1, daySamples)
	if q.Refused(w) {
		return
	}
	h.mu.Lock()
	list, count := h.fine, minutes*int(time.Minute/historyStep)
	if count > fineSamples {
		list, count = h.daily, minutes
	}
	list = append([]Sample{}, list[max(0, len(list)-count):]...)
	h.mu.Unlock()
	reply.JSON(w, http.StatusOK, list)
}
