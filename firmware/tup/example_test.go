package tup_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/tup"
)

// Unmarshal takes the whole MSU, since the circuit code starts inside the label.
func Example() {
	msu := []byte{0x84, 0x01, 0x80, 0x00, 0x10, 0x01, 0x11, 0x0a, 0x02, 0x70, 0x55, 0x21, 0x43, 0x05}
	m, err := tup.Unmarshal(msu, mtp3.ITU)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v on circuit %d to %s\n", m.Heading, m.CIC, m.Called)
	// Output: IAM on circuit 17 to 5512345
}
