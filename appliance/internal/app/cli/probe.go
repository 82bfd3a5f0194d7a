package cli

import (
	"cmp"
	"fmt"
	"os"
	"os/signal"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/input/boardsource"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/board/sim"
	"github.com/siete-probe/siete/config"
)

func probeCommands() []*cobra.Command {
	return []*cobra.Command{runCommand(), captureCommand(), configCommand()}
}

// boardFlags adds the flags that say what is captured. The function it returns reads them.
func boardFlags(cmd *cobra.Command) func() (probe.Options, error) {
	flags := cmd.Flags()
	loadSettings := settingsFlag(cmd)
	kind := flags.String("board", "", "the board: fifo or latch")
	demo := flags.Bool("demo", false, "put made-up traffic onto the simulated board")
	replay := flags.String("replay", "", "put recordings or a capture onto the simulated board: `A[,B]`")
	speed := flags.String("speed", "1", "the simulated line's speed: a multiple of real time, or max")
	strict := flags.Bool("strict", false, "have the simulated line keep real time, and overflow if read late")
	faults := flags.StringArray("fault", nil, "inject a `fault` into the simulated board, such as A:ais@2s+200ms")
	return func() (o probe.Options, err error) {
		o.Settings, err = loadSettings()
		if err != nil {
			return o, err
		}
		o.Settings.Board.Type = cmp.Or(*kind, o.Settings.Board.Type)
		if err := o.Settings.Board.Check(); err != nil {
			return o, usageError("--board: %w", err)
		}
		o.Settings.Demo.Enabled = *replay == "" && (*demo || o.Settings.Demo.Enabled)
		for path := range strings.FieldsFuncSeq(*replay, func(r rune) bool { return r == ',' }) {
			o.Playback.Replay = append(o.Playback.Replay, path)
		}
		o.Playback.Strict = *strict
		o.Playback.Speed, err = parseSpeed(*speed)
		if err != nil {
			return o, err
		}
		for _, text := range *faults {
			fault, err := sim.ParseFault(text)
			if err != nil {
				return o, usageError("--fault: %w", err)
			}
			o.Playback.Faults = append(o.Playback.Faults, fault)
		}
		simulated := o.Settings.Demo.Enabled || *replay != ""
		needsSimulation := *strict || len(*faults) > 0 || o.Playback.Speed != 1
		switch {
		case *demo && *replay != "":
			return o, usageError("--demo and --replay cannot go together")
		case *strict && o.Playback.Speed != 1:
			return o, usageError("--strict keeps real time, so it takes no --speed")
		case needsSimulation && !simulated:
			return o, usageError("--speed, --strict and --fault are for the simulated board: add --demo or --replay")
		}
		return o, nil
	}
}

// parseSpeed reads the value of --speed.
func parseSpeed(text string) (float64, error) {
	if strings.EqualFold(text, "max") {
		return boardsource.Fastest, nil
	}
	speed, err := strconv.ParseFloat(text, 64)
	inRange := speed >= 0.001 && speed <= 1e6 // false for NaN too
	if err != nil || !inRange {
		return 0, usageError("--speed takes a number above 0, or max, and not %q", text)
	}
	return speed, nil
}

func runCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "run",
		Short: "Capture both lines, write traces and serve them",
		Long: `Capture both lines, write traces and serve them over HTTP.

With --demo or --replay the same drivers run against a simulated board. The probe
goes on serving when a replay ends. On an address that is not loopback it needs a
password, from the settings or from SIETE_PASSWORD. Without --config, the settings
are those of siete.toml in the data folder, where the pages save them.`,
		Args: cobra.NoArgs,
	}
	readFlags := boardFlags(cmd)
	data := cmd.Flags().String("data", "siete-data", "the `folder` for traces and state")
	listen := cmd.Flags().String("listen", "", "the `address` to serve on (default "+config.Default().HTTP.Listen+")")
	options := func() (o probe.Options, err error) {
		file := cmp.Or(cmd.Flag("config").Value.String(), filepath.Join(*data, api.SettingsFile))
		if _, err := os.Stat(file); err == nil {
			_ = cmd.Flags().Set("config", file) // the flag takes any text
		}
		o, err = readFlags()
		if err != nil {
			return o, err
		}
		if err := takePassword(&o.Settings.HTTP); err != nil {
			return o, err
		}
		o.Data = *data
		o.Listen = *listen
		o.Warn = warner(cmd)
		o.SettingsFile = api.SettingsAt(file, *listen, os.Getenv("SIETE_PASSWORD") != "")
		o.Ready = func(url string) {
			fmt.Fprintf(cmd.OutOrStdout(), "siete is at %s and writes traces to %s\n", url, filepath.Join(*data, "traces"))
		}
		o.CaptureCommand, err = captureArgs(cmd)
		return o, err
	}
	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt, syscall.SIGTERM)
		defer stop()
		return probe.RunAndRestart(ctx, options)
	}
	return cmd
}

// takePassword lets SIETE_PASSWORD override the settings' password.
func takePassword(settings *config.HTTP) error {
	password := os.Getenv("SIETE_PASSWORD")
	if password != "" && len(password) < config.ShortestSecret {
		return usageError("SIETE_PASSWORD is too short: use %d characters or more", config.ShortestSecret)
	}
	settings.Password = cmp.Or(password, settings.Password)
	return nil
}

// captureArgs returns the command line of the capture process that goes with that of run.
func captureArgs(run *cobra.Command) ([]string, error) {
	self, err := os.Executable()
	call := []string{self, "capture"}
	run.Flags().Visit(func(f *pflag.Flag) {
		values := []string{f.Value.String()}
		if list, ok := f.Value.(pflag.SliceValue); ok {
			values = list.GetSlice()
		}
		for _, value := range values {
			if f.Name != "data" && f.Name != "listen" {
				call = append(call, "--"+f.Name+"="+value)
			}
		}
	})
	return call, err
}

func captureCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:    "capture RING",
		Short:  "The capture process, which run starts",
		Hidden: true,
		Args:   cobra.ExactArgs(1),
	}
	readFlags := boardFlags(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		o, err := readFlags()
		if err != nil {
			return err
		}
		o.Ring = args[0]
		return boardsource.Capture(cmd.Context(), o.Board())
	}
	return cmd
}
