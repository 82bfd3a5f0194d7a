package boot_test

import (
	"fmt"

	"github.com/siete-probe/siete/appliance/boot"
)

// The programs of the image are one binary, whose main function ends with
// os.Exit(boot.Main(os.Args[0])). Under a path that is none of theirs it starts
// nothing, and says why on standard error.
func ExampleMain() {
	fmt.Println("exit status", boot.Main("/usr/local/bin/siete-init"))
	// Output: exit status 1
}
