package e1_test

import (
	"bytes"
	"fmt"
	"slices"

	"github.com/siete-probe/siete/firmware/e1"
)

// This takes timeslot 16 out of a stream that starts in the middle of a frame.
func Example() {
	line := bytes.Repeat([]byte{0xd5}, 800*e1.Timeslots)
	for at := 16; at < len(line); at += e1.Timeslots {
		line[at] = 0x7e
	}
	framer := e1.Framer{CRC4: true}
	framer.Stamp(line)

	var aligner e1.Aligner
	aligner.Feed(line[5:])
	var channel []byte
	for span := aligner.Next(); span != nil; span = aligner.Next() {
		for frame := range slices.Chunk(span.Frames, e1.Timeslots) {
			channel = append(channel, frame[16])
		}
	}
	fmt.Printf("timeslot 16: % x ...\n", channel[:4])
	fmt.Println("CRC-4:", aligner.CRC4(), "errors:", aligner.Counters.CRCErrors)
	// Output:
	// timeslot 16: 7e 7e 7e 7e ...
	// CRC-4: true errors: 0
}
