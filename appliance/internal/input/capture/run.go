package capture

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"runtime"
	"runtime/debug"
	"time"

	"github.com/siete-probe/siete/appliance/internal/input/realtime"
	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/board/sim"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/capture"
	"github.com/siete-probe/siete/firmware/ring"
)

// Options says what to capture.
type Options struct {
	Ring  string
	Board config.Board
	Lines config.Lines
	// Simulation, if not nil, stands in for the Pi and its board.
	Simulation *Simulation
	// Supervised says that this is the appliance: the process never ends for want of a
	// reader, and the clock is not trusted until it has been set.
	Supervised bool
}

// Simulation is what is on the simulated board.
type Simulation struct {
	// Lines returns the lines from a line time on. Line time 0 is at epoch.
	Lines func(epoch time.Time, from time.Duration) ([capture.Lines]io.Reader, error)
	// Epoch, unless it is zero, is used instead of the machine's clock.
	Epoch time.Time
	// Speed is a multiple of real time, or 0 for as fast as can be.
	Speed  float64
	Strict bool
	Faults []sim.Fault
}

// Report is what the capture process says of itself.
type Report struct {
	Board     string `json:"board"`
	Simulated bool   `json:"simulated"`
	// Driver is periph's GPIO driver, once it has loaded.
	Driver string `json:"gpio_driver,omitempty"`
	realtime.Grant
	// Error is why nothing is captured. The process keeps trying.
	Error string `json:"error,omitempty"`
}

const (
	// orphanAfter is twice what the ring holds.
	orphanAfter = 2 * time.Minute
	retryEvery  = 2 * time.Second
	// leastStep is far more than the error of a reading of the clocks.
	leastStep = int64(time.Millisecond)
	// memoryLimit makes the collector run at last if a simulated line's source allocates.
	memoryLimit = 64 << 20
)

// Wiring turns settings into a board's wiring.
func Wiring(settings config.Board) board.Wiring {
	w := board.Wiring{Latch: settings.Type == config.Latch, GPIO: map[string]int{}, SPIHz: settings.SPIHz, CRC4: settings.CRC4}
	for _, wire := range settings.Wires() {
		w.GPIO[wire.Name] = wire.GPIO
	}
	return w
}

// Check says what is missing if this machine cannot drive a board.
func Check(settings config.Board) error {
	pi, err := board.OpenPi(nil, settings.SPI)
	if err != nil {
		return fmt.Errorf("%w; to try siete with no board, use --demo or --replay", err)
	}
	return pi.Close()
}

// Core returns the core that capture takes.
func Core(settings config.Board) (core int, isolated bool) {
	allowed, alone := realtime.Cores()
	switch {
	case settings.Core >= 0:
		return settings.Core, settings.Core == alone
	case alone >= 0 || len(allowed) == 0:
		return alone, alone >= 0
	}
	return allowed[len(allowed)-1], false
}

type process struct {
	Options
	ctx    context.Context
	ring   *ring.Ring
	shared *Shared
	clock  *realtime.Clock
	report Report
	sim    *sim.Board
	test   bool // the self-test has been asked for
}

// Run captures into the ring until it is told to stop. It takes over the calling
// goroutine's thread, and the process's garbage collector.
func Run(ctx context.Context, o Options) error {
	r, err := ring.Open(o.Ring, ring.Writer, RingSize)
	if err != nil {
		return err
	}
	defer r.Close()
	p := &process{Options: o, ctx: ctx, ring: r, shared: SharedIn(r), report: Report{Board: o.Board.Type, Simulated: o.Simulation != nil}}
	p.begin()

	core, isolated := Core(o.Board)
	want := realtime.Request{Core: core, Priority: o.Board.Priority, Exclusive: isolated && o.Simulation == nil && o.Board.Type == config.Latch}
	if s := o.Simulation; s != nil && (s.Speed != 1 || s.Strict && o.Board.Type == config.Latch && !isolated) {
		want.Priority = 0 // a loop that never sleeps would starve the decoder
	}
	runtime.GC()
	debug.SetGCPercent(-1)
	debug.SetMemoryLimit(memoryLimit)
	p.report.Grant = realtime.Enter(want)

	for p.goesOn() {
		if err := p.capture(); err != nil {
			p.report.Error = fmt.Sprintf("%.1000s", err)
			p.shared.Report.Put(p.report)
			for end := time.Now().Add(retryEvery); time.Now().Before(end) && p.pause(); {
				time.Sleep(50 * time.Millisecond)
			}
			if p.test {
				p.answer(answer{Error: p.report.Error})
			}
			runtime.GC()
		}
	}
	return nil
}

// begin sets up the ring's time base, unless an earlier process has.
func (p *process) begin() {
	s := p.shared
	s.Starts.Add(1)
	s.PID.Store(int64(os.Getpid()))
	fresh := s.Origin.Load() == 0
	origin := s.Origin.Load()
	if fresh {
		origin = realtime.Monotonic()
	}
	if p.clock = realtime.NewClock(origin); !fresh {
		return
	}
	skew, _ := p.clock.Skew()
	s.Skew.Store(skew)
	if p.fixedEpoch() {
		skew = p.Simulation.Epoch.UnixNano()
	}
	s.Base.Store(skew)
	s.Offset.Store(skew)
	s.ReaderBeat.Store(origin)
	s.Origin.Store(origin)
}

