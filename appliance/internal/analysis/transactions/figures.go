package transactions

import (
	"cmp"
	"fmt"
	"io"
	"maps"
	"math"
	"slices"
	"text/tabwriter"
)

// Delays gathers response times, to 2%, in bounded memory. The zero value is empty.
type Delays struct {
	counts map[int]int
	total  int
}

const delayStep = 1.02

// Add counts a time in seconds.
func (d *Delays) Add(seconds float64) {
	if d.counts == nil {
		d.counts = map[int]int{}
	}
	d.counts[int(math.Round(math.Log(max(seconds, 1e-4))/math.Log(delayStep)))]++
	d.total++
}

// Percentile returns the time that a percentage of them did not exceed, or nil if there are none.
func (d *Delays) Percentile(percent int) *float64 {
	below := 0
	for _, step := range slices.Sorted(maps.Keys(d.counts)) {
		below += d.counts[step]
		if 100*below >= percent*d.total {
			return new(math.Round(math.Pow(delayStep, float64(step))*1e3) / 1e3)
		}
	}
	return nil
}

// Seconds writes a time that may be absent.
func Seconds(s *float64) string {
	if s == nil {
		return "-"
	}
	return fmt.Sprintf("%.3f", *s)
}

// Row is the figures of one operation at the node that is asked.
type Row struct {
	rowKey
	Count    int            `json:"transactions"`
	Outcomes map[string]int `json:"outcomes"`
	Median   *float64       `json:"response_p50_s"`
	Slow     *float64       `json:"response_p95_s"`

	delays Delays
}

type rowKey struct {
	Application string `json:"application"`
	Operation   string `json:"operation"`
	Node        string `json:"node"`
}

// Figures sums transactions up. The zero value is empty.
type Figures struct{ rows map[rowKey]*Row }

// maxRows bounds the figures. Further nodes are counted as one.
const maxRows = 2000

// Add counts a transaction.
func (f *Figures) Add(t *Transaction) {
	if f.rows == nil {
		f.rows = map[rowKey]*Row{}
	}
	key := rowKey{t.Application, t.Operation, t.To}
	if f.rows[key] == nil && len(f.rows) >= maxRows {
		key = rowKey{Node: "all others"}
	}
	if f.rows[key] == nil {
		f.rows[key] = &Row{rowKey: key, Outcomes: map[string]int{}}
	}
	r := f.rows[key]
	r.Count++
	r.Outcomes[t.Outcome]++
	if t.Response != nil {
		r.delays.Add(*t.Response)
	}
}

// Rows returns the figures, the busiest first.
func (f *Figures) Rows() []*Row {
	rows := slices.AppendSeq([]*Row{}, maps.Values(f.rows))
	for _, r := range rows {
		r.Median = r.delays.Percentile(50)
		r.Slow = r.delays.Percentile(95)
	}
	slices.SortFunc(rows, func(a, b *Row) int {
		return cmp.Or(
			b.Count-a.Count,
			cmp.Compare(a.Operation, b.Operation),
			cmp.Compare(a.Node, b.Node),
			cmp.Compare(a.Application, b.Application),
		)
	})
	return rows
}

// Print writes the figures as a table.
func (f *Figures) Print(to io.Writer) error {
	w := tabwriter.NewWriter(to, 0, 0, 2, ' ', 0)
	fmt.Fprintln(w, "Application\tOperation\tNode\tTransactions\tDone\tFailed\tTimed out\tMedian reply, s\t95%, s")
	for _, r := range f.Rows() {
		o := r.Outcomes
		fmt.Fprintf(w, "%s\t%s\t%s\t%d\t%d\t%d\t%d\t%s\t%s\n", r.Application, cmp.Or(r.Operation, "?"), r.Node, r.Count, o[Done],
			o[Failed]+o[Rejected]+o[Aborted]+o[Returned], o[TimedOut], Seconds(r.Median), Seconds(r.Slow))
	}
	return w.Flush()
}

// FigureColumns are the columns that Figures.Add reads.
var FigureColumns = []string{"application", "operation", "to", "outcome", "response_s"}
