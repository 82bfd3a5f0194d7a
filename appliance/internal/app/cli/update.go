package cli

import (
	"bytes"
	"cmp"
	"fmt"
	"io"
	"os"
	"os/signal"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"
	"golang.org/x/term"

	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/appliance/internal/system/image"
	"github.com/siete-probe/siete/appliance/internal/system/update"
)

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
		o.Address, err = update.ParseAddress(args[0])
		if err != nil {
			return usageError("%w", err)
		}
		if flags.Changed("fingerprint") {
			o.Fingerprint, err = update.ParseFingerprint(*fingerprint)
			if err != nil {
				return usageError("%w", err)
			}
		}
		o.Password, err = appliancePassword(cmd, *password)
		if err != nil {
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
		root, err = card.Root(file)
		if err != nil {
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
