package billing

import (
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
)

// Kind declares charges to searches, the store and the API.
var Kind = &search.Kind[Charge]{
	Name: "charges",
	Head: (*Charge).Head,
	Numbers: []search.Number[Charge]{
		{Column: "line", Of: func(c *Charge) string { return strings.ToUpper(c.Line) }},
		{Column: "calling", Of: func(c *Charge) string { return c.Calling }},
		{Column: "called", Of: func(c *Charge) string { return c.Called }},
	},
	NumberHelp: "a number, MIN or IMSI",
	Keys: []search.Key[Charge]{
		lineKey(),
		search.EqualKey("class", "a service of the dial plan, prepaid-made or prepaid-received", func(c *Charge) string { return c.Class }),
	},
	Resolve:   func(*Charge, *dissect.Names) {}, // a charge names no node
	Clone:     func(c *Charge) *Charge { return new(*c) },
	CSVHeader: CSVHeader,
	AppendCSV: (*Charge).AppendCSV,
}

func lineKey() search.Key[Charge] {
	key := search.EqualKey("line", "the number that pays", func(c *Charge) string { return c.Line })
	key.IsNumber = true
	return key
}
