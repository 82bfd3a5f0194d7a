package mtp2_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/mtp2"
)

// A Folder tells a retransmission from a new message.
func Example() {
	var folder mtp2.Folder
	for _, data := range [][]byte{
		{0x80, 0x81, 8, 0x85, 1, 0x80, 0, 0x30, 7, 0, 0x12},
		{0x80, 0x82, 8, 0x85, 1, 0x80, 0, 0x30, 8, 0, 0x12},
		{0x80, 0x02, 8, 0x85, 1, 0x80, 0, 0x30, 8, 0, 0x12},
	} {
		unit, err := mtp2.Unmarshal(data, false)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Println("FSN", unit.FSN, "retransmitted:", folder.Repeat(&unit))
	}
	// Output:
	// FSN 1 retransmitted: false
	// FSN 2 retransmitted: false
	// FSN 2 retransmitted: true
}

func ExampleMarshal() {
	data, err := mtp2.Marshal(mtp2.Unit{BSN: 127, BIB: true, FSN: 127, FIB: true, Body: []byte{byte(mtp2.SIOS)}})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", data)
	// Output: ff ff 01 03
}
