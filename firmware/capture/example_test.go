package capture_test

import (
	"fmt"
	"log"
	"time"

	"github.com/siete-probe/siete/firmware/capture"
)

// A reader of the ring learns from a Gap block what was not captured, and why. The
// example of package board runs a Loop that writes such records.
func ExampleParse() {
	record := []byte{
		byte(capture.Gap), 1, 0, byte(capture.Overflow),
		0x00, 0xca, 0x9a, 0x3b, 0, 0, 0, 0, // Time
		0x00, 0x24, 0xfd, 0x3d, 0, 0, 0, 0, // End
		0, 0, 0, 0, 0, 0, 0, 0, // Offset
	}
	block, err := capture.Parse(record)
	if err != nil {
		log.Fatal(err)
	}
	if block.Kind == capture.Gap && block.Cause == capture.Overflow {
		fmt.Printf("line %d lost %v to a full FIFO, from %v on\n", block.Line, time.Duration(block.End-block.Time), time.Duration(block.Time))
	}
	// Output: line 1 lost 40ms to a full FIFO, from 1s on
}
