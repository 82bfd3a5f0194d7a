package config_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/config"
)

// Keys that the file leaves out keep their defaults.
func ExampleParse() {
	settings, err := config.Parse("siete.toml", []byte("[line.a]\ntimeslots = [16]\n"))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(settings.Lines.A.Timeslots, settings.Lines.A.Rate, settings.Board.Type)
	// Output: [16] auto fifo
}

// A mistake is reported with its line, and with what to do about it.
func ExampleError() {
	_, err := config.Parse("siete.toml", []byte("[line.a]\ntimeslot = [16]\n"))
	fmt.Println(err)
	// Output: siete.toml, line 2: line.a.timeslot: no such key; did you mean "timeslots"?
}
