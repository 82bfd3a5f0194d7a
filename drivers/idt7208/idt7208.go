// Package idt7208 reads an IDT7208 asynchronous FIFO that is used one bit wide,
// with SPI's clock as its read strobe. This driver has run against a simulated
// chip only.
//
// There is no count of what the FIFO holds. While /HF is low it is more than half
// full, and a half can be read blind. When it is full, new bits are dropped.
package idt7208

import (
	"errors"
	"fmt"
	"time"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi"
)

// Half is half of the FIFO's 65,536 bits, in octets.
const Half = 4096

// ResetTime is how long each phase of a reset is held: far more than the part needs.
const ResetTime = 2 * time.Microsecond

// Opts says how a FIFO is wired.
type Opts struct {
	// HalfFull and Full are /HF and /FF.
	HalfFull, Full gpio.PinIn
	Clock          physic.Frequency
}

// Dev is one FIFO. Its methods do not allocate.
type Dev struct {
	conn  spi.Conn
	opts  Opts
	dummy [Half]byte
}

// New connects to a FIFO. The clock idles high (mode 3), as /R must.
func New(port spi.Port, opts *Opts) (*Dev, error) {
	if opts == nil || opts.HalfFull == nil || opts.Full == nil {
		return nil, errors.New("idt7208: the options must name the pins of /HF and /FF")
	}
	conn, err := port.Connect(opts.Clock, spi.Mode3, 8)
	if err == nil {
		err = errors.Join(opts.HalfFull.In(gpio.PullUp, gpio.NoEdge), opts.Full.In(gpio.PullUp, gpio.NoEdge))
	}
	if err != nil {
		return nil, fmt.Errorf("idt7208: %w", err)
	}
	return &Dev{conn: conn, opts: *opts}, nil
}

// String names the FIFO by its SPI port.
func (d *Dev) String() string { return "IDT7208{" + d.conn.String() + "}" }

// Halt does nothing: writing is stopped by Control, for all FIFOs at once.
func (d *Dev) Halt() error { return nil }

// HalfFull reports whether a half can be read.
func (d *Dev) HalfFull() bool { return d.opts.HalfFull.Read() == gpio.Low }

// Full reports whether bits are being dropped.
func (d *Dev) Full() bool { return d.opts.Full.Read() == gpio.Low }

// ReadHalf reads a half, the first bit into the top of the first octet.
func (d *Dev) ReadHalf(into *[Half]byte) error { return d.conn.Tx(d.dummy[:], into[:]) }

// Control is the two lines that FIFOs share.
type Control struct {
	// Run gates the write clock: while it is low, /W is high.
	Run gpio.PinOut
	// Reset is /RS.
	Reset gpio.PinOut
	// Delay waits for at least that long.
	Delay func(time.Duration)
}

// Restart empties the FIFOs, with /W high around the reset, and lets them fill.
func (c *Control) Restart() error {
	for _, step := range [...]struct {
		pin   gpio.PinOut
		level gpio.Level
	}{{c.Run, gpio.Low}, {c.Reset, gpio.Low}, {c.Reset, gpio.High}, {c.Run, gpio.High}} {
		c.Delay(ResetTime)
		if err := step.pin.Out(step.level); err != nil {
			return fmt.Errorf("idt7208: %w", err)
		}
	}
	return nil
}

// Halt stops the FIFOs filling.
func (c *Control) Halt() error { return c.Run.Out(gpio.Low) }
