package sim_test

import (
	"fmt"
	"log"

	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/board/sim"
	"github.com/siete-probe/siete/config"
)

// The real drivers run against a board with a cut wire, and the self-test names it.
func Example() {
	settings := config.Default().Board
	wiring := board.Wiring{GPIO: map[string]int{}, SPIHz: settings.SPIHz}
	for _, wire := range settings.Wires() {
		wiring.GPIO[wire.Name] = wire.GPIO
	}
	fault, err := sim.ParseFault("cut=AD3")
	if err != nil {
		log.Fatal(err)
	}
	host, err := sim.New(sim.Options{Wiring: wiring, Faults: []sim.Fault{fault}})
	if err != nil {
		log.Fatal(err)
	}

	b, err := board.Open(host, wiring)
	if err != nil {
		log.Fatal(err)
	}
	for _, check := range b.SelfTest().Checks {
		if check.Result == "failed" {
			fmt.Printf("%s: %s\n", check.Name, check.Text)
			break
		}
	}
	// Output: bus to the framers: AD3 (GPIO19) does not reach the framers: it is cut, or shorted past the level translator
}
