// Package board knows which chip is on which pin, and joins the drivers to the
// capture loops. The pins are a Raspberry Pi's or the simulated board's.
package board

import (
	"cmp"
	"errors"
	"fmt"
	"strconv"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"

	"github.com/siete-probe/siete/drivers/ds2143"
	"github.com/siete-probe/siete/drivers/idt7208"
	"github.com/siete-probe/siete/firmware/capture"
)

// Host is what a board is plugged into.
type Host interface {
	capture.Clock
	// Pin returns a GPIO by its number.
	Pin(gpio int) (gpio.PinIO, error)
	// Port returns the SPI port of a line's FIFO.
	Port(line int) (spi.Port, error)
}

// Wiring says what a board is, and how it is plugged in.
type Wiring struct {
	// Latch picks the latch board, and not the fifo board.
	Latch bool
	// GPIO has the number of each signal, by its name in docs/hardware.md.
	GPIO  map[string]int
	SPIHz int
	CRC4  bool
}

// LineName returns "A" or "B", or the number of a line that a board does not have.
func LineName(line int) string {
	if line < 0 || line >= capture.Lines {
		return strconv.Itoa(line)
	}
	return "AB"[line : line+1]
}

// Board is a board with its drivers.
type Board struct {
	host    Host
	wiring  Wiring
	pins    map[string]gpio.PinIO
	bus     *ds2143.Bus
	framers [capture.Lines]*ds2143.Dev
	fifos   [capture.Lines]*idt7208.Dev
	control idt7208.Control
	// noSPI waits to be told until the framers have been looked for.
	noSPI error
}

// Open takes the pins and puts them at rest. It does not need the chips to answer.
func Open(host Host, wiring Wiring) (*Board, error) {
	b := &Board{host: host, wiring: wiring, pins: map[string]gpio.PinIO{}}
	var errs []error
	pin := func(name string) gpio.PinIO {
		number, ok := wiring.GPIO[name]
		p, err := host.Pin(number)
		if !ok || err != nil {
			errs, p = append(errs, errors.Join(fmt.Errorf("no pin for %s", name), err)), gpio.INVALID
		}
		b.pins[name] = p
		return p
	}
	b.bus = &ds2143.Bus{ALE: pin("ALE"), RD: pin("/RD"), WR: pin("/WR"), Delay: host.Sleep}
	for i := range b.bus.AD {
		b.bus.AD[i] = pin(fmt.Sprint("AD", i))
	}
	for line := range capture.Lines {
		of := func(name string) gpio.PinIO { return pin(name + " " + LineName(line)) }
		b.framers[line] = ds2143.New(b.bus, of("/CS"), &ds2143.Opts{CRC4: wiring.CRC4})
		if wiring.Latch {
			errs = append(errs, of("/OE").Out(gpio.High), of("TOGGLE").In(gpio.PullUp, gpio.NoEdge))
			continue
		}
		port, err := host.Port(line)
		if err == nil {
			b.fifos[line], err = idt7208.New(port, &idt7208.Opts{HalfFull: of("/HF"), Full: of("/FF"), Clock: physic.Frequency(wiring.SPIHz) * physic.Hertz})
		}
		b.noSPI = cmp.Or(b.noSPI, err)
	}
	if !wiring.Latch {
		b.control = idt7208.Control{Run: pin("RUN"), Reset: pin("/RS"), Delay: host.Sleep}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return b, b.Halt()
}

func (b *Board) pin(name string, line int) gpio.PinIO { return b.pins[name+" "+LineName(line)] }

// Halt puts the pins at rest.
func (b *Board) Halt() error {
	err := errors.Join(b.bus.Idle(b.pin("/CS", 0), b.pin("/CS", 1)), b.framers[0].Halt(), b.framers[1].Halt())
	if !b.wiring.Latch {
		err = errors.Join(err, b.control.Halt())
	}
	return err
}

// ErrNoFramer says that neither framer answers.
var ErrNoFramer = errors.New("no framer answers: check the board's power and ribbon cable, and run the self-test")

// Detect sets up the framers, and fails if there is none.
func (b *Board) Detect() error {
	_, errA := b.framers[0].Poll()
	_, errB := b.framers[1].Poll()
	if errors.Is(errA, ds2143.ErrAbsent) && errors.Is(errB, ds2143.ErrAbsent) {
		return ErrNoFramer
	}
	return nil
}

// Capture runs the board's loop, whose Clock and Framers it sets. On the latch board,
// timeslots are those to scan on each line, or none for all.
func (b *Board) Capture(loop *capture.Loop, timeslots [capture.Lines][]int) error {
	loop.Clock, loop.Framers = b.host, [capture.Lines]capture.Framer{framer{b.framers[0]}, framer{b.framers[1]}}
	if b.wiring.Latch {
		return loop.RunLatch(capture.LatchBoard{Latches: [capture.Lines]capture.Latch{b.latch(0), b.latch(1)}, Timeslots: timeslots})
	}
	if b.noSPI != nil {
		return errors.Join(b.Detect(), b.noSPI)
	}
	return loop.RunFIFO(capture.FIFOBoard{
		FIFOs: [capture.Lines]capture.FIFO{b.fifos[0], b.fifos[1]}, Restart: b.control.Restart,
		Transfer: idt7208.Half * 8 * time.Second / time.Duration(b.wiring.SPIHz),
	})
}

// framer is a DS2143 as the loops see it. One that does not answer is a state, not
// an error: it is tried again at each round.
type framer struct{ *ds2143.Dev }

func (f framer) Step() (capture.FramerState, bool, error) {
	done, err := f.Dev.Step()
	if errors.Is(err, ds2143.ErrAbsent) {
		return capture.FramerState{}, true, nil
	}
	s := f.Status()
	if !s.Second {
		s.Counters = ds2143.Counters{}
	}
	return capture.FramerState{
		Present: true, NoSync: s.Alarms&ds2143.LossOfSync != 0, NoSignal: s.Alarms&ds2143.CarrierLoss != 0,
		AllOnes: s.Alarms&ds2143.AllOnes != 0, RemoteAlarm: s.Alarms&ds2143.RemoteAlarm != 0,
		Violations: s.Counters.Violations, CRCErrors: s.Counters.CRCErrors, FarEndErrors: s.Counters.FarEndErrors,
	}, done, err
}

// latch is a 74573 on the framers' bus, with its flip-flop.
type latch struct {
	bus            *ds2143.Bus
	enable, toggle gpio.PinIO
}

func (b *Board) latch(line int) *latch {
	return &latch{b.bus, b.pin("/OE", line), b.pin("TOGGLE", line)}
}

func (l *latch) Toggle() bool        { return bool(l.toggle.Read()) }
func (l *latch) Read() (byte, error) { return l.bus.Sample(l.enable) }
