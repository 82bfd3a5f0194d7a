package board_test

import (
	"bytes"
	"fmt"
	"io"
	"log"
	"slices"

	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/board/sim"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/capture"
	"github.com/siete-probe/siete/firmware/e1"
)

// This captures a tenth of a second from line A. On a Raspberry Pi, OpenPi gives the host.
func Example() {
	settings := config.Default().Board
	wires := board.Wiring{GPIO: map[string]int{}, SPIHz: settings.SPIHz}
	for _, wire := range settings.Wires() {
		wires.GPIO[wire.Name] = wire.GPIO
	}
	frames := make([]byte, 800*e1.Timeslots)
	new(e1.Framer).Stamp(frames)
	host, err := sim.New(sim.Options{Wiring: wires, Lines: [capture.Lines]io.Reader{bytes.NewReader(frames)}})
	if err != nil {
		log.Fatal(err)
	}

	b, err := board.Open(host, wires)
	if err != nil {
		log.Fatal(err)
	}
	var aligner e1.Aligner
	var state e1.State
	progress := new(capture.Progress)
	loop := &capture.Loop{
		Progress: progress,
		Padding:  host.Padding,
		Pause:    func() bool { return !progress.Ended[0].Load() },
		// A real loop must never wait: it writes to a ring, and another process aligns.
		Write: func(header, data []byte) bool {
			block, err := capture.Parse(slices.Concat(header, data))
			if err != nil || block.Line != 0 || block.Kind != capture.Bits {
				return true
			}
			aligner.Feed(block.Data)
			for span := aligner.Next(); span != nil; span = aligner.Next() {
				state = span.State
			}
			return true
		},
	}
	if err := b.Capture(loop, [capture.Lines][]int{}); err != nil {
		log.Fatal(err)
	}
	fmt.Println("line", board.LineName(0), "is", state)
	// Output: line A is aligned
}
