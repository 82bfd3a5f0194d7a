package cli

import (
	"fmt"
	"io"
	"os"
	"os/signal"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"
	"golang.org/x/term"

	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/appliance/internal/system/image"
	"github.com/siete-probe/siete/config"
)

func applianceCommands() []*cobra.Command { return []*cobra.Command{imageCommand(), updateCommand()} }

func imageCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "image",
		Short: "Build an SD-card image for a Raspberry Pi 3, Zero 2 W or 4",
		Long: `Build an SD-card image for a Raspberry Pi 3, Zero 2 W or 4, with its checksum.

It is compiled from a checkout of siete, and needs Go and Debian's squashfs-tools,
mtools and e2fsprogs. The first build downloads the kernel and the Pi's firmware.
Flags go before the settings file. With no password, one is made and shown once.`,
		Example: `  siete image -o rack7.img --hostname rack7 --address 10.1.2.7/24 --gateway 10.1.2.1 --ntp 10.1.2.1`,
		Args:    cobra.NoArgs,
	}
	flags := cmd.Flags()
	output := flags.StringP("output", "o", "siete.img", "write the image to this `file`")
	source := flags.String("source", ".", "a checkout of siete, in this `folder`")
	file := flags.String("config", "", "build in the settings of this TOML `file`")
	flags.String("hostname", "", "the probe's `name` (default siete)")
	flags.String("board", "", "the `board`: fifo or latch (default fifo)")
	flags.Bool("demo", false, "run on the simulated board, with made-up traffic")
	flags.String("address", "", "a static `address` such as 192.168.1.50/24, or dhcp (default dhcp)")
	flags.String("gateway", "", "the router's `address`, with a static address")
	flags.StringSlice("dns", nil, "name `servers`, with a static address")
	flags.StringSlice("ntp", nil, "time `servers`, or off (default those of DHCP, then the public pool)")
	flags.String("password", "", "the `password`; SIETE_PASSWORD keeps it out of the shell's history")

	cmd.RunE = func(cmd *cobra.Command, _ []string) error {
		if *output == "" || *output == "-" {
			return usageError("--output needs the name of a file")
		}
		builtIn, err := builtInSettings(cmd, *file)
		if err != nil {
			return err
		}
		ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt) // so that the work folder is removed
		defer stop()
		release, err := image.Build(ctx, *source, *output, builtIn, imageProgress(cmd))
		if err != nil {
			return err
		}
		out := cmd.OutOrStdout()
		s := builtIn.Settings
		fmt.Fprintf(out, "Image:     %s (build %s)\nChecksum:  %s\nProbe:     https://%s.local:%d\n",
			*output, release.Build, *output+image.ChecksumSuffix, s.Appliance.Hostname, bootconfig.Port(s))
		if builtIn.MadePassword {
			fmt.Fprintf(out, "Password:  %s\nNote the password now: it is not shown again.\n", s.HTTP.Password)
		}
		return nil
	}
	return cmd
}

// imageSettingKeys gives the key of the settings for which each flag of siete image stands.
var imageSettingKeys = map[string]string{
	"hostname": "appliance.hostname",
	"address":  "appliance.address",
	"gateway":  "appliance.gateway",
	"dns":      "appliance.dns",
	"ntp":      "appliance.ntp",
	"board":    "board.type",
	"demo":     "demo.enabled",
	"password": "http.password",
}

// settingValue returns a flag's value in the type that the settings have for it.
func settingValue(flags *pflag.FlagSet, name string) any {
	if on, err := flags.GetBool(name); err == nil {
		return on
	}
	list, err := flags.GetStringSlice(name)
	if err != nil {
		return flags.Lookup(name).Value.String()
	}
	if len(list) == 1 && strings.EqualFold(list[0], "off") {
		return []string{}
	}
	return list
}

// builtInSettings joins the flags of siete image with its settings file.
func builtInSettings(cmd *cobra.Command, file string) (image.BuiltIn, error) {
	var text []byte
	if file != "" {
		reader, err := os.Open(file)
		if err != nil {
			return image.BuiltIn{}, fmt.Errorf("cannot read the settings: %w", err)
		}
		defer reader.Close()
		text, err = io.ReadAll(io.LimitReader(reader, config.MaxFileSize+1))
		if err != nil {
			return image.BuiltIn{}, err
		}
		if _, err := bootconfig.Parse(file, text); err != nil {
			return image.BuiltIn{}, err
		}
	}
	values := map[string]any{}
	flags := cmd.Flags()
	if password := os.Getenv("SIETE_PASSWORD"); password != "" {
		values["http.password"] = password
	}
	for name, key := range imageSettingKeys {
		if flags.Changed(name) {
			values[key] = settingValue(flags, name)
		}
	}
	builtIn, err := image.NewBuiltIn(text, values)
	if err != nil {
		return builtIn, usageError("%w", err)
	}
	if (flags.Changed("gateway") || flags.Changed("dns")) && builtIn.Settings.Appliance.Address == config.DHCP {
		return builtIn, usageError("--gateway and --dns go with a static --address")
	}
	return builtIn, nil
}

// imageProgress names the steps of a build, on a terminal only.
func imageProgress(cmd *cobra.Command) func(string) {
	return func(step string) {
		if file, ok := cmd.ErrOrStderr().(*os.File); ok && term.IsTerminal(int(file.Fd())) {
			fmt.Fprintf(file, "%s...\n", step)
		}
	}
}
