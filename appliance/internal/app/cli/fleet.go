package cli

import (
	"context"
	"fmt"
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
	flags := cmd.Flags()
	loadSettings := settingsFlag(cmd)
	folders := folderFlags(cmd)
	flags.StringVar(&o.Listen, "listen", "", "the `address` to serve on (default "+config.Default().HTTP.Listen+")")
	flags.StringSliceVar(&o.Servers, "nats", nil, "use these NATS servers: `HOST:PORT,...`")
	flags.IntVar(&o.Replicas, "replicas", 0, "the copies that new streams get (default 3 in a cluster)")
	natsListen := flags.String("nats-listen", ":4222", "the `address` at which its own NATS server takes probes")
	sites := flags.StringSlice("sites", nil, "take only these sites: names or `patterns` such as north-*")
	cmd.RunE = func(cmd *cobra.Command, _ []string) (err error) {
		o.Settings, err = loadSettings()
		if err != nil {
			return err
		}
		if len(*sites) > 0 {
			o.Settings.Collect.Sites = *sites
		}
		if err := checkCollectFlags(&o, flags.Changed("nats-listen")); err != nil {
			return err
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

// checkCollectFlags refuses flags of siete collect that are wrong, or do not go together.
func checkCollectFlags(o *collector.Options, hasNATSListen bool) error {
	if err := o.Settings.Collect.Check(); err != nil {
		return usageError("--sites: %w", err)
	}
	forward := config.Forward{Site: "collector", Servers: o.Servers}
	if err := forward.Check(); err != nil {
		return usageError("--nats: %w", err)
	}
	ownServer := len(o.Servers) == 0
	if !ownServer && hasNATSListen {
		return usageError("--nats-listen is for the collector's own server, and with --nats it has none")
	}
	if o.Replicas < 0 || o.Replicas > 5 || o.Replicas > 1 && ownServer {
		return usageError("--replicas takes 1 to 5, and more than 1 only with --nats")
	}
	return nil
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
		server, err := broker.Start(broker.Options{
			Listen: natsListen,
			Dir:    filepath.Join(o.Data, "nats"),
			Keys:   o.Keys,
			Warn:   o.Warn,
		})
		if err != nil {
			return err
		}
		defer server.Close()
		var watcher sync.WaitGroup
		watching, cancel := context.WithCancel(ctx)
		watcher.Go(func() { server.Watch(watching) })
		defer watcher.Wait()
		defer cancel()
		o.Embedded = server
		from = server.Address()
	}
	o.Ready = func(url string) { fmt.Fprintf(cmd.OutOrStdout(), "siete is at %s and takes probes at %s\n", url, from) }
	return collector.Run(ctx, o)
}
