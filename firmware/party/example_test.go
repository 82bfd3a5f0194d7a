package party_test

import (
	"fmt"

	"github.com/siete-probe/siete/firmware/party"
)

// Each protocol codes numbers in its own way, and a Number prints them all alike.
func Example() {
	numbers := party.Numbers{
		MSISDN: party.Number{Coding: party.Address, Octets: []byte{0x91, 0x25, 0x55, 0xf1}},
		Called: party.Number{Coding: party.ISUP, Octets: []byte{0x83, 0x10, 0x21, 0x03}},
	}
	fmt.Println(numbers.MSISDN, "calls", numbers.Called)
	fmt.Println("has an IMSI:", numbers.IMSI.Present())
	// Output:
	// 52551 calls 123
	// has an IMSI: false
}
