package cli

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/core/csv"
)

func billCommand() *cobra.Command {
	cmd := searchCommand("bill", "Print itemised bills, or meters, for calls and prepaid sessions", billing.Kind, bill)
	cmd.Flags().Bool("meters", false, "print each line's meters instead of its items")
	return tableFlags(cmd, "tariff")
}

func bill(p *picker[billing.Charge]) error {
	tables, err := engine.OpenTables(p.settings.Services, "")
	if err != nil {
		return err
	}
	if tables.Tariff == nil {
		return usageError("name a tariff with --tariff; 'siete tariff' prints one to start from")
	}
	onlyMeters := p.flag("meters")
	meters := billing.Meters{}
	var items []*billing.Charge
	tooMany := false
	e, err := p.run(tables, engine.Sinks{Charge: p.picking(func(c *billing.Charge) {
		switch {
		case p.csv && !onlyMeters:
			p.print(c)
		case len(items)+len(meters) >= billing.MaxItems:
			tooMany = true
		case onlyMeters:
			meters.Add(c)
		default:
			items = append(items, c)
		}
	})})
	switch {
	case tooMany:
		return fmt.Errorf("%w, or use --csv, which has no limit", billing.ErrTooMany)
	case e == nil:
	case onlyMeters:
		p.printMeters(meters.List(tables.Tariff.Decimals))
	case p.csv:
		p.printHeader()
	default:
		p.printBills(billing.Bills(items, tables.Tariff), tables.Tariff)
	}
	return err
}

func (a *analysis) printBills(bills []*billing.Bill, tariff *billing.Tariff) {
	for _, b := range bills {
		if a.json {
			a.printJSON(b)
		} else {
			a.printText(b.Text(tariff) + "\n")
		}
	}
}

func (a *analysis) printMeters(meters []*billing.Meter) {
	switch {
	case a.json:
		for _, m := range meters {
			a.printJSON(m)
		}
	case a.csv:
		a.printText("line,class,calls,unpriced,billed_s,amount,currency")
		for _, m := range meters {
			row := csv.Row(a.out.data).Digits(m.Line).Text(m.Class).Int(&m.Calls).Int(&m.Unpriced)
			a.out.data = row.Float(&m.Billed).Text(m.Amount).Text(m.Currency).End()
		}
	default:
		table := tabwriter.NewWriter(&a.out, 0, 0, 2, ' ', 0)
		fmt.Fprintln(table, "Line\tClass\tCalls\tNot priced\tBilled, s\tAmount")
		for _, m := range meters {
			amount := strings.TrimSpace(m.Amount + " " + m.Currency)
			fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%g\t%s\n", m.Line, cmp.Or(m.Class, "-"), m.Calls, m.Unpriced, m.Billed, amount)
		}
		_ = table.Flush() // out keeps its errors for close
	}
}
