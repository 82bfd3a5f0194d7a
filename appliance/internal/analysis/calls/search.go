package calls

import (
	"fmt"
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/decode/filter"
)

// Kind declares calls to searches, the store and the API.
var Kind = &search.Kind[Call]{
	Name: "calls",
	Head: (*Call).Head,
	Numbers: []search.Number[Call]{
		{Column: "calling", Of: func(c *Call) string { return c.Calling }},
		{Column: "called", Of: func(c *Call) string { return c.Called }},
	},
	NumberHelp: "a calling or called number",
	Keys: []search.Key[Call]{
		search.TextKey("route", "a route's name, or a point code or name of either end", isOnRoute, "route", "from", "to", "opc", "dpc"),
		{Name: "cic", Help: "a circuit", Compile: compileCircuit},
		{Name: "cause", Help: "a cause, such as 16, or its octet, such as 0x90", Compile: compileCause},
		{Name: "filter", Help: "an expression over the fields of 'siete fields call.'", Compile: CompileFilter},
	},
	Resolve:   (*Call).Resolve,
	Clone:     (*Call).Clone,
	Places:    places,
	CSVHeader: CSVHeader,
	AppendCSV: (*Call).AppendCSV,
	Line:      (*Call).Line,
}

func places(c *Call) []search.Place {
	var list []search.Place
	for _, m := range c.Messages {
		list = append(list, search.Place{Position: m.Position, Time: m.Time})
	}
	return list
}

func isOnRoute(c *Call, route string) bool {
	for _, name := range [...]string{c.Route, c.From, c.To, strconv.Itoa(int(c.OPC)), strconv.Itoa(int(c.DPC))} {
		if strings.EqualFold(name, route) {
			return true
		}
	}
	return false
}

// parseNumber reads a number of so many bits, in decimal or in hex.
func parseNumber(text string, bits int) (int, error) {
	base := 10
	digits, isHex := strings.CutPrefix(strings.ToLower(text), "0x")
	if isHex {
		base = 16
	}
	n, err := strconv.ParseUint(digits, base, bits)
	if err != nil {
		return 0, fmt.Errorf("%.40q is not a number such as 16 or 0x90", text)
	}
	return int(n), nil
}

func compileCircuit(text string) (search.Condition[Call], error) {
	cic, err := parseNumber(text, 31)
	holds := func(c *Call) bool { return int(c.CIC) == cic }
	return search.Condition[Call]{Holds: holds, Columns: []string{"cic"}}, err
}

func compileCause(text string) (search.Condition[Call], error) {
	octet, err := parseNumber(text, 8)
	holds := func(c *Call) bool { return countOf(c.Cause) == octet&0x7f }
	return search.Condition[Call]{Holds: holds, Columns: []string{"cause"}}, err
}

// CompileFilter returns the condition that a filter over Fields states.
func CompileFilter(text string) (search.Condition[Call], error) {
	f, err := filter.Compile(text, Fields)
	if err != nil {
		return search.Condition[Call]{}, err
	}
	values := NewValues(f.Fields())
	holds := func(c *Call) bool { return f.Match(values.Of(c)) }
	return search.Condition[Call]{Holds: holds, Columns: values.Columns()}, nil
}
