// Package boot is the entry point of the programs in siete's image. It stands
// apart from package appliance so that the siete command does not link gokrazy.
package boot

import (
	"fmt"
	"os"
	"path"

	"github.com/siete-probe/siete/appliance/internal/app/boot"
)

// Main runs the program of the image that has the given path, and returns its
// exit status. That is never 0, which gokrazy takes to mean "do not restart".
func Main(program string) int {
	fmt.Fprintf(os.Stderr, "%s: %v\n", path.Base(program), boot.Run(program))
	return 1
}
