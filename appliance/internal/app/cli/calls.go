package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/render"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
)

func callCommands() []*cobra.Command {
	return []*cobra.Command{callsCommand(), reportCommand(), diagnoseCommand()}
}

// analysis is what the commands that follow calls share.
type analysis struct {
	cmd      *cobra.Command
	paths    []string
	settings *config.Settings
	search   *calls.Search
	json     bool
	csv      bool
	out      output
}

func analysisCommand(use, short string, searches bool, run func(*analysis) error) *cobra.Command {
	a := &analysis{cmd: &cobra.Command{Use: use + " FILE...", Short: short, Args: cobra.MinimumNArgs(1)}}
	flags, loadSettings := a.cmd.Flags(), settingsFlag(a.cmd)
	flags.BoolVar(&a.json, "json", false, "print JSON")
	if searches {
		flags.BoolVar(&a.csv, "csv", false, "print CSV")
		a.cmd.MarkFlagsMutuallyExclusive("json", "csv")
		for _, key := range calls.SearchKeys {
			flags.StringP(key[0], map[string]string{"filter": "Y"}[key[0]], "", key[1])
		}
	}
	a.cmd.RunE = func(cmd *cobra.Command, args []string) (err error) {
		if a.settings, err = loadSettings(); err != nil {
			return err
		}
		a.search, err = calls.ParseSearch(func(key string) string {
			value, _ := flags.GetString(key) // a flag that is not there sets no condition
			return value
		})
		if err != nil {
			return usageError("--%w", err)
		}
		a.paths, a.out.to = args, cmd.OutOrStdout()
		err = run(a)
		return cmp.Or(a.out.close(), err)
	}
	return a.cmd
}

// read hands on every event, numbered, and reports whether there was any.
func (a *analysis) read(tracker *calls.Tracker, all bool, visit func(*event.Event)) (some bool, err error) {
	warn := warner(a.cmd)
	events := tracker.Primed(files.Open(a.paths, files.Options{Stdin: a.cmd.InOrStdin(), Warn: warn, Lines: a.settings.Lines, All: all}))
	defer events.Close()
	notes, count := noteTeller{warn: warn}, uint64(0)
	err = event.Each(events, func(e *event.Event) error {
		count++
		notes.tell(e)
		visit(e)
		return a.out.spill()
	})
	if notes.finish(); tracker.Evicted > 0 {
		warn(fmt.Sprintf("%d calls were ended early, as more than %d circuits were in use", tracker.Evicted, calls.MostCircuits))
	}
	return count > 0 || err == nil, err
}

// eachCall hands on the calls that the search picks as they end, and then those still open.
func (a *analysis) eachCall(before func(*event.Event), visit func(*calls.Call)) (some bool, err error) {
	pick := func(c *calls.Call) {
		if a.search.Match(c) {
			visit(c)
		}
	}
	tracker := calls.NewTracker(a.settings.Network, pick)
	some, err = a.read(tracker, false, func(e *event.Event) {
		before(e)
		tracker.Observe(e)
	})
	for _, c := range tracker.Open() {
		pick(c)
	}
	return some, err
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

func callsCommand() *cobra.Command {
	var write string
	cmd := analysisCommand("calls", "Print a record of each ISUP and TUP call, in the order of their ends", true, func(a *analysis) error {
		if write != "" {
			return a.writeCalls(write)
		}
		header := calls.CSVHeader
		some, err := a.eachCall(func(*event.Event) {}, func(c *calls.Call) {
			switch {
			case a.json:
				a.printJSON(c)
			case a.csv:
				a.out.data, header = c.AppendCSV(append(a.out.data, header...)), ""
			default:
				a.printText(c.Line())
			}
		})
		if a.csv && some {
			a.out.data = append(a.out.data, header...)
		}
		return err
	})
	cmd.Flags().StringVarP(&write, "write", "w", "", "write the calls' messages as pcapng to a `file` instead")
	return cmd
}

// writeCalls reads the files twice: for the calls, and then for their messages.
func (a *analysis) writeCalls(path string) error {
	if slices.Contains(a.paths, "-") {
		return usageError("-w reads the files twice, so it cannot take standard input")
	}
	if err := refuseInput(path, a.paths); err != nil {
		return err
	}
	const most = 1 << 22
	wanted, count := map[uint64]bool{}, uint64(0)
	number := func(e *event.Event) {
		count++
		e.Position.Event = count
	}
	if some, err := a.eachCall(number, func(c *calls.Call) {
		for i := 0; i < len(c.Messages) && len(wanted) <= most; i++ {
			wanted[c.Messages[i].Position.Event] = true
		}
	}); !some {
		return err
	} else if len(wanted) > most {
		return fmt.Errorf("the calls have more than %d messages: narrow the search", most)
	}
	if count = 0; path != "-" {
		a.out.to, a.out.path = nil, path
	}
	pcapng, _ := tracefile.NewWriter(&a.out, tracefile.Header{}) // out keeps its errors for close
	events := files.Open(a.paths, files.Options{Lines: a.settings.Lines})
	defer events.Close()
	return event.Each(events, func(e *event.Event) error {
		if number(e); wanted[count] || e.Kind == event.KindLoss {
			return pcapng.Write(e)
		}
		return nil
	})
}

func reportCommand() *cobra.Command {
	var by string
	cmd := analysisCommand("report", "Print traffic figures and the completion report", true, func(a *analysis) error {
		reporter, err := traffic.NewReporter(by, a.settings.Records)
		if err != nil {
			return usageError("%w", err)
		}
		some, err := a.eachCall(func(*event.Event) {}, reporter.Add)
		switch report := reporter.Report(); {
		case !some:
		case a.json:
			a.printJSON(report)
		case a.csv:
			a.out.data = report.CSV()
		default:
			return cmp.Or(report.Print(&a.out), err)
		}
		return err
	})
	cmd.Flags().StringVar(&by, "by", "route", "group by "+traffic.ByHelp)
	return cmd
}

func diagnoseCommand() *cobra.Command {
	return kitFlags(analysisCommand("diagnose", "Name the faults of routes and links, and say what to do", false, func(a *analysis) error {
		count, found := 0, 0
		show := func(f *findings.Finding) {
			if found++; a.json {
				a.printJSON(f)
			} else {
				a.printText(f.Text() + "\n")
			}
		}
		eng, err := findings.New(a.settings, func(*calls.Call) { count++ }, show)
		kit, errKit := a.kit()
		if err := cmp.Or(err, errKit); err != nil {
			return err
		}
		eng.Serve(a.settings, kit, engine.Sinks{})
		var last event.Time
		some, err := a.read(eng.Tracker, true, func(e *event.Event) {
			last = e.Time
			eng.Observe(e)
		})
		count += len(eng.Finish(last))
		a.warnOfEvictions(eng.Services)
		for _, f := range eng.Standing() {
			show(f)
		}
		if some && !a.json {
			a.printText(fmt.Sprintf("%d findings in %d calls.", found, count))
		}
		return err
	}), "plan", "directory")
}
