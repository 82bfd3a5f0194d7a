package tbcd_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/tbcd"
)

// An IMSI has an odd number of digits, so its last octet holds a filler.
func Example() {
	data, err := tbcd.Marshal("001010123456789")
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", data)

	digits, err := tbcd.Unmarshal(data)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(digits)
	// Output:
	// 00 01 01 21 43 65 87 f9
	// 001010123456789
}
