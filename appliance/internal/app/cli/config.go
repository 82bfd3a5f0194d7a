package cli

import (
	"fmt"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/config"
)

func configCommand() *cobra.Command {
	cmd := &cobra.Command{Use: "config", Short: "Print or check a settings file"}
	cmd.AddCommand(&cobra.Command{
		Use:   "example",
		Short: "Print a settings file that explains every key",
		Args:  cobra.NoArgs,
		Run:   func(cmd *cobra.Command, _ []string) { fmt.Fprint(cmd.OutOrStdout(), config.Example()) },
	}, &cobra.Command{
		Use:   "check FILE",
		Short: "Say what is wrong with a settings file",
		Args:  cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			settings, err := config.Load(args[0])
			if err != nil {
				return err
			}
			if err := api.CheckSettings(settings); err != nil {
				return err
			}
			fmt.Fprintln(cmd.OutOrStdout(), "The settings are good.")
			return nil
		},
	})
	return cmd
}
