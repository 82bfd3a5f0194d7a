package boot

import (
	"context"
	"errors"
	"io"
	"log"
	"net"
	"net/netip"
	"os"
	"os/signal"
	"strconv"
	"strings"
	"time"
	_ "time/tzdata" // the image has no other

	"golang.org/x/sys/unix"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/input/boardsource"
	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/appliance/internal/system/lan"
	"github.com/siete-probe/siete/appliance/internal/system/timesync"
	"github.com/siete-probe/siete/config"
)

const (
	ringFile = "/run/siete-ring"
	// leaseTimeServers is where gokrazy's DHCP client leaves option 42.
	leaseTimeServers = "/tmp/ntp-servers"
)

// Run runs the program of the image that has the given path, and returns why it ended.
func Run(program string) error {
	if program == card.InitProgram {
		return runInit()
	}
	service := map[string]func(context.Context, *config.Settings) error{
		card.CaptureProgram: runCapture, card.ProbeProgram: runProbe,
		card.NetworkProgram: runNetwork, card.ClockProgram: runClock,
	}[program]
	if service == nil {
		return errNotAppliance
	}
	settings, err := config.Load(settingsFile)
	if err != nil {
		return err
	}
	ctx, stop := signal.NotifyContext(context.Background(), unix.SIGTERM)
	defer stop()
	if err := service(ctx, settings); err != nil {
		return err
	}
	return errors.New("stopped")
}

func runCapture(ctx context.Context, settings *config.Settings) error {
	// When memory runs out, the ring covers the restart of any other process.
	if err := os.WriteFile("/proc/self/oom_score_adj", []byte("-1000"), 0); err != nil {
		log.Print(err)
	}
	return boardsource.Capture(ctx, boardsource.Options{Settings: settings, Ring: ringFile, Supervised: true})
}

func runProbe(ctx context.Context, settings *config.Settings) error {
	host := ""
	if settings.HTTP.Password == "" {
		host = "127.0.0.1" // out of reach, but still writing traces
	}
	if settings.HTTP.Certificate != "" {
		settings.HTTP.Certificate, settings.HTTP.Key = ownTLSFile, ownTLSFile
	}
	started := time.Now()
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	errRestart := errors.New("restart")
	err := probe.Run(ctx, probe.Options{
		SettingsFile: bootconfig.Editable(stateDir, text(settingsFile), text(baseFile)), Restart: func() { stop(errRestart) },
		Settings: settings, SettingsError: text(problemFile), Data: dataDir, Ring: ringFile, NoCapture: true,
		Listen:   net.JoinHostPort(host, strconv.Itoa(bootconfig.Port(settings))),
		SetClock: timesync.Kernel{}.Set,
		OnHealth: func(h probe.Health) { beat{lightFor(h), time.Since(started)}.send(beatSocket) },
	})
	if errors.Is(context.Cause(ctx), errRestart) { // init alone can take up a new name, address or password
		unix.Sync()
		return unix.Reboot(unix.LINUX_REBOOT_CMD_RESTART)
	}
	return err
}

func lightFor(health probe.Health) light {
	switch health {
	case probe.Good:
		return steady
	case probe.Troubled:
		return slow
	}
	return fast
}

func runNetwork(ctx context.Context, settings *config.Settings) error {
	// Whoever cannot find the probe on the network reads its address on the console.
	if console, err := os.OpenFile("/dev/console", os.O_WRONLY|unix.O_NOCTTY, 0); err == nil {
		defer console.Close()
		log.SetOutput(io.MultiWriter(os.Stderr, console))
	}
	return lan.Run(ctx, settings.Appliance)
}

func runClock(ctx context.Context, settings *config.Settings) error {
	keeper := timesync.Keeper{
		Clock:   timesync.Kernel{},
		Servers: func() []string { return timeServers(settings.Appliance.NTP, text(leaseTimeServers)) },
	}
	return keeper.Run(ctx)
}

// timeServers puts the servers of the lease in place of the word "dhcp".
func timeServers(named []string, lease string) (servers []string) {
	for _, server := range named {
		if server != config.DHCP {
			servers = append(servers, server)
			continue
		}
		for word := range strings.FieldsSeq(lease) {
			if _, err := netip.ParseAddr(word); err == nil {
				servers = append(servers, word)
			}
		}
	}
	return servers
}
