// Package boardsource is the source for a board with two E1 lines, real or simulated.
//
//	capture process -> ring -> a lane for each line -> merge by line time -> source.Sink
//
// The capture process and the ring outlive a probe that is killed. A ring is a session,
// and its line time is the source time.
package boardsource

import (
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/source"
	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/board/sim"
	"github.com/siete-probe/siete/firmware/ring"
)

// pollEvery is how often an empty ring is looked at.
const pollEvery = 15 * time.Millisecond

// Source reads a board through its capture process.
type Source struct {
	options Options
	// ring is nil if Recover has failed to replace it.
	ring   *ring.Ring
	shared *capture.Shared
	hasRun bool
	// decoded is the pipeline's last word on the lines.
	decoded atomic.Pointer[decoded]
}

var (
	_ source.Source        = (*Source)(nil)
	_ source.Recoverer     = (*Source)(nil)
	_ source.SelfTester    = (*Source)(nil)
	_ source.FaultInjector = (*Source)(nil)
)

// Open takes the data folder's ring. It fails if there is nothing to capture from, or
// if another probe runs on that folder.
func Open(o Options) (*Source, error) {
	if err := o.check(); err != nil {
		return nil, err
	}
	// The ring is named after the folder's real path, which it has only once it exists.
	if err := os.MkdirAll(o.Data, 0o750); err != nil {
		return nil, fmt.Errorf("cannot make the data folder: %w", err)
	}
	s := &Source{options: o}
	if err := s.attach(); err != nil {
		return nil, err
	}
	s.decoded.Store(decodedBy(newLanes(o.Settings), s.ring))
	return s, nil
}

func (s *Source) attach() error {
	r, path, err := openRing(s.options.Ring, s.options.Data)
	if err != nil {
		return err
	}
	s.ring = r
	s.shared = capture.SharedIn(r)
	s.options.Ring = path
	return nil
}

// origin says for which probe a ring is filled, and from what.
type origin struct{ Probe, Fingerprint string }

// Recover looks at the ring that a killed probe has left. If it was filled with other
// settings, what it holds is recorded, and a new one is made. Otherwise Run goes on with it.
func (s *Source) Recover(probeID string, sink source.Sink) error {
	wanted := origin{Probe: probeID, Fingerprint: s.options.fingerprint()}
	var found origin
	used := s.shared.Source.Get(&found)
	if used && found != wanted && !s.options.Supervised {
		s.supervisor().Stop()
		if found.Probe == probeID {
			old := newPipeline(s.ring, sink, s.options)
			old.finish()
			old.close()
		}
		if err := s.replaceRing(); err != nil {
			return err
		}
	}
	s.shared.Source.Put(wanted)
	return nil
}

func (s *Source) replaceRing() error {
	err := errors.Join(os.Remove(s.options.Ring), s.ring.Close())
	s.ring = nil
	if err != nil {
		return err
	}
	return s.attach()
}

func (s *Source) supervisor() *capture.Supervisor {
	return &capture.Supervisor{
		Ring:    s.options.Ring,
		Shared:  s.shared,
		Command: append(slices.Clone(s.options.CaptureCommand), s.options.Ring),
		Log:     filepath.Join(s.options.Data, "capture.log"),
		Warn:    s.options.Warn,
	}
}

// Run decodes the ring until ctx ends. Except on the appliance, it also keeps the capture
// process running, and at the end stops it and decodes what is left.
func (s *Source) Run(ctx context.Context, sink source.Sink) error {
	s.hasRun = true
	p := newPipeline(s.ring, sink, s.options)
	defer p.close()
	if s.options.Supervised {
		s.decode(ctx, p)
		return nil
	}
	supervisor := s.supervisor()
	var supervision sync.WaitGroup
	supervision.Go(func() { supervisor.Run(ctx) })
	s.decode(ctx, p)
	supervision.Wait()
	supervisor.Stop()
	p.finish()
	return nil
}

// statusEvery is how often the status is brought up to date while the decoder never rests.
const statusEvery = 50 * time.Millisecond

func (s *Source) decode(ctx context.Context, p *pipeline) {
	for ctx.Err() == nil {
		if !p.round() {
			time.Sleep(pollEvery)
			continue
		}
		p.roundsFor(statusEvery)
		s.decoded.Store(decodedBy(p.lanes, s.ring))
	}
}

// Close removes the ring, unless it may hold something for the next probe.
func (s *Source) Close() error {
	if s.ring == nil {
		return nil
	}
	drained := s.hasRun || s.shared.Starts.Load() == 0
	if drained && !s.options.Supervised {
		removeRing(s.options.Ring)
	}
	if s.hasRun {
		// The ring stays mapped: a request that is still being answered may look at it.
		return nil
	}
	return s.ring.Close()
}

// SelfTest has the capture process test its board.
func (s *Source) SelfTest(ctx context.Context) (*board.Report, error) {
	return s.shared.SelfTest(ctx)
}

// InjectFault adds a fault to the simulated board.
func (s *Source) InjectFault(ctx context.Context, text string) error {
	fault, err := sim.ParseFault(text)
	if err != nil {
		return err
	}
	return s.shared.Inject(ctx, fault)
}
