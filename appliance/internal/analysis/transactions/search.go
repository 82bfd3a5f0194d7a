package transactions

import (
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
)

// Kind declares transactions to searches, the store and the API.
var Kind = &search.Kind[Transaction]{
	Name: "transactions",
	Head: (*Transaction).Head,
	Numbers: []search.Number[Transaction]{
		{Column: "min", Of: minOf},
		{Column: "imsi", Of: imsiOf},
		{Column: "number", Of: func(t *Transaction) string { return t.Number }},
		{Column: "calling", Of: func(t *Transaction) string { return t.Calling }},
		{Column: "called", Of: func(t *Transaction) string { return t.Called }},
	},
	NumberHelp: "a number, MIN or IMSI",
	Keys: []search.Key[Transaction]{
		search.PrefixKey("min", "a MIN, or its start", minOf),
		search.PrefixKey("imsi", "an IMSI, or its start", imsiOf),
		search.EqualKey("operation", "the first operation's name", func(t *Transaction) string { return t.Operation }),
		search.EqualKey("outcome", "an outcome, such as time-out", func(t *Transaction) string { return t.Outcome }),
		search.TextKey("node", "either end", hasNode, "from", "to"),
	},
	Resolve:   func(t *Transaction, names *dissect.Names) { t.Rename(names.Resolve) },
	Clone:     (*Transaction).Clone,
	Places:    func(t *Transaction) []search.Place { return Places(t.Messages) },
	CSVHeader: CSVHeader,
	AppendCSV: (*Transaction).AppendCSV,
	Line:      (*Transaction).Line,
}

func minOf(t *Transaction) string  { return t.MIN }
func imsiOf(t *Transaction) string { return t.IMSI }

func hasNode(t *Transaction, node string) bool {
	return strings.EqualFold(t.From, node) || strings.EqualFold(t.To, node)
}
