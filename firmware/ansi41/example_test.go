package ansi41_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/tcap"
)

// This builds a LocationRequest, and reads it back.
func Example() {
	dialled, err := ansi41.NewDigits(ansi41.DialedNumber, "5512345678")
	if err != nil {
		log.Fatal(err)
	}
	data, err := ansi41.Marshal(ansi41.Message{
		Message: tcap.Message{
			Type:       tcap.QueryWithPermission,
			Origin:     tcap.NewID(1),
			Components: []tcap.Component{{Kind: tcap.Invoke, ID: 1, HasID: true, Operation: ansi41.LocationRequest.Code()}},
		},
		Parameters: []ansi41.Parameters{{Digits: dialled, MSCID: ansi41.Some(ansi41.MSCID{Market: 12, Switch: 2})}},
	})
	if err != nil {
		log.Fatal(err)
	}

	m, err := ansi41.Unmarshal(data)
	if err != nil {
		log.Fatal(err)
	}
	for i, p := range m.Parameters {
		if operation, ok := ansi41.OperationOf(m.Components[i].Operation); ok {
			fmt.Println(operation, "for", p.Digits, "from switch", p.MSCID.Value)
		}
	}
	// Output: LocationRequest for 5512345678 from switch 12-2
}
