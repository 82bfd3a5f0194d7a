package collector

import (
	"errors"
	"fmt"
	"io/fs"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/merge"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

const sitesDir = "sites"

// site is one probe, as the collector has it.
type site struct {
	*unit
	name, dir string
	appender  *traces.Appender
	observe   func([]event.Event)
	opened    time.Time

	mu       sync.Mutex
	stored   stored
	progress merge.Progress
	// batchAt is when the last batch came.
	batchAt    time.Time
	lastReport receivedReport
	unsaved    bool
	// repeats and rejected count batches since the start.
	repeats, rejected uint64
	err               error
}

// stored is the state with which each commit to a site's traces ends.
type stored struct {
	// Probes has the last event stored of each probe that the site has had, the present one first.
	Probes   []origin `json:"probes"`
	Messages uint64   `json:"messages"`
	Gaps     uint64   `json:"gaps,omitempty"`
}

type origin struct {
	ID   string         `json:"id"`
	Last event.Position `json:"last"`
}

// maxOrigins bounds the probes that are remembered of one site.
const maxOrigins = 4

func (c *collector) openSite(name string) (s *site, err error) {
	s = &site{name: name, dir: filepath.Join(c.Data, sitesDir, name), observe: func([]event.Event) {}, opened: time.Now()}
	s.unit, err = c.openUnit(s.dir, "site", name, s.reached)
	if err != nil {
		return nil, err
	}
	s.appender, err = s.Traces.NewAppender(&s.stored)
	if err != nil {
		return nil, err
	}
	s.progress.End, s.progress.Complete = s.appender.End()
	err = s.loadReport()
	if errors.Is(err, atomicfile.ErrNewer) {
		return nil, err
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.warn(fmt.Sprintf("%v; the next report replaces it", err))
	}
	if c.Settings.Collect.FindGroups {
		s.observe = c.finder.Site(name)
	}
	return s, nil
}

// loadReport reads the report that saveReport has recordStatus.
func (s *site) loadReport() error {
	var last receivedReport
	if err := atomicfile.Load(filepath.Join(s.dir, reportFile), reportVersion, &last); err != nil {
		return err
	}
	err := s.setReport(&last.Report, last.At)
	s.unsaved = false
	return err
}

// reached returns how far the site's traces are.
func (s *site) reached() merge.Progress {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.progress
}

// take stores what is new in a batch. A batch may come any number of times, whole or
// in part, since the probe's positions say which events the site has.
func (s *site) take(b *wire.Batch) error {
	state := s.stored // only this goroutine changes it
	from := origin{ID: b.Probe}
	if i := slices.IndexFunc(state.Probes, func(o origin) bool { return o.ID == b.Probe }); i >= 0 {
		from = state.Probes[i]
	}
	fresh := b.Events
	for len(fresh) > 0 && !from.Last.Before(fresh[0].Position) {
		fresh = fresh[1:]
	}
	if len(fresh) > 0 {
		if err := s.commit(b, fresh, from.Last, &state); err != nil {
			return err
		}
	}
	allKnown := b.Count > 0 && len(fresh) == 0
	old := b.Last().Before(from.Last) || allKnown
	if !old {
		s.appender.Complete(b.Complete)
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	s.stored = state
	s.batchAt = time.Now()
	if old {
		s.repeats++
		return nil
	}
	s.progress.Complete = b.Complete
	s.progress.Ended = b.Ended
	s.progress.End, _ = s.appender.End()
	return nil
}

// commit stores a batch's fresh events, after a loss if there is a gap since the last one
// stored, and brings state up to date.
func (s *site) commit(b *wire.Batch, fresh []event.Event, last event.Position, state *stored) error {
	events := fresh
	loss := s.gap(b, last)
	if loss != nil {
		events = append([]event.Event{{Kind: event.KindLoss, Time: loss.End, Loss: loss}}, events...)
		state.Gaps++
	}
	for i := range fresh {
		if fresh[i].Kind == event.KindMessage && fresh[i].Message.Fresh() {
			state.Messages++
		}
	}
	others := slices.DeleteFunc(slices.Clone(state.Probes), func(o origin) bool { return o.ID == b.Probe })
	state.Probes = append([]origin{{ID: b.Probe, Last: b.Last()}}, others[:min(len(others), maxOrigins-1)]...)
	if err := s.appender.Commit(events, b.NoClock, *state); err != nil {
		return err
	}
	if loss != nil {
		s.warn(loss.String())
	}
	s.observe(fresh)
	return nil
}

// gap returns the loss between the last event stored and a batch, if there is one.
func (s *site) gap(b *wire.Batch, last event.Position) *event.Loss {
	loss := &event.Loss{Cause: wire.NotForwarded, Start: b.Events[0].Time, End: b.Events[0].Time, Count: 1}
	if end, at := s.appender.End(); end.Event > 0 {
		loss.Start = min(at, loss.End)
	}
	switch {
	case last.Before(b.After):
		loss.Text = "the probe sent batches that this collector does not have: another took them, or the servers lost them; 'siete pull' fetches the probe's own traces"
	case b.Pruned && last.Before(b.First):
		loss.Text = "the probe deleted traces before it had sent them: keep its traces longer, or raise its rate"
	default:
		return nil
	}
	return loss
}

// setError keeps, and warns of, why the site's batches cannot be stored. nil says that they can.
func (s *site) setError(err error) {
	s.mu.Lock()
	s.err = err
	s.mu.Unlock()
	if err != nil {
		s.warn(err.Error())
	}
}

func (s *site) reject(what string, err error) {
	s.mu.Lock()
	s.rejected++
	s.mu.Unlock()
	s.warn(fmt.Sprintf("a %s is left out: %v", what, err))
}

// silent reports whether nothing has come for a time, of which the collector has run for a part at least.
func (s *site) silent(wait time.Duration) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	grace := min(wait, 5*time.Minute)
	if s.batchAt.IsZero() && s.lastReport.At.IsZero() {
		grace = wait
	}
	return time.Since(s.opened) > grace && time.Since(s.batchAt) > wait && time.Since(s.lastReport.At) > wait
}
