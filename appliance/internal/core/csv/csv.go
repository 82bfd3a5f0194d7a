// Package csv writes rows of CSV that are safe to open in a spreadsheet.
package csv

import (
	"strconv"
	"strings"
	"time"
)

// Row is a row being appended to a buffer.
type Row []byte

// The kinds of character.
const (
	formula = 1 << iota // at the start of a cell
	quoted
	noDigit
)

var kinds = func() (table [256]uint8) {
	for c := range table {
		table[c] = noDigit
	}
	for kind, characters := range map[uint8]string{formula: "=+-@\t\r\n", quoted: "\",;\t\r\n", noDigit: "0123456789ABCDEF"} {
		for _, c := range characters {
			table[c] ^= kind
		}
	}
	return table
}()

func kindsIn(s string) (all uint8) {
	for i := range len(s) {
		all |= kinds[s[i]]
	}
	return all
}

// Text adds a cell that cannot become a formula.
func (r Row) Text(s string) Row {
	if s != "" && kinds[s[0]]&formula != 0 {
		s = "'" + s
	}
	if kindsIn(s)&quoted != 0 {
		s = `"` + strings.ReplaceAll(s, `"`, `""`) + `"`
	}
	return append(append(r, s...), ',')
}

// Digits adds a telephone number. One that a spreadsheet would change, by dropping a
// leading zero, rounding it or taking an E for an exponent, is written as ="0123".
func (r Row) Digits(s string) Row {
	if s == "" || kindsIn(s)&noDigit != 0 || s[0] != '0' && len(s) < 12 && !strings.Contains(s, "E") {
		return r.Text(s)
	}
	return append(append(append(r, `"=""`...), s...), `""",`...)
}

// Time adds a time as RFC 3339.
func (r Row) Time(t time.Time) Row { return append(t.AppendFormat(r, time.RFC3339Nano), ',') }

// Int adds a whole number, or an empty cell for nil.
func (r Row) Int(n *int) Row {
	if n != nil {
		r = strconv.AppendInt(r, int64(*n), 10)
	}
	return append(r, ',')
}

// Float adds a number, or an empty cell for nil.
func (r Row) Float(n *float64) Row {
	if n != nil {
		r = strconv.AppendFloat(r, *n, 'f', -1, 64)
	}
	return append(r, ',')
}

// Bool adds true or false.
func (r Row) Bool(b bool) Row { return append(strconv.AppendBool(r, b), ',') }

// End ends a row that has a cell at least.
func (r Row) End() []byte { return append(r[:len(r)-1], '\n') }
