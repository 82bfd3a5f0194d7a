package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/appliance/internal/system/image"
	"github.com/siete-probe/siete/appliance/internal/system/update"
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
		out, s := cmd.OutOrStdout(), builtIn.Settings
		fmt.Fprintf(out, "Image:     %s (build %s)\nChecksum:  %s\nProbe:     https://%s.local:%d\n",
			*output, release.Build, *output+image.ChecksumSuffix, s.Appliance.Hostname, bootconfig.Port(s))
		if builtIn.MadePassword {
			fmt.Fprintf(out, "Password:  %s\nNote the password now: it is not shown again.\n", s.HTTP.Password)
		}
		return nil
	}
	return cmd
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
		if text, err = io.ReadAll(io.LimitReader(reader, config.MaxFileSize+1)); err == nil {
			_, err = bootconfig.Parse(file, text)
		}
		if err != nil {
			return image.BuiltIn{}, err
		}
	}
	values, flags := map[string]any{}, cmd.Flags()
	if password := os.Getenv("SIETE_PASSWORD"); password != "" {
		values["http.password"] = password
	}
	for name, key := range map[string]string{
		"hostname": "appliance.hostname", "address": "appliance.address", "gateway": "appliance.gateway",
		"dns": "appliance.dns", "ntp": "appliance.ntp", "board": "board.type", "demo": "demo.enabled", "password": "http.password",
	} {
		if !flags.Changed(name) {
			continue
		}
		values[key] = flags.Lookup(name).Value.String()
		if on, err := flags.GetBool(name); err == nil {
			values[key] = on
		} else if list, err := flags.GetStringSlice(name); err == nil {
			values[key] = slices.DeleteFunc(list, func(s string) bool { return len(list) == 1 && strings.EqualFold(s, "off") })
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

func updateCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "update HOST",
		Short: "Put a new release on a running appliance",
		Long: `Put a new release on a running appliance, from a checkout or from an image.

It goes to the idle one of the card's two roots. The appliance restarts into it,
and goes back by itself if the probe does not stay up there. Traces, settings,
password and TLS key are kept, and so is the kernel.

The password is SIETE_PASSWORD, or is asked for. The appliance's key is trusted on
first use, unless --fingerprint is given, and must be the same from then on.`,
		Example: "  siete update rack7.local\n  siete update 10.1.2.7 --image siete.img",
		Args:    cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	from := flags.String("image", "", "send the root of this image `file`, and compile nothing")
	source := flags.String("source", ".", "a checkout of siete, in this `folder`")
	password := flags.String("password", "", "the appliance's `password`")
	fingerprint := flags.String("fingerprint", "", "the `SHA-256` that its certificate must have")
	wait := flags.Duration("wait", 10*time.Minute, "how long to wait for the restart and the trial")
	cmd.MarkFlagsMutuallyExclusive("image", "source")

	cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		o := update.Options{Wait: *wait, Say: func(text string) { fmt.Fprintln(cmd.ErrOrStderr(), text) }}
		if o.Address, err = update.ParseAddress(args[0]); err == nil && flags.Changed("fingerprint") {
			o.Fingerprint, err = update.ParseFingerprint(*fingerprint)
		}
		if err != nil {
			return usageError("%w", err)
		}
		if o.Password, err = appliancePassword(cmd, *password); err != nil {
			return err
		}
		home, err := os.UserConfigDir()
		if err != nil {
			return fmt.Errorf("nowhere to keep the keys of known probes: %w", err)
		}
		o.KnownFile = filepath.Join(home, "siete", "known-probes.json")
		return installRoot(cmd, o, *from, *source)
	}
	return cmd
}

func appliancePassword(cmd *cobra.Command, flag string) (string, error) {
	if password := cmp.Or(flag, os.Getenv("SIETE_PASSWORD")); password != "" {
		return password, nil
	}
	in, ok := cmd.InOrStdin().(*os.File)
	if !ok || !term.IsTerminal(int(in.Fd())) {
		return "", usageError("give the appliance's password in SIETE_PASSWORD, or with --password")
	}
	fmt.Fprint(cmd.ErrOrStderr(), "Password: ")
	defer fmt.Fprintln(cmd.ErrOrStderr())
	password, err := term.ReadPassword(int(in.Fd()))
	return string(password), err
}

func installRoot(cmd *cobra.Command, o update.Options, from, source string) error {
	ctx, stop := signal.NotifyContext(cmd.Context(), os.Interrupt)
	defer stop()
	var root *io.SectionReader
	if from != "" {
		file, err := os.Open(from)
		if err != nil {
			return err
		}
		defer file.Close()
		if root, err = card.Root(file); err != nil {
			return fmt.Errorf("%s is not an image of siete: %w", from, err)
		}
		if err := image.Verify(from); err != nil {
			return err
		}
	}
	target, err := update.Connect(ctx, o) // before the build, which takes a while
	if err != nil {
		return err
	}
	if root == nil {
		built, err := image.BuildRoot(ctx, source, imageProgress(cmd))
		if err != nil {
			return err
		}
		root = io.NewSectionReader(bytes.NewReader(built), 0, int64(len(built)))
	}
	s, err := target.Install(ctx, root)
	if err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%s runs build %s in root %s.\n", s.Hostname, s.Release.Build, s.Root)
	if s.Kernel != s.Release.Kernel {
		warner(cmd)(fmt.Sprintf("the card keeps Linux %s; a newly flashed one would have %s", s.Kernel, s.Release.Kernel))
	}
	if s.Problem != "" {
		warner(cmd)(s.Problem)
	}
	return nil
}
