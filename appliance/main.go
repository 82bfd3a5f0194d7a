// Package appliance holds the entry points of siete's programs. All that stands
// behind them is internal, and free to change.
package appliance

import (
	"context"
	"os"

	"github.com/siete-probe/siete/appliance/internal/app/cli"
)

// Main runs the siete command with the given arguments and returns its exit
// status: 0 for success, 1 for a failure, 2 for a wrong call.
func Main(args []string) int {
	return cli.Run(context.Background(), args, os.Stdin, os.Stdout, os.Stderr)
}
