package cli

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/web/api"
)

func fieldsCommand() *cobra.Command {
	cmd := &cobra.Command{
		Use:   "fields [TEXT]",
		Short: "List the fields for -e and -Y, or those whose name or title has a text",
		Args:  cobra.MaximumNArgs(1),
	}
	asJSON := cmd.Flags().Bool("json", false, "print a JSON array")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		fields := api.Fields(strings.Join(args, ""))
		if *asJSON {
			return json.NewEncoder(cmd.OutOrStdout()).Encode(fields)
		}
		if len(fields) == 0 {
			return fmt.Errorf("no field has %q in its name or title", args[0])
		}
		for _, f := range fields {
			fmt.Fprintf(cmd.OutOrStdout(), "%-50s %-9s %s\n", f.Name, f.Type, f.Title)
		}
		return nil
	}
	return cmd
}