func (p *process) fixedEpoch() bool { return p.Simulation != nil && !p.Simulation.Epoch.IsZero() }

// goesOn shows life and follows the clock, without allocating.
func (p *process) goesOn() bool {
	s, now := p.shared, p.shared.Origin.Load()+p.clock.Now()
	s.CaptureBeat.Store(now)
	// Trust is read first: the step that set the clock is then sure to be seen below.
	const plausible = 1_767_225_600e9 // 2026
	trusted := s.TrustedFrom.Load() == 0 && (p.fixedEpoch() || realtime.Synchronised() || !p.Supervised && time.Now().UnixNano() > plausible)
	if skew, ok := p.clock.Skew(); ok || p.fixedEpoch() {
		p.followClock(skew)
		if trusted {
			s.TrustedFrom.Store(max(s.Written[0].Load(), s.Written[1].Load()) + 1)
		}
	}
	return p.ctx.Err() == nil && !s.Stop.Load() && (p.Supervised || now-s.ReaderBeat.Load() < int64(orphanAfter))
}

// followClock gives the blocks a new offset if the wall clock has been stepped.
func (p *process) followClock(skew int64) {
	s := p.shared
	offset := s.Base.Load()
	if !p.fixedEpoch() {
		offset += skew - s.Skew.Load()
	}
	if p.sim != nil {
		offset += int64(p.sim.Stepped())
	} else if p.Simulation != nil {
		return // until the board is there to tell its steps
	}
	if max(offset-s.Offset.Load(), s.Offset.Load()-offset) > leastStep {
		s.Offset.Store(offset)
	}
}

// pause is goesOn, and deals with a question.
func (p *process) pause() bool {
	if !p.test && p.shared.Asked.Load() != p.shared.Answered.Load() {
		p.consider()
	}
	return p.goesOn() && !p.test
}

func (p *process) over() bool { return p.shared.Ended[0].Load() && p.shared.Ended[1].Load() }

func (p *process) capture() error {
	host, release, err := p.host()
	if err != nil {
		return err
	}
	defer release()
	b, err := board.Open(host, Wiring(p.Board))
	if err != nil {
		return err
	}
	defer b.Halt() //nolint:errcheck // a pin that fails has failed the loop too
	for p.goesOn() {
		if p.test {
			p.answer(answer{Report: new(b.SelfTest())})
		}
		if p.sim == nil {
			if err := b.Detect(); err != nil {
				return p.waitForBoard(b, err)
			}
		}
		p.report.Error = ""
		p.shared.Report.Put(p.report)
		loop := &capture.Loop{Progress: &p.shared.Progress, Write: p.write, Pause: func() bool { return p.pause() && !p.over() }}
		if p.sim != nil {
			loop.Padding = p.sim.Padding
		}
		if err := b.Capture(loop, [capture.Lines][]int{p.Lines.A.Timeslots, p.Lines.B.Timeslots}); err != nil {
			return err
		}
		if p.over() && p.sim.Err() != nil {
			p.report.Error = fmt.Sprintf("the replay ended early: %.1000s", p.sim.Err())
			p.shared.Report.Put(p.report)
		}
		for p.over() && p.pause() {
			time.Sleep(20 * time.Millisecond)
		}
	}
	return nil
}

// waitForBoard keeps the pins while no framer answers, so that the self-test can say why.
func (p *process) waitForBoard(b *board.Board, err error) error {
	p.report.Error = err.Error()
	p.shared.Report.Put(p.report)
	for p.pause() && errors.Is(b.Detect(), board.ErrNoFramer) {
		time.Sleep(200 * time.Millisecond)
	}
	return nil
}

func (p *process) host() (host board.Host, release func(), err error) {
	s := p.Simulation
	if s == nil {
		pi, err := board.OpenPi(p.clock, p.Board.SPI)
		if err != nil {
			return nil, nil, err
		}
		p.report.Driver = pi.String()
		return pi, func() { _ = pi.Close() }, nil
	}
	o := sim.Options{Wiring: Wiring(p.Board), Real: p.clock, Speed: s.Speed, Strict: s.Strict, Faults: s.Faults}
	if o.Start = time.Duration(max(p.shared.Claimed[0].Load(), p.shared.Claimed[1].Load())); s.Strict && o.Start > 0 {
		o.Start = time.Duration(p.clock.Now())
	}
	if !p.over() {
		if o.Lines, err = s.Lines(time.Unix(0, p.shared.Base.Load()), o.Start); err != nil {
			return nil, nil, err
		}
	}
	p.sim, err = sim.New(o)
	return p.sim, func() {}, err
}

// write waits for room only where the line can wait too.
func (p *process) write(header, data []byte) bool {
	for !p.ring.Write(header, data) {
		if p.sim == nil || p.Simulation.Strict || !p.goesOn() {
			return false
		}
		time.Sleep(2 * time.Millisecond)
	}
	return true
}
