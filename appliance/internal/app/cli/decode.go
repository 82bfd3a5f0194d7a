package cli

import (
	"cmp"
	"io"
	"os"
	"slices"

	"github.com/spf13/cobra"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/decode/filter"
	"github.com/siete-probe/siete/appliance/internal/decode/render"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
)

type decodeFlags struct {
	filter, format, out, label string
	fields, options            []string
	verbose, all               bool
	count                      int
}

func decodeCommands() []*cobra.Command {
	var f decodeFlags
	cmd := &cobra.Command{
		Use:   "decode FILE...",
		Short: "Print the messages of captures, recordings, AXE printouts or hex",
		Long: `Print one row for each message. Files are known by their content, and merged by
time. A folder stands for the files in it, and - for standard input.`,
		Example: `  siete decode trace.pcapng -Y 'isup.message_type == IAM && isup.called matches "^55"'
  siete decode link.e1 -T fields -e mtp3.opc -e isup.cic
  siete decode axe.log -w axe.pcapng
  echo '85 02 40 00 90 06 00 0c 02 00 02 80 93' | siete decode - -V`,
		Args: cobra.MinimumNArgs(1),
	}
	flags := cmd.Flags()
	loadSettings := settingsFlag(cmd)
	flags.StringVarP(&f.filter, "filter", "Y", "", "keep the messages that match a Wireshark display `filter`")
	flags.StringVarP(&f.format, "format", "T", "", "text, fields or json")
	flags.StringArrayVarP(&f.fields, "field", "e", nil, "a `field` to print; 'siete fields' lists them")
	flags.StringArrayVarP(&f.options, "field-option", "E", nil, "header=y, separator=C, aggregator=C, occurrence=f|l|a or quote=d|s")
	flags.BoolVarP(&f.verbose, "verbose", "V", false, "show each message octet by octet")
	flags.StringVarP(&f.out, "write", "w", "", "write pcapng to a `file` instead")
	flags.IntVarP(&f.count, "count", "c", 0, "stop after this many messages have matched")
	flags.BoolVar(&f.all, "all", false, "include fill-in units, status units and retransmissions")
	flags.StringVar(&f.label, "label", "", "pin the routing label: itu, ansi, chinese or japanese")
	cmd.RunE = func(cmd *cobra.Command, args []string) error {
		settings, err := loadSettings()
		if err != nil {
			return err
		}
		return f.run(cmd, args, settings)
	}
	return []*cobra.Command{cmd, fieldsCommand()}
}

// prepare fills in the format, refuses flags that do not go together, and finds the fields.
func (f *decodeFlags) prepare() (fields []*field.Field, err error) {
	if f.format == "" && len(f.fields) > 0 {
		f.format = "fields"
	}
	f.format = cmp.Or(f.format, "text")
	switch {
	case !slices.Contains([]string{"text", "fields", "json"}, f.format):
		return nil, usageError("-T takes text, fields or json, and not %q", f.format)
	case !slices.Contains([]string{"", config.Auto, "itu", "ansi", "chinese", "japanese"}, f.label):
		return nil, usageError("--label takes itu, ansi, chinese or japanese, and not %q", f.label)
	case f.format == "fields" && len(f.fields) == 0, f.format == "text" && len(f.fields) > 0:
		return nil, usageError("-T fields and -e go together")
	case f.verbose && f.format != "text", f.out != "" && (f.verbose || f.format != "text"):
		return nil, usageError("choose one of -V, -T and -w")
	}
	for _, name := range f.fields {
		found, err := filter.Find(dissect.Fields(), name)
		if err != nil {
			return nil, usageError("-e: %w", err)
		}
		fields = append(fields, found)
	}
	return fields, nil
}

func (f *decodeFlags) run(cmd *cobra.Command, paths []string, settings *config.Settings) error {
	fields, err := f.prepare()
	if err != nil {
		return err
	}
	wanted, err := filter.Compile(f.filter, dissect.Fields())
	if err != nil {
		return usageError("-Y: %w", err)
	}
	columns, err := render.NewColumns(fields, f.options)
	if err != nil {
		return usageError("-E: %w", err)
	}
	values := field.Select(append(wanted.Fields(), fields...)...)
	if f.verbose || f.format == "json" && len(fields) == 0 {
		values = field.Tree()
	}
	settings.Network.Label = cmp.Or(f.label, settings.Network.Label)
	decoder := dissect.New(dissect.Options{Network: settings.Network, Fields: values, Upper: f.format == "text" && f.out == ""})
	source := files.Options{Stdin: cmd.InOrStdin(), Warn: warner(cmd), Lines: settings.Lines, All: f.all}
	events := decoder.Primed(files.Open(paths, source))
	defer events.Close()

	out := &output{to: cmd.OutOrStdout()}
	var pcapng *tracefile.Writer
	if f.out != "" {
		if f.out != "-" {
			out.to = nil
			out.path = f.out
			if err := refuseInput(f.out, paths); err != nil {
				return err
			}
		}
		pcapng, _ = tracefile.NewWriter(out, tracefile.Header{}) // out keeps its errors for close
	}
	if f.format == "fields" {
		out.data = columns.AppendHeader(out.data)
	}
	matched := 0
	losses := lossWarner{warn: warner(cmd)}
	err = event.Each(events, func(e *event.Event) error {
		if e.Kind != event.KindMessage {
			losses.observe(e)
			if pcapng != nil {
				return pcapng.Write(e)
			}
			return nil
		}
		p := decoder.Decode(e)
		if !wanted.Match(values.Values) {
			return nil
		}
		matched++
		switch {
		case pcapng != nil:
			_ = pcapng.Write(e)
		case f.format == "fields":
			out.data = columns.Append(out.data, values.Values)
		case f.format == "json":
			out.data = append(out.data, jsonSeparator(matched)...)
			out.data = render.JSON(out.data, fields, values.Values)
		case f.verbose:
			out.data = render.Tree(render.Line(out.data, p, decoder.Names), p, values)
		default:
			out.data = render.Line(out.data, p, decoder.Names)
		}
		if matched == f.count {
			return io.EOF
		}
		return out.spill()
	})
	losses.finish()
	if err == io.EOF { //nolint:errorlint // only that of the count
		err = nil
	}
	if err != nil && matched == 0 {
		return err
	}
	if f.format == "json" {
		out.data = append(out.data, jsonEnd(matched)...)
	}
	return out.closeAfter(err)
}

// jsonSeparator returns what comes before the n-th element of an array, counted from 1.
func jsonSeparator(n int) string {
	if n == 1 {
		return "[\n"
	}
	return ",\n"
}

// jsonEnd returns what completes an array of so many elements.
func jsonEnd(count int) string {
	if count == 0 {
		return "[]\n"
	}
	return "\n]\n"
}

// refuseInput fails if the file to be written is one of those that are read.
func refuseInput(out string, inputs []string) error {
	target, err := os.Stat(out)
	if err != nil {
		return nil // a file that is not there is no input
	}
	for _, path := range files.Expand(inputs) {
		if input, err := os.Stat(path); err == nil && os.SameFile(input, target) {
			return usageError("-w would overwrite the input %s", path)
		}
	}
	return nil
}
