package camel_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/firmware/ber"
	"github.com/siete-probe/siete/firmware/camel"
)

// This reads the message with which a switch asks whether a call may go ahead.
func Example() {
	data := []byte{
		0x62, 0x25, 0x48, 1, 1, // begin
		0x6c, 0x20, 0xa1, 0x1e, 2, 1, 1, 2, 1, 0, // invoke of operation 0
		0x30, 0x16, 0x80, 1, 7, // service key
		0x83, 6, 0x03, 0x13, 0x55, 0x55, 0x21, 0x43, // calling party
		0x9f, 0x32, 8, 0x00, 0x01, 0x01, 0x21, 0x43, 0x65, 0x87, 0xf9, // IMSI
	}
	m, err := camel.Unmarshal(data)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(m.Names[0], "from", m.Numbers.Calling, "with IMSI", m.Numbers.IMSI)

	// Package ber reads the other members of the argument.
	const serviceKeyTag = ber.Context // [0]
	if serviceKey, ok := m.Components[0].Parameter.Find(serviceKeyTag); ok {
		key, _ := serviceKey.Int()
		fmt.Println("service key", key)
	}
	// Output:
	// initialDP from 55551234 with IMSI 001010123456789
	// service key 7
}
