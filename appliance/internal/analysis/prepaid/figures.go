package prepaid

import (
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"text/tabwriter"

	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
)

// Figures sums sessions up. The zero value is empty.
type Figures struct {
	Sessions   int            `json:"sessions"`
	PartlySeen int            `json:"partly_seen"`
	Answered   int            `json:"answered"`
	Talk       float64        `json:"talk_s"`
	Refusals   int            `json:"refusals"`
	Warnings   int            `json:"low_balance_warnings"`
	Forced     int            `json:"forced_releases"`
	TimeOuts   int            `json:"scp_time_outs"`
	Median     *float64       `json:"scp_delay_p50_s"`
	Slow       *float64       `json:"scp_delay_p95_s"`
	Scenarios  map[string]int `json:"scenarios"`

	delays transactions.Delays
}

// Add counts a session.
func (f *Figures) Add(s *Session) {
	if f.Scenarios == nil {
		f.Scenarios = map[string]int{}
	}
	f.Sessions++
	if s.PartlySeen {
		f.PartlySeen++
	}
	if s.Answered {
		f.Answered++
	}
	if s.Refused {
		f.Refusals++
	}
	if s.Forced {
		f.Forced++
	}
	f.Warnings += s.Warnings
	f.TimeOuts += s.TimeOuts
	f.Scenarios[s.Scenario]++
	if s.Talk != nil {
		f.Talk += *s.Talk
	}
	for _, delay := range s.Delays {
		f.delays.Add(delay)
	}
}

// Finish works out the percentiles and rounds the talk time. It returns f.
func (f *Figures) Finish() *Figures {
	if f.Scenarios == nil {
		f.Scenarios = map[string]int{}
	}
	f.Median = f.delays.Percentile(50)
	f.Slow = f.delays.Percentile(95)
	f.Talk = math.Round(f.Talk*10) / 10
	return f
}

// Print writes the figures as a table.
func (f *Figures) Print(to io.Writer) error {
	f.Finish()
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Sessions\t%d\n", f.Sessions)
	fmt.Fprintf(w, "Partly seen\t%d\n", f.PartlySeen)
	fmt.Fprintf(w, "Answered\t%d\n", f.Answered)
	fmt.Fprintf(w, "Talk, s\t%.1f\n", f.Talk)
	fmt.Fprintf(w, "Refusals\t%d\n", f.Refusals)
	fmt.Fprintf(w, "Low-balance warnings\t%d\n", f.Warnings)
	fmt.Fprintf(w, "Forced releases\t%d\n", f.Forced)
	fmt.Fprintf(w, "SCP time-outs\t%d\n", f.TimeOuts)
	fmt.Fprintf(w, "SCP delay, median, s\t%s\n", transactions.Seconds(f.Median))
	fmt.Fprintf(w, "SCP delay, 95%%, s\t%s\n", transactions.Seconds(f.Slow))
	fmt.Fprint(w, "\t\n")
	for _, name := range slices.Sorted(maps.Keys(f.Scenarios)) {
		fmt.Fprintf(w, "%s\t%d\n", name, f.Scenarios[name])
	}
	return w.Flush()
}

// FigureColumns are the columns that Figures.Add reads.
var FigureColumns = []string{
	"scenario", "partly_seen", "answered", "talk_s", "refused", "low_balance_warnings", "forced_release", "scp_time_outs", "scp_delays_s",
}
