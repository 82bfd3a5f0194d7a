package inap_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/inap"
)

// This reads the answer that sends a freephone call to its real number.
func Example() {
	data := []byte{
		0x64, 0x19, 0x49, 1, 1, // end
		0x6c, 0x14, 0xa1, 0x12, 2, 1, 2, 2, 1, 20, // invoke of operation 20
		0x30, 0x0a, 0xa0, 8, 4, 6, 0x03, 0x10, 0x55, 0x55, 0x21, 0x43, // destination
	}
	m, err := inap.Unmarshal(data)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Type, m.Names[0], "to", m.Numbers.Routing)
	// Output: End connect to 55551234
}
