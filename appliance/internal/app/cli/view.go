package cli

import (
	"errors"
	"fmt"
	"os"
	"os/signal"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/app/viewer"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/web/server"
)

func viewCommands() []*cobra.Command {
	cmd := &cobra.Command{
		Use:   "view FILE...",
		Short: "Serve the probe's pages on files, for a browser on this machine",
		Args:  cobra.MinimumNArgs(1),
	}
	loadSettings := settingsFlag(tableFlags(cmd, "plan", "directory", "tariff"))
	listen := cmd.Flags().String("listen", "127.0.0.1:0", "the loopback `address` to serve on; port 0 is any that is free")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := loadSettings()
		if err != nil {
			return err
		}
		applyTableFlags(cmd, &settings.Services)
		srv, err := server.Listen(server.Options{Listen: *listen})
		if errors.Is(err, server.ErrNoPassword) {
			return usageError("--listen: view serves this machine only: use 127.0.0.1")
		}
		if err != nil {
			return err
		}
		defer srv.Close()
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM, syscall.SIGHUP)
		defer stop()
		return viewer.Run(ctx, viewer.Options{
			Paths:    args,
			Settings: settings,
			Server:   srv,
			Source:   files.Options{Stdin: cmd.InOrStdin(), Warn: warner(cmd), Lines: settings.Lines},
			Ready: func() {
				fmt.Fprintf(cmd.OutOrStdout(), "Open %s in a browser. Ctrl-C ends it.\n", srv.URL("localhost"))
			},
		})
	}
	return []*cobra.Command{cmd}
}
