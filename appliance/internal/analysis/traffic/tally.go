// Package traffic sums calls up into the figures of a route.
package traffic

import (
	"maps"
	"math"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/isup"
)

// Effective reports whether the network did its part, as NER counts (E.425).
func Effective(c *calls.Call) bool {
	if c.Answered || c.Cause == nil {
		return c.Answered
	}
	switch *c.Cause {
	case 1, 16, 17, 18, 19, 20, 21, 22, 28, 31, 50, 55, 57, 87, 88, 90:
		return true
	}
	return false
}

// isNormalEnd reports whether a cause is one with which an unanswered call ends in the ordinary way.
func isNormalEnd(cause int) bool { return cause >= 16 && cause <= 21 || cause == 31 }

// Counted reports whether a call is an attempt. One that gives way in a dual seizure is made again.
func Counted(c *calls.Call) bool { return c.StartSeen && c.EndedBy != "dual-seizure" }

// Figures are those of a group of calls. docs/analysis.md defines them.
type Figures struct {
	Name       string   `json:"name"`
	Attempts   int      `json:"attempts"`
	Answered   int      `json:"answered"`
	Unanswered int      `json:"unanswered"`
	Failed     int      `json:"failed"`
	Open       int      `json:"open"`
	Touched    int      `json:"touched_by_loss"`
	ASR        float64  `json:"asr"`
	NER        float64  `json:"ner"`
	MeanTalk   *float64 `json:"mean_talk_s"`
	PostDial50 *float64 `json:"post_dial_p50_s"`
	PostDial95 *float64 `json:"post_dial_p95_s"`
	Occupancy  float64  `json:"occupancy_s"`
	Erlangs    float64  `json:"erlangs"`

	BusyHour        *event.Time `json:"busy_hour"`
	BusyHourErlangs float64     `json:"busy_hour_erlangs"`
	CircuitsNeeded  int         `json:"circuits_needed"`

	Causes  []Cause        `json:"causes"`
	Classes map[string]int `json:"cause_classes"`
}

// Cause counts the calls that one cause ended.
type Cause struct {
	Cause      int    `json:"cause"`
	Text       string `json:"text"`
	Calls      int    `json:"calls"`
	Unanswered int    `json:"not_answered"`
}

// slot is the step by which the busy hour is looked for.
const slot = 5 * time.Minute

const (
	// maxDelay is the longest post-dial delay that is told apart, in seconds.
	maxDelay = 600
	// noCircuit is the cause with which a full route refuses a call.
	noCircuit = 34
)

type tally struct {
	Figures
	effective, talks, refused int
	talk                      float64
	delays                    map[int]int // by hundredths of a second
	causes                    map[int]*Cause
	held                      map[int64]float64 // by slot
}

func newTally(name string) *tally {
	return &tally{Figures: Figures{Name: name}, delays: map[int]int{}, causes: map[int]*Cause{}, held: map[int64]float64{}}
}

// Spread calls add with the seconds that a call held its circuit in each interval.
func Spread(c *calls.Call, interval time.Duration, add func(start event.Time, seconds float64)) {
	end := c.Start.Add(time.Duration(c.Held * 1e9))
	start := Truncate(c.Start, interval)
	for at := c.Start; at < end; start = at {
		next := min(end, start.Add(interval))
		add(start, next.Sub(at).Seconds())
		at = next
	}
}

// Truncate returns the start of the interval that a time lies in.
func Truncate(t event.Time, interval time.Duration) event.Time {
	if t >= 0 && 24*time.Hour%interval == 0 {
		return t - t%event.Time(interval) // the same, and far quicker
	}
	return event.At(t.UTC().Truncate(interval))
}

func (t *tally) add(c *calls.Call) {
	t.Occupancy += c.Held
	Spread(c, slot, func(start event.Time, seconds float64) { t.held[int64(start)] += seconds })
	if !Counted(c) {
		return
	}
	t.Attempts++
	switch {
	case c.Answered:
		t.Answered++
	case c.Cause != nil && isNormalEnd(*c.Cause):
		t.Unanswered++
	case c.Cause == nil && !c.EndSeen:
		t.Open++
	default:
		t.Failed++
	}
	if Effective(c) {
		t.effective++
	}
	if c.Touched {
		t.Touched++
	}
	if c.Talk != nil {
		t.talks++
		t.talk += *c.Talk
	}
	if c.PostDial != nil {
		t.delays[int(min(*c.PostDial, maxDelay)*100+0.5)]++
	}
	if c.Cause != nil {
		t.addCause(*c.Cause, c.Answered)
	}
}

func (t *tally) addCause(value int, answered bool) {
	cause := t.causes[value]
	if cause == nil {
		cause = &Cause{Cause: value, Text: isup.CauseName(uint8(value))}
		t.causes[value] = cause
	}
	cause.Calls++
	if !answered {
		cause.Unanswered++
	}
	if value == noCircuit {
		t.refused++
	}
}

func round(x float64) float64 { return math.Round(x*100) / 100 }

// Percent returns a share, to two decimals.
func Percent(part, whole int) float64 { return round(100 * float64(part) / float64(max(1, whole))) }

// finish works out the figures of calls that were watched from one time to another.
func (t *tally) finish(from, to event.Time, blocking float64) Figures {
	f := t.Figures
	span := max(time.Second, to.Sub(from))
	f.ASR = Percent(f.Answered, f.Attempts)
	f.NER = Percent(t.effective, f.Attempts)
	f.Erlangs = round(f.Occupancy / span.Seconds())
	f.Occupancy = round(f.Occupancy)
	if t.talks > 0 {
		f.MeanTalk = new(round(t.talk / float64(t.talks)))
	}
	f.PostDial50 = t.percentile(0.5)
	f.PostDial95 = t.percentile(0.95)

	f.BusyHourErlangs = f.Erlangs
	if span > time.Hour {
		if start, seconds := t.busyHour(); start != nil {
			f.BusyHour = start
			f.BusyHourErlangs = round(seconds / 3600)
		}
	}
	// Calls refused for want of a circuit were offered too.
	offered := f.BusyHourErlangs * float64(max(1, f.Attempts)) / float64(max(1, f.Attempts-t.refused))
	f.CircuitsNeeded = CircuitsFor(offered, blocking)

	f.Causes = []Cause{}
	f.Classes = map[string]int{}
	for _, cause := range slices.Sorted(maps.Keys(t.causes)) {
		f.Causes = append(f.Causes, *t.causes[cause])
		f.Classes[isup.CauseClass(uint8(cause))] += t.causes[cause].Calls
	}
	return f
}

// busyHour returns the start of the first hour in which circuits were held the longest,
// or nil if none was held, and the seconds that they were held in it.
func (t *tally) busyHour() (start *event.Time, seconds float64) {
	for _, first := range slices.Sorted(maps.Keys(t.held)) {
		sum := 0.0
		for i := range time.Hour / slot {
			sum += t.held[first+int64(i*slot)]
		}
		if sum > seconds+1e-6 {
			start = new(event.Time(first))
			seconds = sum
		}
	}
	return start, seconds
}

// percentile returns the post-dial delay that a share of the calls did not exceed, or nil if none had one.
func (t *tally) percentile(share float64) *float64 {
	total := 0
	for _, n := range t.delays {
		total += n
	}
	rank := int(math.Ceil(share * float64(total)))
	for _, hundredths := range slices.Sorted(maps.Keys(t.delays)) {
		rank -= t.delays[hundredths]
		if rank <= 0 {
			return new(float64(hundredths) / 100)
		}
	}
	return nil
}
