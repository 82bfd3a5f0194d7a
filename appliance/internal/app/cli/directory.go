package cli

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/config"
)

func directoryCommands() []*cobra.Command {
	group := &cobra.Command{Use: "directory", Short: "Create, change and list the directory of a dial plan"}
	entry := func(use, short string, count int, change func(*dialplan.Directory, dialplan.Entry) error) *cobra.Command {
		cmd := directoryCommand(use, short, count, func(cmd *cobra.Command, args []string, d *dialplan.Directory, path string) error {
			args = append(args, "")                        // remove takes no real number
			network, _ := cmd.Flags().GetString("network") // it is there
			if err := change(d, dialplan.Entry{Class: args[0], Virtual: args[1], Real: args[2], Network: network}); err != nil {
				return err
			}
			return d.Save(path)
		})
		cmd.Flags().String("network", "", "only this one of the class's networks")
		return cmd
	}
	group.AddCommand(
		entry("add CLASS VIRTUAL REAL", "Enter a number; the file is made if it is not there", 3, func(d *dialplan.Directory, e dialplan.Entry) error {
			_, err := d.Add(e)
			return err
		}),
		entry("change CLASS VIRTUAL REAL", "Give a number another real one", 3, func(d *dialplan.Directory, e dialplan.Entry) error {
			_, err := d.Change(e)
			return err
		}),
		entry("remove CLASS VIRTUAL", "Take a number out", 2, (*dialplan.Directory).Remove),
		directoryCommand("import CSV", "Add the good rows of another file, and name the others", 1, importDirectory),
		listDirectory(),
	)
	return []*cobra.Command{group, tariffCommand()}
}

func tariffCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "tariff",
		Short: "Print a tariff that explains every key, to start one of your own from",
		Args:  cobra.NoArgs,
		Run:   func(cmd *cobra.Command, _ []string) { fmt.Fprint(cmd.OutOrStdout(), config.ExampleTariff()) },
	}
}

func directoryCommand(use, short string, count int, run func(*cobra.Command, []string, *dialplan.Directory, string) error) *cobra.Command {
	cmd := tableFlags(&cobra.Command{Use: use, Short: short, Args: cobra.ExactArgs(count)}, "plan", "directory")
	loadSettings := settingsFlag(cmd)
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := loadSettings()
		if err != nil {
			return err
		}
		s := &settings.Services
		applyTableFlags(cmd, s)
		if s.Plan == "" || s.Directory == "" {
			return usageError("name the dial plan with --plan, and the directory's file with --directory")
		}
		plan, err := dialplan.Open(s.Plan)
		if err != nil {
			return err
		}
		directory, err := dialplan.ReadDirectory(plan, s.Directory)
		if errors.Is(err, fs.ErrNotExist) && (cmd.Name() == "add" || cmd.Name() == "import") {
			directory = dialplan.NewDirectory(plan)
			err = nil
		}
		if err != nil {
			return err
		}
		return run(cmd, args, directory, s.Directory)
	}
	return cmd
}

func importDirectory(cmd *cobra.Command, args []string, d *dialplan.Directory, path string) error {
	input := cmd.InOrStdin()
	if args[0] != "-" {
		file, err := os.Open(args[0])
		if err != nil {
			return err
		}
		defer file.Close()
		input = file
	}
	imported, err := d.Import(input)
	if err != nil {
		return fmt.Errorf("%s: %w", args[0], err)
	}
	if err := d.Save(path); err != nil {
		return err
	}
	fmt.Fprintf(cmd.OutOrStdout(), "%d added, %d there already, %d refused\n", imported.Added, imported.Unchanged, imported.Refused)
	return imported.Err(args[0])
}

func listDirectory() *cobra.Command {
	var wanted dialplan.Range
	var asJSON bool
	cmd := directoryCommand("list", "Print the numbers of a range, as CSV", 0, func(cmd *cobra.Command, _ []string, d *dialplan.Directory, _ string) error {
		if !asJSON {
			return dialplan.WriteCSV(cmd.OutOrStdout(), d.List(wanted))
		}
		for _, e := range d.List(wanted) {
			if err := json.NewEncoder(cmd.OutOrStdout()).Encode(e); err != nil {
				return err
			}
		}
		return nil
	})
	cmd.Flags().StringVar(&wanted.Class, "class", "", "only this class")
	cmd.Flags().StringVar(&wanted.First, "first", "", "the lowest virtual `number`")
	cmd.Flags().StringVar(&wanted.Last, "last", "", "the highest virtual `number`")
	cmd.Flags().BoolVar(&asJSON, "json", false, "print one JSON object a line")
	return cmd
}
