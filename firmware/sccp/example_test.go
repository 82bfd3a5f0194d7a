package sccp_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/sccp"
)

// This builds a unitdata message to an HLR's global title, and reads it back.
func Example() {
	hlr := sccp.Address{HasSSN: true, SSN: 6, TitleIndicator: 4, NumberingPlan: 1, NatureOfAddress: 4}
	if err := hlr.SetDigits("5255123"); err != nil {
		log.Fatal(err)
	}
	data, err := sccp.Marshal(sccp.Message{
		Type:    sccp.UDT,
		Called:  hlr,
		Calling: sccp.Address{RouteOnSSN: true, HasSSN: true, SSN: 8},
		Data:    []byte{0x62, 0x03, 0x48, 0x01, 0x01},
	}, sccp.ITU)
	if err != nil {
		log.Fatal(err)
	}

	m, err := sccp.Unmarshal(data, sccp.ITU)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v to %s, subsystem %d: % x\n", m.Type, m.Called.Digits(), m.Called.SSN, m.Data)
	// Output: UDT to 5255123, subsystem 6: 62 03 48 01 01
}
