package cli

import (
	"cmp"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/config"
)

func serviceCommands() []*cobra.Command {
	return []*cobra.Command{transactionsCommand(), sessionsCommand(), billCommand()}
}

// tableFlags adds flags that take the place of keys of [services].
func tableFlags(cmd *cobra.Command, names ...string) *cobra.Command {
	help := map[string]string{
		"plan":      "a dial plan's `file`, or one that is built in: " + strings.Join(config.Plans(), ", "),
		"directory": "the plan's directory: a CSV `file` with the columns class, virtual and real",
		"tariff":    "the tariff, a TOML `file`",
	}
	for _, name := range names {
		cmd.Flags().String(name, "", help[name])
	}
	return cmd
}

func applyTableFlags(cmd *cobra.Command, s *config.Services) {
	for name, value := range map[string]*string{"plan": &s.Plan, "directory": &s.Directory, "tariff": &s.Tariff} {
		given, _ := cmd.Flags().GetString(name) // a flag that is not there changes nothing
		*value = cmp.Or(given, *value)
	}
}

// summary is the figures that --figures prints in place of the records.
type summary[T any] struct {
	add    func(*T)
	result func() any
	print  func(io.Writer) error
}

// list prints the records that a search picks, or with --figures their summary.
func list[T any](p *picker[T], sinksFor func(func(*T)) engine.Sinks, figures summary[T]) error {
	tables, err := p.planOnly()
	if err != nil {
		return err
	}
	onlyFigures := p.flag("figures")
	visit := p.print
	if onlyFigures {
		visit = figures.add
	}
	e, err := p.run(tables, sinksFor(p.picking(visit)))
	switch {
	case e == nil:
	case !onlyFigures:
		p.printHeader()
	case p.json:
		p.printJSON(figures.result())
	default:
		_ = figures.print(&p.out) // out keeps its errors for close
	}
	return err
}

func withFigures(cmd *cobra.Command, help string) *cobra.Command {
	cmd.Flags().Bool("figures", false, help)
	cmd.MarkFlagsMutuallyExclusive("figures", "csv")
	return cmd
}

func transactionsCommand() *cobra.Command {
	const short = "Print a record of each TCAP dialogue, with its outcome and response time"
	cmd := searchCommand("transactions", short, transactions.Kind, func(p *picker[transactions.Transaction]) error {
		var figures transactions.Figures
		sinksFor := func(take func(*transactions.Transaction)) engine.Sinks { return engine.Sinks{Transaction: take} }
		return list(p, sinksFor, summary[transactions.Transaction]{
			add:    figures.Add,
			result: func() any { return figures.Rows() },
			print:  figures.Print,
		})
	})
	return withFigures(cmd, "print figures by operation and node instead")
}

func sessionsCommand() *cobra.Command {
	const short = "Print a record of each prepaid session, and name its scenario"
	cmd := searchCommand("sessions", short, prepaid.Kind, func(p *picker[prepaid.Session]) error {
		var figures prepaid.Figures
		sinksFor := func(take func(*prepaid.Session)) engine.Sinks { return engine.Sinks{Session: take} }
		return list(p, sinksFor, summary[prepaid.Session]{
			add:    figures.Add,
			result: func() any { return figures.Finish() },
			print:  figures.Print,
		})
	})
	return withFigures(cmd, "print the figures of the service instead")
}
