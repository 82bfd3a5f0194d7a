package mtp3_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/mtp3"
)

// The label's service says which package reads the data.
func Example() {
	m, err := mtp3.Unmarshal([]byte{0x85, 0xdb, 0x8d, 0x00, 0x30, 0x23, 0x01, 0x12}, mtp3.ITU)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(mtp3.ServiceName(m.Label.Service), "from", m.Label.OPC, "to", m.Label.DPC)
	fmt.Printf("destination %s\n", mtp3.ITU.AppendDashed(nil, m.Label.DPC))
	fmt.Printf("data % x\n", m.Data)
	// Output:
	// ISUP from 2 to 3547
	// destination 1-187-3
	// data 23 01 12
}

// A point code that does not fit the variant is an error.
func ExampleMarshal() {
	m := mtp3.Message{Label: mtp3.Label{Network: 2, Service: mtp3.SCCP, DPC: 0x050102, OPC: 7}}
	for _, variant := range []mtp3.Variant{mtp3.ANSI, mtp3.ITU} {
		data, err := mtp3.Marshal(m, variant)
		if err != nil {
			fmt.Println(err)
			continue
		}
		fmt.Printf("% x\n", data)
	}
	// Output:
	// 83 02 01 05 07 00 00 00
	// mtp3: DPC is 327938: it must be from 0 to 16383
}
