package cli

import (
	"fmt"
	"slices"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

func callCommands() []*cobra.Command {
	return []*cobra.Command{callsCommand(), reportCommand(), diagnoseCommand()}
}

// eachCall hands on the calls that the search picks as they end, and then those still open.
// It reports whether anything could be read.
func eachCall(p *picker[calls.Call], visit func(*calls.Call)) (some bool, err error) {
	tables, err := p.planOnly()
	if err != nil {
		return false, err
	}
	pick := p.picking(visit)
	e, err := p.run(tables, engine.Sinks{Call: func(c *calls.Call, _ *calls.Packed) { pick(c) }})
	if e == nil {
		return false, err
	}
	var call calls.Call
	for open := range e.Calls.Open() {
		open.Unpack(&call)
		pick(&call)
		if p.out.spill() != nil {
			break // closing tells why
		}
	}
	return true, err
}

func callsCommand() *cobra.Command {
	var write string
	cmd := searchCommand("calls", "Print a record of each ISUP and TUP call, in the order of their ends", calls.Kind, func(p *picker[calls.Call]) error {
		if write != "" {
			return writeCalls(p, write)
		}
		some, err := eachCall(p, p.print)
		if some {
			p.printHeader()
		}
		return err
	})
	cmd.Flags().StringVarP(&write, "write", "w", "", "write the calls' messages as pcapng to a `file` instead")
	return cmd
}

// maxWritten bounds the messages that -w writes.
const maxWritten = 1 << 22

// writeCalls reads the files twice: for the calls, and then for their messages.
func writeCalls(p *picker[calls.Call], path string) error {
	if slices.Contains(p.paths, "-") {
		return usageError("-w reads the files twice, so it cannot take standard input")
	}
	if err := refuseInput(path, p.paths); err != nil {
		return err
	}
	p.numbered = true
	wanted := map[uint64]bool{}
	some, err := eachCall(p, func(c *calls.Call) {
		if len(wanted) > maxWritten {
			return
		}
		for _, m := range c.Messages {
			wanted[m.Position.Event] = true
		}
	})
	if !some {
		return err
	}
	if len(wanted) > maxWritten {
		return fmt.Errorf("the calls have more than %d messages: narrow the search", maxWritten)
	}
	if path != "-" {
		p.out.to = nil
		p.out.path = path
	}
	pcapng, _ := tracefile.NewWriter(&p.out, tracefile.Header{}) // out keeps its errors for close
	events := files.Open(p.paths, p.fileOptions())
	defer events.Close()
	var count uint64
	return event.Each(events, func(e *event.Event) error {
		count++
		if wanted[count] || e.Kind == event.KindLoss {
			return pcapng.Write(e)
		}
		return nil
	})
}

func reportCommand() *cobra.Command {
	var by string
	cmd := searchCommand("report", "Print traffic figures and the completion report", calls.Kind, func(p *picker[calls.Call]) error {
		reporter, err := traffic.NewReporter(by, p.settings.Records)
		if err != nil {
			return usageError("%w", err)
		}
		some, err := eachCall(p, reporter.Add)
		switch {
		case !some:
		case p.json:
			p.printJSON(reporter.Report())
		case p.csv:
			p.out.data = reporter.Report().CSV()
		default:
			_ = reporter.Report().Print(&p.out) // out keeps its errors for close
		}
		return err
	})
	cmd.Flags().StringVar(&by, "by", "route", "group by "+traffic.ByHelp)
	return cmd
}

func diagnoseCommand() *cobra.Command {
	return analysisCommand("diagnose", "Name the faults of routes and links, and say what to do", diagnose)
}

func diagnose(a *analysis) error {
	tables, err := engine.OpenTables(a.settings.Services, "")
	if err != nil {
		return err
	}
	callCount := 0
	findingCount := 0
	show := func(f *findings.Finding) {
		findingCount++
		if a.json {
			a.printJSON(f)
		} else {
			a.printText(f.Text() + "\n")
		}
	}
	e, err := a.run(tables, engine.Sinks{
		Call:    func(*calls.Call, *calls.Packed) { callCount++ },
		Cleared: func(f *findings.Finding) { show(f.Resolve(a.names)) },
	})
	if e == nil {
		return err
	}
	for range e.Calls.Open() {
		callCount++
	}
	for _, f := range e.Findings.Standing() {
		show(f)
	}
	if !a.json {
		a.printText(fmt.Sprintf("%d findings in %d calls.", findingCount, callCount))
	}
	return err
}
