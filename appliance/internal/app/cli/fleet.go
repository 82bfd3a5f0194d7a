package cli

import (
	"context"
	"fmt"
	"net"
	"os"
	"os/signal"
	"path/filepath"
	"sync"
	"syscall"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/app/collector"
	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/fleet/broker"
	"github.com/siete-probe/siete/appliance/internal/fleet/keys"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/config"
)

func fleetCommands() []*cobra.Command {
	return []*cobra.Command{collectCommand(), keysCommand(), pullCommand()}
}

// folderFlags adds the flags that say where a collector keeps things. The function it returns reads them.
func folderFlags(cmd *cobra.Command) func() (data string, keys keys.Keys) {
	data := cmd.PersistentFlags().String("data", "siete-fleet", "the collector's `folder`")
	keyring := cmd.PersistentFlags().String("keys", "", "the `folder` of the fleet's keys (default: keys in the collector's)")
	return func() (string, keys.Keys) {
		if *keyring == "" {
			return *data, keys.Keys{Dir: filepath.Join(*data, "keys")}
		}
		return *data, keys.Keys{Dir: *keyring}
	}
}

func collectCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "collect",
		Short: "Gather the traces of many probes, and serve them as one",
		Long: `Gather the traces of many probes, and serve them as one.

Without --nats it runs a NATS server of its own, and makes the fleet's keys.
'siete fleet add' lets a probe in. On an address that is not loopback, --listen
needs a password, from the settings or from SIETE_PASSWORD.`,
		Args: cobra.NoArgs,
	}
	var o collector.Options
	flags, loadSettings, folders := cmd.Flags(), settingsFlag(cmd), folderFlags(cmd)
	flags.StringVar(&o.Listen, "listen", "", "the `address` to serve on (default "+config.Default().HTTP.Listen+")")
	flags.StringSliceVar(&o.Servers, "nats", nil, "use these NATS servers: `HOST:PORT,...`")
	flags.IntVar(&o.Replicas, "replicas", 0, "the copies that new streams get (default 3 in a cluster)")
	natsListen := flags.String("nats-listen", ":4222", "the `address` at which its own NATS server takes probes")
	sites := flags.StringSlice("sites", nil, "take only these sites: names or `patterns` such as north-*")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		if o.Settings, err = loadSettings(); err != nil {
			return err
		}
		if len(*sites) > 0 {
			o.Settings.Collect.Sites = *sites
		}
		errServers := (&config.Forward{Site: "collector", Servers: o.Servers}).Check()
		switch err := o.Settings.Collect.Check(); {
		case err != nil:
			return usageError("--sites: %w", err)
		case errServers != nil:
			return usageError("--nats: %w", errServers)
		case len(o.Servers) > 0 && flags.Changed("nats-listen"):
			return usageError("--nats-listen is for the collector's own server, and with --nats it has none")
		case o.Replicas < 0 || o.Replicas > 5 || o.Replicas > 1 && len(o.Servers) == 0:
			return usageError("--replicas takes 1 to 5, and more than 1 only with --nats")
		}
		if err := takePassword(&o.Settings.HTTP); err != nil {
			return err
		}
		o.Data, o.Keys = folders()
		o.Warn = probe.RateLimit(warner(cmd))
		return collect(cmd, o, *natsListen)
	}
	return cmd
}

func collect(cmd *cobra.Command, o collector.Options, natsListen string) error {
	folder, err := collector.TakeFolder(o.Data)
	if err != nil {
		return err
	}
	defer folder.Close()
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	from := "its NATS servers"
	if len(o.Servers) == 0 {
		server, err := broker.Start(broker.Options{Listen: natsListen, Dir: filepath.Join(o.Data, "nats"), Keys: o.Keys, Warn: o.Warn})
		if err != nil {
			return err
		}
		defer server.Close()
		var watcher sync.WaitGroup
		watching, cancel := context.WithCancel(ctx)
		watcher.Go(func() { server.Watch(watching) })
		defer watcher.Wait()
		defer cancel()
		o.Embedded, from = server, server.Address()
	}
	o.Ready = func(url string) { fmt.Fprintf(cmd.OutOrStdout(), "siete is at %s and takes probes at %s\n", url, from) }
	return collector.Run(ctx, o)
}

func keysCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "fleet", Short: "Let probes into a fleet, and print what NATS and Prometheus need"}
	folders := folderFlags(cmd)
	keyring := func() keys.Keys {
		_, keys := folders()
		return keys
	}
	add := &cobra.Command{
		Use: "add SITE", Short: "Make a site's key, and print its probe's settings", Args: cobra.ExactArgs(1),
		Long: `Make a site's key, and print its probe's settings. Append them to the probe's
siete.toml. The key is printed this once, and is as secret as a password.`,
		Example: "  siete fleet add monterrey --server noc.example.net:4222 >> siete.toml",
	}
	host, _ := os.Hostname()
	servers := add.Flags().StringSlice("server", []string{net.JoinHostPort(host, "4222")}, "where the probe reaches NATS: `HOST:PORT,...`")
	add.RunE = func(cmd *cobra.Command, args []string) error {
		if err := (&config.Forward{Site: args[0], Servers: *servers}).Check(); err != nil {
			return usageError("%w", err)
		} else if len(*servers) == 0 {
			return usageError("--server: name one or more")
		}
		settings, err := keyring().Add(args[0], *servers)
		if err == nil {
			_, err = fmt.Fprint(cmd.OutOrStdout(), keys.Table(settings))
		}
		return err
	}
	cmd.AddCommand(add, &cobra.Command{
		Use: "remove SITE", Short: "Take a site's key away; its traces stay", Args: cobra.ExactArgs(1),
		RunE: func(_ *cobra.Command, args []string) error {
			if err := wire.CheckSite(args[0]); err != nil {
				return usageError("%w", err)
			}
			return keyring().Remove(args[0])
		},
	}, &cobra.Command{
		Use: "users", Short: "Print the list of users for a NATS server's configuration", Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			users, err := keyring().Users()
			if err != nil {
				return fmt.Errorf("%w; 'siete fleet add' makes the keys", err)
			}
			_, err = fmt.Fprint(cmd.OutOrStdout(), users)
			return err
		},
	}, &cobra.Command{
		Use: "alerts", Short: "Print alerting rules for Prometheus", Args: cobra.NoArgs,
		Run: func(cmd *cobra.Command, _ []string) { fmt.Fprint(cmd.OutOrStdout(), collector.Alerts) },
	})
	return cmd
}
