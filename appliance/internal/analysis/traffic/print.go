package traffic

import (
	"fmt"
	"io"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/csv"
)

// CSV returns a row for each group, and the total.
func (r *Report) CSV() []byte {
	out := []byte("group,attempts,answered,unanswered,failed,open,asr,ner,mean_talk_s,post_dial_p50_s,post_dial_p95_s,occupancy_s,erlangs,busy_hour_erlangs,circuits_needed\n")
	for _, f := range append(r.Groups[:len(r.Groups):len(r.Groups)], r.Total) {
		out = csv.Row(out).Digits(f.Name).Int(&f.Attempts).Int(&f.Answered).Int(&f.Unanswered).Int(&f.Failed).Int(&f.Open).Float(&f.ASR).Float(&f.NER).
			Float(f.MeanTalk).Float(f.PostDial50).Float(f.PostDial95).Float(&f.Occupancy).Float(&f.Erlangs).Float(&f.BusyHourErlangs).Int(&f.CircuitsNeeded).End()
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
	fmt.Fprintf(w, "Calls from %s to %s UTC\n\nTraffic\tAnswered\tUnanswered\tFailed\tOpen\tTotal\n", r.From.UTC().Format(time.DateTime), r.To.UTC().Format(time.DateTime))
	for _, f := range append(r.Completion[:len(r.Completion):len(r.Completion)], r.Total) {
		fmt.Fprint(w, f.Name)
		for _, n := range []int{f.Answered, f.Unanswered, f.Failed} {
			fmt.Fprintf(w, "\t%d (%.2f%%)", n, Percent(n, f.Attempts))
		}
		fmt.Fprintf(w, "\t%d\t%d\n", f.Open, f.Attempts)
	}
	fmt.Fprintf(w, "\n%s\tAttempts\tASR\tNER\tMean talk\tPost-dial, 50%%\t95%%\tErlangs\tIn the busy hour\tCircuits for %g%%\n", strings.ToUpper(r.By[:1])+r.By[1:], r.Blocking)
	for _, f := range append(r.Groups[:len(r.Groups):len(r.Groups)], r.Total) {
		fmt.Fprintf(w, "%s\t%d\t%.2f%%\t%.2f%%\t%s\t%s\t%s\t%.2f\t%.2f\t%d\n", f.Name, f.Attempts, f.ASR, f.NER,
			optional(f.MeanTalk), optional(f.PostDial50), optional(f.PostDial95), f.Erlangs, f.BusyHourErlangs, f.CircuitsNeeded)
	}
	fmt.Fprint(w, "\nTraffic\tCause\tCalls\tNot answered\n")
	for _, f := range r.Completion {
		for _, c := range f.Causes {
			fmt.Fprintf(w, "%s\t%d %s\t%d\t%d\n", f.Name, c.Cause, c.Text, c.Calls, c.Unanswered)
		}
	}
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
