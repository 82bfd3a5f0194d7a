package idt7208_test

import (
	"bytes"
	"fmt"
	"log"

	"periph.io/x/conn/v3/conntest"
	"periph.io/x/conn/v3/gpio"
	"periph.io/x/conn/v3/physic"
	"periph.io/x/conn/v3/spi/spitest"

	"github.com/siete-probe/siete/drivers/idt7208"
)

// flag stands in for the GPIO of /HF or /FF. On a Pi, gpioreg.ByName gives the pins
// and spireg.Open the port.
type flag struct {
	gpio.PinIn
	level gpio.Level
}

func (flag) In(gpio.Pull, gpio.Edge) error { return nil }
func (f flag) Read() gpio.Level            { return f.level }

// A half can be read whenever /HF is low.
func Example() {
	port := &spitest.Playback{Playback: conntest.Playback{Ops: []conntest.IO{
		{W: make([]byte, idt7208.Half), R: bytes.Repeat([]byte{0x7e}, idt7208.Half)},
	}}}
	fifo, err := idt7208.New(port, &idt7208.Opts{
		HalfFull: flag{level: gpio.Low},
		Full:     flag{level: gpio.High},
		Clock:    10 * physic.MegaHertz,
	})
	if err != nil {
		log.Fatal(err)
	}

	fmt.Println("bits lost:", fifo.Full())
	if fifo.HalfFull() {
		var half [idt7208.Half]byte
		if err := fifo.ReadHalf(&half); err != nil {
			log.Fatal(err)
		}
		fmt.Printf("%d octets: % x ...\n", len(half), half[:4])
	}
	// Output:
	// bits lost: false
	// 4096 octets: 7e 7e 7e 7e ...
}
