package isup_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/isup"
)

// This builds an initial address message, and reads it back.
func Example() {
	data, err := isup.Marshal(isup.Message{CIC: 17, Type: isup.IAM, Parameters: []isup.Parameter{
		{Code: isup.NatureOfConnection, Value: []byte{0}},
		{Code: isup.ForwardCallIndicators, Value: []byte{0x60, 0x01}},
		{Code: isup.CallingCategory, Value: []byte{10}},
		{Code: isup.TransmissionMedium, Value: []byte{0}},
		isup.Number(isup.CalledNumber, "5512345678"),
		isup.Number(isup.CallingNumber, "3398765432"),
	}}, isup.ITU)
	if err != nil {
		log.Fatal(err)
	}

	m, err := isup.Unmarshal(data, isup.ITU)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("%v on circuit %d from %s to %s\n", m.Type, m.CIC, m.Digits(nil, isup.CallingNumber), m.Digits(nil, isup.CalledNumber))
	// Output: IAM on circuit 17 from 3398765432 to 5512345678
}

func ExampleMessage_Cause() {
	m, err := isup.Unmarshal([]byte{0x11, 0x00, 0x0c, 0x02, 0x00, 0x02, 0x84, 0x91}, isup.ITU)
	if err != nil {
		log.Fatal(err)
	}
	if cause, location, ok := m.Cause(); ok {
		fmt.Printf("%v: %s (%s)\n", m.Type, isup.CauseName(cause), isup.LocationName(location))
	}
	// Output: REL: user busy (public network of the remote user)
}

// An international number is told by its nature of address, and not by a plus sign.
func ExampleNewNumber() {
	_, err := isup.NewNumber(isup.CalledNumber, "+52551")
	fmt.Println(err)

	const international = 4
	number, err := isup.NewNumber(isup.CalledNumber, "52551", international)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Printf("% x\n", number.Value)
	// Output:
	// isup: Called party number: character 1 is not a digit: use 0 to 9 and A to F
	// 84 10 25 55 01
}
