package cli

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/config"
)

func numberCommands() []*cobra.Command {
	cmd := &cobra.Command{
		Use:   "number DIGITS",
		Short: "Explain, step by step, what a dial plan makes of a number",
		Args:  cobra.ExactArgs(1),
	}
	flags := cmd.Flags()
	planName := flags.String("plan", "", "a plan's file, or one that is built in: "+strings.Join(config.Plans(), ", "))
	from := flags.String("from", "", "the `origin` that dials, as the plan names it")
	path := flags.String("directory", "", "a CSV `file` with the columns class, virtual and real")
	asJSON := flags.Bool("json", false, "print one JSON object")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		if *planName == "" {
			return usageError("name a dial plan with --plan")
		}
		plan, err := dialplan.Open(*planName)
		if err != nil {
			return err
		}
		origin, err := plan.Origin(*from)
		if err != nil {
			return usageError("--from: %w", err)
		}
		digits, err := dialplan.Clean(args[0])
		if err != nil {
			return usageError("%w", err)
		}
		directory, err := dialplan.ReadDirectory(plan, *path)
		if err != nil {
			return err
		}
		a := plan.Analyse(digits, origin, directory)
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(a)
		}
		_, err = fmt.Fprintf(cmd.OutOrStdout(), "%s\nVerdict: %s\n", strings.Join(a.Steps, "\n"), strings.TrimSpace(a.Verdict+" "+a.Real))
		return err
	}
	return []*cobra.Command{cmd, planCommand()}
}

func planCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "plan NAME",
		Short: "Print a built-in dial plan, to start one of your own from",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			text, ok := config.Plan(args[0])
			if !ok {
				return usageError("the built-in plans are %s", strings.Join(config.Plans(), ", "))
			}
			_, err := cmd.OutOrStdout().Write(text)
			return err
		},
	}
}
