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
	one := map[bool]int{true: 1}
	f.Sessions, f.PartlySeen, f.Answered = f.Sessions+1, f.PartlySeen+one[s.PartlySeen], f.Answered+one[s.Answered]
	f.Refusals, f.Warnings, f.Forced, f.TimeOuts = f.Refusals+one[s.Refused], f.Warnings+s.Warnings, f.Forced+one[s.Forced], f.TimeOuts+s.TimeOuts
	if f.Scenarios[s.Scenario]++; s.Talk != nil {
		f.Talk += *s.Talk
	}
	for _, delay := range s.Delays {
		f.delays.Add(delay)
	}
}

// Result returns the figures of what has been added.
func (f *Figures) Result() *Figures {
	if f.Scenarios == nil {
		f.Scenarios = map[string]int{}
	}
	f.Median, f.Slow, f.Talk = f.delays.Percentile(50), f.delays.Percentile(95), math.Round(f.Talk*10)/10
	return f
}

// Print writes the figures as a table.
func (f *Figures) Print(to io.Writer) error {
	f.Result()
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintf(w, "Sessions\t%d\nPartly seen\t%d\nAnswered\t%d\nTalk, s\t%.1f\nRefusals\t%d\nLow-balance warnings\t%d\nForced releases\t%d\n",
		f.Sessions, f.PartlySeen, f.Answered, f.Talk, f.Refusals, f.Warnings, f.Forced)
	fmt.Fprintf(w, "SCP time-outs\t%d\nSCP delay, median, s\t%s\nSCP delay, 95%%, s\t%s\n\t\n", f.TimeOuts, transactions.Seconds(f.Median), transactions.Seconds(f.Slow))
	for _, name := range slices.Sorted(maps.Keys(f.Scenarios)) {
		fmt.Fprintf(w, "%s\t%d\n", name, f.Scenarios[name])
	}
	return w.Flush()
}

// FigureColumns are the columns that Figures.Add reads.
var FigureColumns = []string{
	"scenario", "partly_seen", "answered", "talk_s", "refused", "low_balance_warnings", "forced_release", "scp_time_outs", "scp_delays_s",
}
