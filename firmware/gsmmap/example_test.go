package gsmmap_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/gsmmap"
)

// This reads the question that a message centre asks of an HLR.
func Example() {
	data := []byte{
		0x62, 0x1f, 0x48, 1, 1, // begin
		0x6c, 0x1a, 0xa1, 0x18, 2, 1, 1, 2, 1, 45, // invoke of operation 45
		0x30, 0x10, 0x80, 5, 0x91, 0x25, 0x55, 0x21, 0x43, // msisdn
		0x81, 1, 0xff, 0x82, 4, 0x91, 0x25, 0x09, 0x10, // priority and message centre
	}
	m, err := gsmmap.Unmarshal(data)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Type, m.Names[0], "for", m.Numbers.MSISDN)
	// Output: Begin sendRoutingInfoForSM for 52551234
}
