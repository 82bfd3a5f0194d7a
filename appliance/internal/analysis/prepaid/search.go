package prepaid

import (
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
)

// Kind declares sessions to searches, the store and the API.
var Kind = &search.Kind[Session]{
	Name: "sessions",
	Head: (*Session).Head,
	Numbers: []search.Number[Session]{
		{Column: "min", Of: minOf},
		{Column: "imsi", Of: imsiOf},
		{Column: "mdn", Of: func(s *Session) string { return s.MDN }},
		{Column: "calling", Of: func(s *Session) string { return s.Calling }},
		{Column: "called", Of: func(s *Session) string { return s.Called }},
	},
	NumberHelp: "a number, MIN or IMSI",
	Keys: []search.Key[Session]{
		search.PrefixKey("min", "a MIN, or its start", minOf),
		search.PrefixKey("imsi", "an IMSI, or its start", imsiOf),
		search.EqualKey("scenario", "a scenario's name", func(s *Session) string { return s.Scenario }),
		search.TextKey("fault", "the rule of a revenue finding", hasFault, "faults"),
	},
	Resolve:   func(s *Session, names *dissect.Names) { s.Rename(names.Resolve) },
	Clone:     (*Session).Clone,
	Places:    func(s *Session) []search.Place { return transactions.Places(s.Messages) },
	CSVHeader: CSVHeader,
	AppendCSV: (*Session).AppendCSV,
	Line:      (*Session).Line,
}

func minOf(s *Session) string  { return s.MIN }
func imsiOf(s *Session) string { return s.IMSI }

func hasFault(s *Session, rule string) bool { return slices.Contains(s.Faults, strings.ToLower(rule)) }
