package traffic

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

// ByHelp says what a report can be grouped by.
const ByHelp = "route, direction, e1, circuit, cause, prefix[:DIGITS] or interval[:LENGTH]"

// grouping says which row of a report a call counts in.
type grouping struct {
	key func(*calls.Call) string
	// columns are those that key reads.
	columns []string
	// interval is 0 unless the rows are spans of time.
	interval time.Duration
}

// groupings are those that take no value.
var groupings = map[string]grouping{
	"route":     {key: func(c *calls.Call) string { return c.Route }, columns: []string{"route"}},
	"direction": {key: func(c *calls.Call) string { return c.Direction }},
	"e1":        {key: func(c *calls.Call) string { return c.Route + ", E1 " + strconv.Itoa(int(c.E1())) }, columns: []string{"route", "cic"}},
	"circuit":   {key: func(c *calls.Call) string { return c.Route + ", CIC " + strconv.Itoa(int(c.CIC)) }, columns: []string{"route", "cic"}},
	"cause":     {key: causeOf},
}

func causeOf(c *calls.Call) string {
	if c.Cause == nil {
		return "none"
	}
	return strconv.Itoa(*c.Cause)
}

func intervalName(start event.Time) string { return start.UTC().Format(time.RFC3339) }

func parseGrouping(by string) (grouping, error) {
	kind, value, _ := strings.Cut(by, ":")
	if g, ok := groupings[kind]; ok {
		return g, nil
	}
	switch kind {
	case "prefix":
		digits, err := strconv.Atoi(cmp.Or(value, "4"))
		if err == nil && digits >= 1 {
			key := func(c *calls.Call) string { return c.Called[:min(digits, len(c.Called))] }
			return grouping{key: key, columns: []string{"called"}}, nil
		}
	case "interval":
		var length config.Duration
		err := length.UnmarshalText([]byte(cmp.Or(value, "1h")))
		if err == nil && length.Std() >= time.Minute {
			key := func(c *calls.Call) string { return intervalName(Truncate(c.Start, length.Std())) }
			return grouping{key: key, interval: length.Std()}, nil
		}
	}
	return grouping{}, fmt.Errorf("by: %.40q is not one of %s, with an interval of a minute or more", by, ByHelp)
}
