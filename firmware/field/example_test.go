package field_test

import (
	"fmt"

	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/firmware/isup"
)

// A Collector picks fields out of a message by their names in Wireshark.
func Example() {
	collector := field.Select(isup.Fields.Find("isup.message_type"), isup.Fields.Find("isup.cause_indicator"))

	data := []byte{0x11, 0x00, 0x0c, 0x02, 0x00, 0x02, 0x84, 0x91}
	m, err := isup.Unmarshal(data, isup.ITU)
	m.Report(collector, data, 0, isup.ITU, err)
	for _, v := range collector.Values {
		fmt.Printf("octet %d: %s = %s (%s)\n", v.Offset, v.Field.Name, v.Append(nil), v.Meaning())
	}
	// Output:
	// octet 2: isup.message_type = 12 (REL, release)
	// octet 7: isup.cause_indicator = 17 (user busy)
}
