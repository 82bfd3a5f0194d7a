package hdlc_test

import (
	"fmt"

	"github.com/siete-probe/siete/firmware/hdlc"
)

// This puts two frames into a channel, damages the second, and decodes them.
func Example() {
	var encoder hdlc.Encoder
	channel := encoder.AppendFlag(nil)
	channel = encoder.AppendFrame(channel, []byte{0x81, 0x82, 0x00})
	second := len(channel)
	channel = encoder.AppendFrame(channel, []byte{0x81, 0x83, 0x00})
	channel = encoder.AppendFlag(channel) // pushes out the last bits
	channel[second+1] ^= 0x10

	var decoder hdlc.Decoder
	decoder.Feed(channel)
	for frame := decoder.Next(); frame != nil; frame = decoder.Next() {
		if frame.Err != nil {
			fmt.Println(frame.Err)
			continue
		}
		fmt.Printf("% x\n", frame.Data)
	}
	// Output:
	// 81 82 00
	// hdlc: wrong frame check sequence
}
