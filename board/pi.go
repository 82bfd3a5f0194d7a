package board

import (
	"errors"
	"fmt"
	"strings"

	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/gpio/gpioreg"
	"periph.io/x/conn/v3/spi"
	"periph.io/x/conn/v3/spi/spireg"
	"periph.io/x/host/v3"
	"periph.io/x/host/v3/bcm283x"

	"github.com/siete-probe/siete/firmware/capture"
)

// Pi is the Raspberry Pi that this program runs on, as a Host.
type Pi struct {
	capture.Clock
	names [capture.Lines]string
	ports []spi.PortCloser
}

// piDriver is periph's driver that reaches the pins through their registers. Nothing
// else is fast enough.
const piDriver = "bcm283x-gpio"

// OpenPi loads periph's drivers, and says what is missing if this is no usable Pi.
// ports names the SPI ports of lines A and B.
func OpenPi(clock capture.Clock, ports [capture.Lines]string) (*Pi, error) {
	state, err := host.Init()
	if err != nil {
		return nil, err
	}
	// Init does not count a driver's failure as its own.
	for _, failure := range state.Failed {
		if failure.D.String() == piDriver {
			return nil, fmt.Errorf("the Pi's GPIO driver failed: %w; it needs root, and on a Pi 3B the mended device tree of siete's image", failure.Err)
		}
	}
	if !bcm283x.Present() {
		return nil, errors.New("no GPIO registers of a Raspberry Pi 3, Zero 2 W or 4 were found on this machine")
	}
	return &Pi{Clock: clock, names: ports}, nil
}

// String names the driver in use.
func (*Pi) String() string { return piDriver }

// Pin returns a GPIO by its number.
func (*Pi) Pin(number int) (gpio.PinIO, error) {
	name := fmt.Sprint("GPIO", number)
	if pin := gpioreg.ByName(name); pin != nil {
		return pin, nil
	}
	return nil, fmt.Errorf("this Pi has no %s", name)
}

// Port opens the SPI port of a line's FIFO.
func (p *Pi) Port(line int) (spi.Port, error) {
	if line < 0 || line >= capture.Lines {
		return nil, fmt.Errorf("there is no line %d", line)
	}
	port, err := spireg.Open(p.names[line])
	if err != nil {
		return nil, fmt.Errorf("%s cannot be opened (%s): is dtparam=spi=on in config.txt?", p.names[line], strings.TrimPrefix(err.Error(), "spireg: "))
	}
	p.ports = append(p.ports, port)
	return port, nil
}

// Close closes the SPI ports.
func (p *Pi) Close() (err error) {
	for _, port := range p.ports {
		err = errors.Join(err, port.Close())
	}
	p.ports = nil
	return err
}
