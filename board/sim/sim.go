// Package sim is a simulated board. It implements periph's pin and SPI interfaces,
// so that the real drivers run against it.
//
// The chips are modelled from their datasheets' behaviour, and share no code with
// the drivers. A pin operation fails if it breaks their rules: a wrong bus cycle,
// two outputs on one bus, a reset with /W low. A FIFO that is read late overflows.
//
// By default time is virtual and passes only as the reader waits, so nothing is
// lost however slow the machine. In strict mode the line keeps real time.
//
// A Board is not safe for concurrent use.
package sim

import (
	"fmt"
	"io"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/spi"

	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/firmware/capture"
)

// Options sets up a Board.
type Options struct {
	Wiring board.Wiring
	// Lines give the bits of lines A and B, from Start on. A nil one has ended.
	Lines [capture.Lines]io.Reader
	// Start is the line time at which the board is switched on.
	Start time.Duration
	// PPM is how far each line's clock is off.
	PPM [capture.Lines]float64
	// Real is the machine's clock, counted from line time 0. Virtual time is held to
	// Speed times that, or not at all if Speed is 0.
	Real  capture.Clock
	Speed float64
	// Strict makes line time that of Real.
	Strict bool
	Faults []Fault
}

// Board is a simulated board, and the board.Host that it is plugged into.
type Board struct {
	options Options
	now     int64
	paced   int64
	stalls  []Fault
	steps   []Fault
	lines   [capture.Lines]*line
	bus     bus
}

// New switches on a board.
func New(o Options) (*Board, error) {
	b := &Board{options: o, now: int64(o.Start)}
	for i := range b.lines {
		b.lines[i] = newLine(o.Lines[i], b.now, o.PPM[i], uint64(i))
	}
	b.bus.wire(b)
	for _, fault := range o.Faults {
		if err := b.Inject(fault); err != nil {
			return nil, err
		}
	}
	return b, nil
}

// Now returns line time.
func (b *Board) Now() int64 {
	if b.options.Strict {
		b.now = b.options.Real.Now()
	}
	return b.now
}

// Sleep lets line time pass.
func (b *Board) Sleep(d time.Duration) {
	for len(b.stalls) > 0 && int64(b.stalls[0].At) <= b.Now()+int64(d) {
		d, b.stalls = d+b.stalls[0].For, b.stalls[1:]
	}
	if b.options.Strict {
		b.options.Real.Sleep(d)
		return
	}
	const paceEvery = int64(4 * time.Millisecond)
	if b.now += int64(d); b.options.Speed > 0 && b.now-b.paced >= paceEvery {
		b.paced = b.now
		if ahead := int64(float64(b.now)/b.options.Speed) - b.options.Real.Now(); ahead > paceEvery/4 {
			b.options.Real.Sleep(time.Duration(ahead))
		}
	}
}

// Stepped returns how far faults have stepped the wall clock by now.
func (b *Board) Stepped() (sum time.Duration) {
	for _, f := range b.steps {
		if int64(f.At) <= b.now {
			sum += f.Step
		}
	}
	return sum
}

// Pin returns a GPIO by its number.
func (b *Board) Pin(number int) (gpio.PinIO, error) {
	if number < 0 || number >= len(b.bus.pins) {
		return nil, fmt.Errorf("sim: there is no GPIO%d", number)
	}
	return &b.bus.pins[number], nil
}

// Port returns the SPI port of a line's FIFO.
func (b *Board) Port(line int) (spi.Port, error) {
	if line < 0 || line >= capture.Lines {
		return nil, fmt.Errorf("sim: there is no line %d", line)
	}
	return &port{board: b, line: line}, nil
}

// Padding returns how many of the octets read from a line lay past its end.
func (b *Board) Padding(line int) int { return b.lines[line].padding() }

// Err returns why a line's source ended, if not for coming to its end.
func (b *Board) Err() error {
	for _, l := range b.lines {
		if l.source.err != nil {
			return l.source.err
		}
	}
	return nil
}

// line returns a line, brought up to the present.
func (b *Board) line(i int) *line {
	b.lines[i].advance(b.Now())
	return b.lines[i]
}
