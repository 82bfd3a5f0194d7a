package cli

import (
	"encoding/json"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/input/line"
)

func lineCommands() []*cobra.Command {
	cmd := &cobra.Command{
		Use:   "line FILE",
		Short: "Say what is on a recording of a line or timeslot, and what is wrong with it",
		Long: `Say what is on a recording, and what is wrong with it.

FILE is the bare 2.048 Mbit/s stream of an E1 line (.e1) or the 64 kbit/s stream
of one timeslot (.raw), starting at any bit, in either bit order. Use - for
standard input.`,
		Args: cobra.ExactArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print one JSON object")
	loadSettings := settingsFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := loadSettings()
		if err != nil {
			return err
		}
		input, done, err := files.Unpacked(args[0], cmd.InOrStdin())
		defer done()
		if err != nil {
			return err
		}
		survey, err := line.Examine(input, settings.Lines.A)
		if survey != nil && *asJSON {
			if err := json.NewEncoder(cmd.OutOrStdout()).Encode(survey); err != nil {
				return err
			}
		} else if survey != nil {
			survey.Print(cmd.OutOrStdout())
		}
		if err != nil {
			return fmt.Errorf("%s: %w", args[0], err)
		}
		return nil
	}
	return []*cobra.Command{cmd}
}
