// Package cli is siete's command line. Commands read and write only the streams
// that cobra hands them, so that tests can call Run.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/core/version"
	"github.com/siete-probe/siete/config"
)

// Run carries out one call of siete and returns its exit status.
func Run(ctx context.Context, args []string, stdin io.Reader, stdout, stderr io.Writer) int {
	root := newRoot()
	root.SetArgs(append([]string{}, args...)) // cobra takes nil to mean os.Args
	root.SetIn(stdin)
	root.SetOut(stdout)
	root.SetErr(stderr)

	cmd, err := root.ExecuteContextC(ctx)
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "siete: %v\n", err)
	if errors.As(err, new(failure)) && !errors.As(err, new(badUsage)) {
		return 1
	}
	fmt.Fprintf(stderr, "See '%s --help'.\n", cmd.CommandPath())
	return 2
}

func newRoot() *cobra.Command {
	root := &cobra.Command{
		Use:           "siete",
		Short:         "A passive SS7 probe, and a reader of signalling traces",
		Version:       version.String(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	for _, group := range []struct {
		title    string
		commands []*cobra.Command
	}{
		{"The probe:", slices.Concat(probeCommands(), boardCommands())},
		{"Files:", slices.Concat(decodeCommands(), lineCommands())},
		{"Calls and faults:", slices.Concat(callCommands(), viewCommands())},
		{"Network services:", slices.Concat(serviceCommands(), numberCommands(), directoryCommands())},
		{"The appliance:", applianceCommands()},
		{"Many probes:", fleetCommands()},
	} {
		root.AddGroup(&cobra.Group{ID: group.title, Title: group.title})
		for _, cmd := range group.commands {
			cmd.GroupID = group.title
			markFailures(cmd)
			root.AddCommand(cmd)
		}
	}
	return root
}

// failure is an error that a command's own work returned. What cobra refuses
// before that (flags, arguments) is a usage error.
type failure struct{ error }

func (f failure) Unwrap() error { return f.error }

func markFailures(cmd *cobra.Command) {
	if run := cmd.RunE; run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			if err := run(cmd, args); err != nil {
				return failure{err}
			}
			return nil
		}
	}
	for _, sub := range cmd.Commands() {
		markFailures(sub)
	}
}

// badUsage is a usage error that a command has found itself.
type badUsage struct{ error }

func (w badUsage) Unwrap() error { return w.error }

// usageError makes a command end with status 2.
func usageError(format string, args ...any) error {
	return badUsage{fmt.Errorf(format, args...)}
}

// warner returns a function that prints a warning on the command's standard error.
func warner(cmd *cobra.Command) func(string) {
	return func(text string) { fmt.Fprintf(cmd.ErrOrStderr(), "siete: warning: %s\n", text) }
}

// settingsFlag adds --config to cmd. The function it returns loads that file,
// or gives the defaults if none was named.
func settingsFlag(cmd *cobra.Command) func() (*config.Settings, error) {
	path := cmd.Flags().String("config", "", "read the settings from this TOML `file`")
	return func() (*config.Settings, error) {
		if *path == "" {
			return config.Default(), nil
		}
		return config.Load(*path)
	}
}
