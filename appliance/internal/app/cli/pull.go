package cli

import (
	"cmp"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/fleet/pull"
	"github.com/siete-probe/siete/appliance/internal/system/update"
)

func pullCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "pull URL DIR",
		Short: "Mirror a probe's traces into a folder",
		Long: `Mirror a probe's traces into a folder, and print the name of each that is done.

It goes on where it was interrupted, and checks each file's SHA-256. Give the
probe's read-only token in SIETE_TOKEN, or its password in SIETE_PASSWORD. The
probe's key is trusted on first use, unless --fingerprint is given, and must be
the same from then on. For a site of a collector, end the URL with ?site=NAME.`,
		Example: "  SIETE_TOKEN=... siete pull https://rack7.local:7007 rack7 --follow",
		Args:    cobra.ExactArgs(2),
	}
	var o pull.Options
	cmd.Flags().BoolVar(&o.Follow, "follow", false, "go on as the traces grow, through outages too")
	fingerprint := cmd.Flags().String("fingerprint", "", "the `SHA-256` that its certificate must have")
	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		o.URL, err = pull.ParseURL(args[0])
		if err != nil {
			return usageError("%w", err)
		}
		if cmd.Flags().Changed("fingerprint") {
			o.Fingerprint, err = update.ParseFingerprint(*fingerprint)
			if err != nil {
				return usageError("%w", err)
			}
			if o.URL.Scheme != "https" {
				return usageError("--fingerprint needs an https address")
			}
		}
		o.Dir = args[1]
		o.Token = cmp.Or(os.Getenv("SIETE_TOKEN"), os.Getenv("SIETE_PASSWORD"))
		o.Warn = warner(cmd)
		o.Done = func(name string) { fmt.Fprintln(cmd.OutOrStdout(), name) }
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		return pull.Run(ctx, o)
	}
	return cmd
}
