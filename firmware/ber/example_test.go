package ber_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/ber"
)

// Calls of Encode nest as the elements do. Children walks one level.
func Example() {
	data := ber.Encode(ber.Sequence,
		ber.EncodeInt(ber.Integer, 300),
		ber.Encode(ber.Context|2, []byte{0x21, 0x43}))

	sequence, err := ber.Unmarshal(data)
	if err != nil {
		log.Fatal(err)
	}
	r := sequence.Children()
	for r.Next() {
		fmt.Printf("%v at %d: % x\n", r.Tag, r.Start, r.Content)
	}
	if err := r.Err(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// INTEGER at 2: 01 2c
	// [2] at 6: 21 43
}
