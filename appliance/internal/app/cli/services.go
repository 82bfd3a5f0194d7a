package cli

import (
	"cmp"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/csv"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

func serviceCommands() []*cobra.Command {
	return []*cobra.Command{transactionsCommand(), sessionsCommand(), billCommand()}
}

// kitFlags adds flags that take the place of keys of [services].
func kitFlags(cmd *cobra.Command, names ...string) *cobra.Command {
	for _, name := range names {
		cmd.Flags().String(name, "", map[string]string{
			"plan":      "a dial plan's `file`, or one that is built in: " + strings.Join(config.Plans(), ", "),
			"directory": "the plan's directory: a CSV `file` with the columns class, virtual and real",
			"tariff":    "the tariff, a TOML `file`",
		}[name])
	}
	return cmd
}

func applyKitFlags(cmd *cobra.Command, s *config.Services) {
	for name, value := range map[string]*string{"plan": &s.Plan, "directory": &s.Directory, "tariff": &s.Tariff} {
		given, _ := cmd.Flags().GetString(name) // a flag that is not there changes nothing
		*value = cmp.Or(given, *value)
	}
}

func (a *analysis) flag(name string) bool { return a.cmd.Flag(name).Value.String() == "true" }

func (a *analysis) kit() (*engine.Kit, error) {
	applyKitFlags(a.cmd, &a.settings.Services)
	return engine.Open(a.settings.Services, "")
}

// watch reads the files for the network services, and reports whether there was anything in them.
func (a *analysis) watch(kit *engine.Kit, to engine.Sinks) (some bool, err error) {
	watcher := engine.NewWatcher(a.settings, kit, to)
	tracker := calls.NewTracker(a.settings.Network, watcher.Ended)
	tracker.Watch(watcher)
	var last event.Time
	some, err = a.read(tracker, false, func(e *event.Event) {
		last = e.Time
		watcher.Observe(e)
		tracker.Observe(e)
	})
	watcher.Finish(last, tracker.Open())
	a.warnOfEvictions(watcher)
	return some, err
}

func (a *analysis) warnOfEvictions(w *engine.Watcher) {
	if n := w.Dialogues.Evicted; n > 0 {
		warner(a.cmd)(fmt.Sprintf("%d transactions were ended early, as more than %d were open", n, transactions.MostOpen))
	}
	if n := w.Prepaid.Evicted; n > 0 {
		warner(a.cmd)(fmt.Sprintf("%d sessions were ended early, as more than %d were open", n, prepaid.MostOpen))
	}
}

// lookupCommand is an analysis whose records a lookup.Search picks.
func lookupCommand(use, short string, keys [][2]string, run func(*analysis, *search.Search) error) *cobra.Command {
	cmd := analysisCommand(use, short, false, func(a *analysis) error {
		a.csv = a.flag("csv")
		search, err := search.Parse(keys, func(key string) string {
			value, _ := a.cmd.Flags().GetString(key) // these flags are all there
			return value
		})
		if err != nil {
			return usageError("--%w", err)
		}
		return run(a, search)
	})
	cmd.Flags().Bool("csv", false, "print CSV")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	for _, key := range keys {
		cmd.Flags().String(key[0], "", key[1])
	}
	return cmd
}

type listed interface {
	search.Record
	AppendCSV([]byte) []byte
	Line() string
}

// listing prints the records that a search picks, or with --figures hands them to add.
type listing[R listed] struct {
	*analysis
	search    *search.Search
	csvHeader string
	add       func(R)
}

func (l *listing[R]) figures() bool { return l.flag("figures") }

func (l *listing[R]) take(r R) {
	switch {
	case !l.search.Match(r):
	case l.figures():
		l.add(r)
	case l.json:
		l.printJSON(r)
	case l.csv:
		l.out.data, l.csvHeader = r.AppendCSV(append(l.out.data, l.csvHeader...)), ""
	default:
		l.printText(r.Line())
	}
}

func (l *listing[R]) run(to engine.Sinks, result func() any, table func(*output) error) error {
	some, err := l.watch(new(engine.Kit), to)
	switch {
	case !some:
	case l.csv:
		l.out.data = append(l.out.data, l.csvHeader...)
	case l.figures() && l.json:
		l.printJSON(result())
	case l.figures():
		err = cmp.Or(table(&l.out), err)
	}
	return err
}

func withFigures(cmd *cobra.Command, help string) *cobra.Command {
	cmd.Flags().Bool("figures", false, help)
	cmd.MarkFlagsMutuallyExclusive("figures", "csv")
	return cmd
}

func transactionsCommand() *cobra.Command {
	return withFigures(lookupCommand("transactions", "Print a record of each TCAP dialogue, with its outcome and response time", transactions.SearchKeys,
		func(a *analysis, search *search.Search) error {
			var figures transactions.Figures
			l := &listing[*transactions.Transaction]{a, search, transactions.CSVHeader, figures.Add}
			return l.run(engine.Sinks{Transaction: l.take}, func() any { return figures.Rows() }, func(o *output) error { return figures.Print(o) })
		}), "print figures by operation and node instead")
}

func sessionsCommand() *cobra.Command {
	return withFigures(lookupCommand("sessions", "Print a record of each prepaid session, and name its scenario", prepaid.SearchKeys,
		func(a *analysis, search *search.Search) error {
			var figures prepaid.Figures
			l := &listing[*prepaid.Session]{a, search, prepaid.CSVHeader, figures.Add}
			return l.run(engine.Sinks{Session: l.take}, func() any { return figures.Result() }, func(o *output) error { return figures.Print(o) })
		}), "print the figures of the service instead")
}

func billCommand() *cobra.Command {
	cmd := lookupCommand("bill", "Print itemised bills, or meters, for calls and prepaid sessions", billing.SearchKeys, bill)
	cmd.Flags().Bool("meters", false, "print each line's meters instead of its items")
	return kitFlags(cmd, "tariff", "plan", "directory")
}

func bill(a *analysis, search *search.Search) error {
	kit, err := a.kit()
	if err != nil {
		return err
	}
	if kit.Tariff == nil {
		return usageError("name a tariff with --tariff; 'siete tariff' prints one to start from")
	}
	onlyMeters, meters, header, tooMany := a.flag("meters"), billing.Meters{}, billing.CSVHeader, false
	var items []*billing.Charge
	some, err := a.watch(kit, engine.Sinks{Charge: func(c *billing.Charge) {
		switch {
		case !search.Match(c):
		case a.csv && !onlyMeters:
			a.out.data, header = c.AppendCSV(append(a.out.data, header...)), ""
		case len(items)+len(meters) >= billing.MostItems:
			tooMany = true
		case onlyMeters:
			meters.Add(c)
		default:
			items = append(items, c)
		}
	}})
	switch {
	case tooMany:
		return fmt.Errorf("%w, or use --csv, which has no limit", billing.ErrTooMany)
	case !some:
	case onlyMeters:
		return cmp.Or(a.printMeters(meters.List(kit.Tariff.Decimals)), err)
	case a.csv:
		a.out.data = append(a.out.data, header...)
	}
	for _, b := range billing.Bills(items, kit.Tariff) {
		if a.json {
			a.printJSON(b)
		} else {
			a.printText(b.Text(kit.Tariff) + "\n")
		}
	}
	return err
}

func (a *analysis) printMeters(meters []*billing.Meter) error {
	table := tabwriter.NewWriter(&a.out, 0, 0, 2, ' ', 0)
	if a.csv {
		a.printText("line,class,calls,unpriced,billed_s,amount,currency")
	} else if !a.json {
		fmt.Fprintln(table, "Line\tClass\tCalls\tNot priced\tBilled, s\tAmount")
	}
	for _, m := range meters {
		switch {
		case a.json:
			a.printJSON(m)
		case a.csv:
			a.out.data = csv.Row(a.out.data).Digits(m.Line).Text(m.Class).Int(&m.Calls).Int(&m.Unpriced).Float(&m.Billed).Text(m.Amount).Text(m.Currency).End()
		default:
			fmt.Fprintf(table, "%s\t%s\t%d\t%d\t%g\t%s\n", m.Line, cmp.Or(m.Class, "-"), m.Calls, m.Unpriced, m.Billed, strings.TrimSpace(m.Amount+" "+m.Currency))
		}
	}
	return table.Flush()
}
