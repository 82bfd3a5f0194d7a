package tcap_test

import (
	"fmt"
	"log"
	"time"

	"github.com/siete-probe/siete/firmware/tcap"
)

// A Matcher gives a result the operation of its invoke, and the time at which that was seen.
func Example() {
	begin := []byte{0x62, 0x0d, 0x48, 1, 0x2a, 0x6c, 8, 0xa1, 6, 2, 1, 1, 2, 1, 3}
	end := []byte{0x64, 0x0a, 0x49, 1, 0x2a, 0x6c, 5, 0xa2, 3, 2, 1, 1}
	hlr := tcap.Peer{PointCode: 1, SSN: 6}
	vlr := tcap.Peer{PointCode: 2, SSN: 7}
	now := time.Date(2026, time.March, 1, 12, 0, 0, 0, time.UTC)

	var matcher tcap.Matcher
	m, err := tcap.Unmarshal(begin)
	if err != nil {
		log.Fatal(err)
	}
	matcher.Match(&m, hlr, vlr, now)

	now = now.Add(40 * time.Millisecond)
	m, err = tcap.Unmarshal(end)
	if err != nil {
		log.Fatal(err)
	}
	matcher.Match(&m, vlr, hlr, now)
	c := m.Components[0]
	fmt.Printf("%v: %v of operation %d after %v\n", m.Application, c.Kind, c.Operation.Value, now.Sub(c.Invoked))
	// Output: GSM MAP: result of operation 3 after 40ms
}

func ExampleMarshal() {
	data, err := tcap.Marshal(tcap.Message{
		Type:       tcap.Begin,
		Origin:     tcap.NewID(42),
		Components: []tcap.Component{{Kind: tcap.Invoke, ID: 1, Operation: tcap.Code{Form: tcap.Local, Value: 55}}},
	})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", data)
	// Output: 62 10 48 04 00 00 00 2a 6c 08 a1 06 02 01 01 02 01 37
}
