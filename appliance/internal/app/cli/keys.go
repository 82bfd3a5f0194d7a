package cli

import (
	"fmt"
	"net"
	"os"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/app/collector"
	"github.com/siete-probe/siete/appliance/internal/fleet/keys"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/config"
)

func keysCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "fleet", Short: "Let probes into a fleet, and print what NATS and Prometheus need"}
	folders := folderFlags(cmd)
	keyring := func() keys.Keys {
		_, keys := folders()
		return keys
	}
	cmd.AddCommand(addSiteCommand(keyring), removeSiteCommand(keyring), usersCommand(keyring), alertsCommand())
	return cmd
}

func addSiteCommand(keyring func() keys.Keys) *cobra.Command {
	add := &cobra.Command{
		Use:   "add SITE",
		Short: "Make a site's key, and print its probe's settings",
		Args:  cobra.ExactArgs(1),
		Long: `Make a site's key, and print its probe's settings. Append them to the probe's
siete.toml. The key is printed this once, and is as secret as a password.`,
		Example: "  siete fleet add monterrey --server noc.example.net:4222 >> siete.toml",
	}
	host, _ := os.Hostname()
	servers := add.Flags().StringSlice("server", []string{net.JoinHostPort(host, "4222")}, "where the probe reaches NATS: `HOST:PORT,...`")
	add.RunE = func(cmd *cobra.Command, args []string) error {
		forward := config.Forward{Site: args[0], Servers: *servers}
		if err := forward.Check(); err != nil {
			return usageError("%w", err)
		}
		if len(*servers) == 0 {
			return usageError("--server: name one or more")
		}
		settings, err := keyring().Add(args[0], *servers)
		if err != nil {
			return err
		}
		_, err = fmt.Fprint(cmd.OutOrStdout(), keys.Table(settings))
		return err
	}
	return add
}

func removeSiteCommand(keyring func() keys.Keys) *cobra.Command {
	return &cobra.Command{
		Use:   "remove SITE",
		Short: "Take a site's key away; its traces stay",
		Args:  cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := wire.CheckSite(args[0]); err != nil {
				return usageError("%w", err)
			}
			return keyring().Remove(args[0])
		},
	}
}

func usersCommand(keyring func() keys.Keys) *cobra.Command {
	return &cobra.Command{
		Use:   "users",
		Short: "Print the list of users for a NATS server's configuration",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			users, err := keyring().Users()
			if err != nil {
				return fmt.Errorf("%w; 'siete fleet add' makes the keys", err)
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), users)
			return err
		},
	}
}

func alertsCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "alerts",
		Short: "Print alerting rules for Prometheus",
		Args:  cobra.NoArgs,
		Run:   func(cmd *cobra.Command, _ []string) { fmt.Fprint(cmd.OutOrStdout(), collector.Alerts) },
	}
}
