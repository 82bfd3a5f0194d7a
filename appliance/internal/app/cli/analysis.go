package cli

import (
	"encoding/json"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/app/node"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/decode/render"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/config"
)

// analysis is what the commands that run the engine on files share.
type analysis struct {
	cmd      *cobra.Command
	paths    []string
	settings *config.Settings
	names    *dissect.Names
	json     bool
	csv      bool
	out      output
	// numbered says that each event gets its number as its position, so that a second reading can find it.
	numbered bool
}

func analysisCommand(use, short string, run func(*analysis) error) *cobra.Command {
	a := &analysis{cmd: &cobra.Command{Use: use + " FILE...", Short: short, Args: cobra.MinimumNArgs(1)}}
	loadSettings := settingsFlag(a.cmd)
	a.cmd.Flags().BoolVar(&a.json, "json", false, "print JSON")
	a.cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		a.settings, err = loadSettings()
		if err != nil {
			return err
		}
		applyTableFlags(cmd, &a.settings.Services)
		a.names = dissect.NewNames(a.settings.Network)
		a.paths = args
		a.out.to = cmd.OutOrStdout()
		err = run(a)
		return a.out.closeAfter(err)
	}
	return tableFlags(a.cmd, "plan", "directory")
}

// picker picks the records of one kind that a command's flags ask for.
type picker[T any] struct {
	*analysis
	kind    *search.Kind[T]
	matcher *search.Matcher[T]
	// wroteHeader says that the first row of CSV has been printed.
	wroteHeader bool
}

// searchCommand is an analysis with the flags of a search.
func searchCommand[T any](use, short string, kind *search.Kind[T], run func(*picker[T]) error) *cobra.Command {
	cmd := analysisCommand(use, short, func(a *analysis) error {
		a.csv = a.flag("csv")
		query, err := kind.Parse(func(name string) string { return a.cmd.Flag(name).Value.String() })
		if err != nil {
			return usageError("--%w", err)
		}
		matcher, err := kind.Matcher(query)
		if err != nil {
			return err
		}
		return run(&picker[T]{analysis: a, kind: kind, matcher: matcher})
	})
	cmd.Flags().Bool("csv", false, "print CSV")
	cmd.MarkFlagsMutuallyExclusive("json", "csv")
	for _, flag := range kind.Flags() {
		shorthand := ""
		if flag.Name == "filter" {
			shorthand = "Y"
		}
		cmd.Flags().StringP(flag.Name, shorthand, "", flag.Help)
	}
	return cmd
}

// picking returns a sink that resolves a record's names, and gives it to visit if the search picks it.
func (p *picker[T]) picking(visit func(*T)) func(*T) {
	return func(record *T) {
		p.kind.Resolve(record, p.names)
		if p.matcher.Match(record) {
			visit(record)
		}
	}
}

// print prints a record in the form that the flags ask for.
func (p *picker[T]) print(record *T) {
	switch {
	case p.json:
		p.printJSON(record)
	case p.csv:
		p.printHeader()
		p.out.data = p.kind.AppendCSV(record, p.out.data)
	default:
		p.printText(p.kind.Line(record))
	}
}

// printHeader prints the first row of CSV, once.
func (p *picker[T]) printHeader() {
	if p.csv && !p.wroteHeader {
		p.wroteHeader = true
		p.out.data = append(p.out.data, p.kind.CSVHeader...)
	}
}

func (a *analysis) flag(name string) bool { return a.cmd.Flag(name).Value.String() == "true" }

// planOnly returns the dial plan and its directory, for a command that prices nothing. Calls
// can be followed without them, so a fault in what the settings name is only a warning.
func (a *analysis) planOnly() (*engine.Tables, error) {
	services := a.settings.Services
	services.Tariff = ""
	tables, err := engine.OpenTables(services, "")
	if err == nil || a.cmd.Flag("plan").Changed || a.cmd.Flag("directory").Changed {
		return tables, err
	}
	warner(a.cmd)(fmt.Sprintf("%v; going on without the dial plan", err))
	return new(engine.Tables), nil
}

func (a *analysis) fileOptions() files.Options {
	return files.Options{Stdin: a.cmd.InOrStdin(), Lines: a.settings.Lines, LinkState: true}
}

// run takes the files through the engine, to their end. The engine is nil if nothing could be
// read. With both an engine and an error, the records are those of what could be read.
func (a *analysis) run(tables *engine.Tables, sinks engine.Sinks) (*engine.Engine, error) {
	limits := node.Limits()
	e, err := engine.New(engine.Options{Settings: a.settings, Tables: tables, Limits: limits, Sinks: sinks})
	if err != nil {
		return nil, err
	}
	options := a.fileOptions()
	options.Warn = warner(a.cmd)
	events := e.Primed(files.Open(a.paths, options))
	defer events.Close()
	losses := lossWarner{warn: options.Warn}
	var count uint64
	err = event.Each(events, func(ev *event.Event) error {
		count++
		if a.numbered {
			ev.Position.Event = count
		}
		losses.observe(ev)
		e.Observe(ev)
		return a.out.spill()
	})
	losses.finish()
	if count == 0 && err != nil {
		return nil, err
	}
	e.Finish()
	a.warnOfEvictions(e.Calls.Evicted, "calls", limits.Circuits, "circuits were in use")
	a.warnOfEvictions(e.Transactions.Evicted, "transactions", limits.Transactions, "were open")
	a.warnOfEvictions(e.Sessions.Evicted, "sessions", limits.Sessions, "were open")
	return e, err
}

func (a *analysis) warnOfEvictions(count uint64, kind string, limit int, what string) {
	if count > 0 {
		warner(a.cmd)(fmt.Sprintf("%d %s were ended early, as more than %d %s", count, kind, limit, what))
	}
}

func (a *analysis) printJSON(value any) {
	text, _ := json.Marshal(value) // these types always encode
	a.out.data = append(append(a.out.data, text...), '\n')
}

func (a *analysis) printText(text string) {
	for line := range strings.Lines(text) {
		a.out.data = append(render.AppendSafe(a.out.data, strings.TrimSuffix(line, "\n")), '\n')
	}
}
