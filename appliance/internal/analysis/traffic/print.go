package traffic

import (
	"fmt"
	"io"
	"slices"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/csv"
)

const csvHeader = "group,attempts,answered,unanswered,failed,open,asr,ner,mean_talk_s,post_dial_p50_s,post_dial_p95_s," +
	"occupancy_s,erlangs,busy_hour_erlangs,circuits_needed\n"

// withTotal returns a copy of some rows, with the report's total after them.
func (r *Report) withTotal(rows []Figures) []Figures {
	return append(slices.Clip(rows), r.Total)
}

// CSV returns a row for each group, and the total.
func (r *Report) CSV() []byte {
	out := []byte(csvHeader)
	for _, f := range r.withTotal(r.Groups) {
		row := csv.Row(out).Digits(f.Name).Int(&f.Attempts).Int(&f.Answered).Int(&f.Unanswered).Int(&f.Failed).Int(&f.Open)
		row = row.Float(&f.ASR).Float(&f.NER).Float(f.MeanTalk).Float(f.PostDial50).Float(f.PostDial95)
		out = row.Float(&f.Occupancy).Float(&f.Erlangs).Float(&f.BusyHourErlangs).Int(&f.CircuitsNeeded).End()
	}
	return out
}

func optional(seconds *float64) string {
	if seconds == nil {
		return "-"
	}
	return fmt.Sprintf("%.1f s", *seconds)
}

// Print writes the report for people.
func (r *Report) Print(to io.Writer) error {
	if r.From == nil {
		_, err := fmt.Fprintln(to, "There are no calls.")
		return err
	}
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Calls from %s to %s UTC\n", r.From.UTC().Format(time.DateTime), r.To.UTC().Format(time.DateTime))
	r.printCompletion(w)
	r.printGroups(w)
	r.printCauses(w)
	if r.Total.BusyHour != nil {
		fmt.Fprintf(w, "\nThe busy hour starts at %s UTC.\n", r.Total.BusyHour.UTC().Format("2006-01-02 15:04"))
	} else {
		fmt.Fprint(w, "\nThe calls span no more than an hour, so all of it is taken as the busy hour.\n")
	}
	if r.Total.Touched > 0 {
		fmt.Fprintf(w, "A loss in the capture touched %d calls.\n", r.Total.Touched)
	}
	return w.Flush()
}

func (r *Report) printCompletion(w io.Writer) {
	fmt.Fprint(w, "\nTraffic\tAnswered\tUnanswered\tFailed\tOpen\tTotal\n")
	for _, f := range r.withTotal(r.Completion) {
		fmt.Fprint(w, f.Name)
		for _, n := range []int{f.Answered, f.Unanswered, f.Failed} {
			fmt.Fprintf(w, "\t%d (%.2f%%)", n, Percent(n, f.Attempts))
		}
		fmt.Fprintf(w, "\t%d\t%d\n", f.Open, f.Attempts)
	}
}

func (r *Report) printGroups(w io.Writer) {
	title := strings.ToUpper(r.By[:1]) + r.By[1:]
	fmt.Fprintf(w, "\n%s\tAttempts\tASR\tNER\tMean talk\tPost-dial, 50%%\t95%%\tErlangs\tIn the busy hour\tCircuits for %g%%\n", title, r.Blocking)
	for _, f := range r.withTotal(r.Groups) {
		fmt.Fprintf(w, "%s\t%d\t%.2f%%\t%.2f%%\t%s\t%s\t%s\t%.2f\t%.2f\t%d\n", f.Name, f.Attempts, f.ASR, f.NER,
			optional(f.MeanTalk), optional(f.PostDial50), optional(f.PostDial95), f.Erlangs, f.BusyHourErlangs, f.CircuitsNeeded)
	}
}

func (r *Report) printCauses(w io.Writer) {
	fmt.Fprint(w, "\nTraffic\tCause\tCalls\tNot answered\n")
	for _, f := range r.Completion {
		for _, c := range f.Causes {
			fmt.Fprintf(w, "%s\t%d %s\t%d\t%d\n", f.Name, c.Cause, c.Text, c.Calls, c.Unanswered)
		}
	}
}
