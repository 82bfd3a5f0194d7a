package ds2143_test

import (
	"errors"
	"fmt"
	"log"
	"time"

	"periph.io/x/conn/v3/gpio"

	"github.com/siete-probe/siete/drivers/ds2143"
)

// pin stands in for a GPIO with nothing wired to it. On a Pi, gpioreg.ByName gives the pins.
type pin struct{ gpio.PinIO }

func (pin) Name() string                  { return "GPIO5" }
func (pin) In(gpio.Pull, gpio.Edge) error { return nil }
func (pin) Out(gpio.Level) error          { return nil }
func (pin) Read() gpio.Level              { return gpio.Low }

// The first Poll sets the chip up, and so also tells whether there is one. Package
// board/sim has a simulated chip that answers.
func Example() {
	bus := &ds2143.Bus{ALE: pin{}, RD: pin{}, WR: pin{}, Delay: time.Sleep}
	for i := range bus.AD {
		bus.AD[i] = pin{}
	}
	chipSelect := pin{}
	if err := bus.Idle(chipSelect); err != nil {
		log.Fatal(err)
	}

	framer := ds2143.New(bus, chipSelect, &ds2143.Opts{CRC4: true})
	status, err := framer.Poll()
	switch {
	case errors.Is(err, ds2143.ErrAbsent):
		fmt.Println(framer, "does not answer")
	case err != nil:
		log.Fatal(err)
	case status.Alarms&ds2143.CarrierLoss != 0:
		fmt.Println("no signal")
	case status.Second:
		fmt.Println("CRC-4 errors in the last second:", status.Counters.CRCErrors)
	}
	// Output: DS2143{GPIO5} does not answer
}
