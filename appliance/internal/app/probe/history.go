package probe

import (
	"net/http"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/source"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// The history has a sample of every step, for an hour, and one of every minute for a day.
const (
	historyStep      = 2 * time.Second
	stepsPerMinute   = int(time.Minute / historyStep)
	maxStepSamples   = 60 * stepsPerMinute
	maxMinuteSamples = 24 * 60
)

// Sample is how the lines did in the time that ends at Time. They are in the order of the status.
type Sample struct {
	Time  event.Time   `json:"time"`
	Lines []LineSample `json:"lines"`
}

// LineSample has the load of a line's busiest link, in erlangs, and what was counted on all of them.
type LineSample struct {
	Load      float64 `json:"load"`
	Errored   uint64  `json:"errored"`
	CRCErrors uint64  `json:"crc_errors"`
}

// history keeps the samples since the probe started, in memory.
type history struct {
	mu       sync.Mutex
	byStep   []Sample
	byMinute []Sample
	steps    int
	// totals has each line's counts at the last step, and minute its sums in the present minute.
	totals map[string]LineSample
	minute map[string]LineSample
}

// add takes the lines as they stand after one more step.
func (h *history) add(now event.Time, lines []source.Line) {
	h.mu.Lock()
	defer h.mu.Unlock()
	if h.steps%stepsPerMinute == 0 {
		h.minute = map[string]LineSample{}
	}
	h.steps++

	totals := map[string]LineSample{}
	step := Sample{Time: now, Lines: make([]LineSample, len(lines))}
	minute := Sample{Time: now, Lines: make([]LineSample, len(lines))}
	for i, l := range lines {
		totals[l.Name] = totalsOf(l)
		step.Lines[i] = totals[l.Name].since(h.totals[l.Name])
		minute.Lines[i] = h.minute[l.Name].plusStep(step.Lines[i])
		h.minute[l.Name] = minute.Lines[i]
	}
	h.totals = totals
	h.byStep = appendSample(h.byStep, step, maxStepSamples)
	if h.steps%stepsPerMinute == 0 {
		h.byMinute = appendSample(h.byMinute, minute, maxMinuteSamples)
	}
}

func totalsOf(l source.Line) LineSample {
	totals := LineSample{CRCErrors: l.CRCErrors}
	for _, link := range l.Links {
		totals.Load = max(totals.Load, link.Load)
		totals.Errored += link.Errored
	}
	return totals
}

// since takes earlier totals off. They may be higher: a link that is given up takes its count with it.
func (s LineSample) since(earlier LineSample) LineSample {
	s.Errored -= min(s.Errored, earlier.Errored)
	s.CRCErrors -= min(s.CRCErrors, earlier.CRCErrors)
	return s
}

// plusStep adds a step to the sample of a minute, whose load is the mean of its steps.
func (s LineSample) plusStep(step LineSample) LineSample {
	s.Load += step.Load / float64(stepsPerMinute)
	s.Errored += step.Errored
	s.CRCErrors += step.CRCErrors
	return s
}

// appendSample starts afresh when the clock has been set back, and passes over a time that stands still.
func appendSample(list []Sample, s Sample, maxSamples int) []Sample {
	if s.Time == 0 {
		return list
	}
	if len(list) == 0 || s.Time < list[len(list)-1].Time {
		return []Sample{s}
	}
	if s.Time == list[len(list)-1].Time {
		return list
	}
	return append(newest(list, maxSamples-1), s)
}

func newest(list []Sample, count int) []Sample { return list[max(0, len(list)-count):] }

// last returns the samples of the last minutes, as fine as they are kept.
func (h *history) last(minutes int) []Sample {
	h.mu.Lock()
	defer h.mu.Unlock()
	list := newest(h.byMinute, minutes)
	if steps := minutes * stepsPerMinute; steps <= maxStepSamples {
		list = newest(h.byStep, steps)
	}
	return append([]Sample{}, list...)
}

func (h *history) serve(w http.ResponseWriter, r *http.Request) {
	q := reply.ParseQuery(r)
	minutes := q.Int("minutes", 10, 1, maxMinuteSamples)
	if q.Refused(w) {
		return
	}
	reply.JSON(w, http.StatusOK, h.last(minutes))
}
