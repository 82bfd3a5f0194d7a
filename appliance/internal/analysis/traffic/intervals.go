package traffic

import (
	"cmp"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Interval is the length of a Row.
const Interval = 15 * time.Minute

// Row is the sums of one route and direction in one interval. Unlike a Report's figures, rows can be added up.
type Row struct {
	RowKey
	Attempts  int     `json:"attempts"`
	Answered  int     `json:"answered"`
	Effective int     `json:"effective"`
	Talk      float64 `json:"talk_s"`
	Held      float64 `json:"occupancy_s"`
}

// RowKey names a Row.
type RowKey struct {
	Start     event.Time `json:"start"`
	Route     string     `json:"route"`
	Direction string     `json:"direction"`
}

// Rows sums calls up by interval.
type Rows map[RowKey]*Row

// RowColumns are the columns of a call that Rows.Add reads.
var RowColumns = []string{"start", "route", "direction", "held_s", "start_seen", "ended_by", "answered", "cause", "talk_s"}

func (rows Rows) at(key RowKey) *Row {
	row := rows[key]
	if row == nil {
		row = &Row{RowKey: key}
		rows[key] = row
	}
	return row
}

// Add counts a call where it starts, and its traffic where it flows.
func (rows Rows) Add(c *calls.Call) {
	Spread(c, Interval, func(start event.Time, seconds float64) {
		rows.at(RowKey{start, c.Route, c.Direction}).Held += seconds
	})
	if !Counted(c) {
		return
	}
	row := rows.at(RowKey{Truncate(c.Start, Interval), c.Route, c.Direction})
	row.Attempts++
	if c.Answered {
		row.Answered++
	}
	if Effective(c) {
		row.Effective++
	}
	if c.Talk != nil {
		row.Talk += *c.Talk
	}
}

// Merge adds a row to the one of the same key.
func (rows Rows) Merge(other Row) {
	row := rows.at(other.RowKey)
	row.Attempts += other.Attempts
	row.Answered += other.Answered
	row.Effective += other.Effective
	row.Talk += other.Talk
	row.Held += other.Held
}

// List returns the rows in order of time, route and direction.
func (rows Rows) List() []Row {
	list := make([]Row, 0, len(rows))
	for _, row := range rows {
		list = append(list, *row)
	}
	slices.SortFunc(list, func(a, b Row) int {
		return cmp.Or(cmp.Compare(a.Start, b.Start), strings.Compare(a.Route, b.Route), strings.Compare(a.Direction, b.Direction))
	})
	return list
}
