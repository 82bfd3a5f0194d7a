// Package search is the search that transactions, sessions and charges have in common.
package search

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Head is what a record is ordered and indexed by.
type Head struct {
	Start   event.Time
	ID      string
	Numbers [4]string
}

// Headed is anything that can be ordered.
type Headed interface{ Head() Head }

// Record is anything that can be searched.
type Record interface {
	Headed
	// Has reports whether the record meets a condition that is peculiar to its kind.
	Has(key, value string) bool
}

// NewID returns an ID that begins with its time, so that it can be found by that.
func NewID(start event.Time, rest string) string {
	return strconv.FormatInt(int64(start), 36) + "-" + rest
}

// Compare orders records by their start.
func Compare(a, b Head) int { return cmp.Or(cmp.Compare(a.Start, b.Start), cmp.Compare(a.ID, b.ID)) }

// Sort puts records into the order of their starts.
func Sort[R Headed](list []R) []R {
	slices.SortFunc(list, func(a, b R) int { return Compare(a.Head(), b.Head()) })
	return list
}

// Keys returns the conditions of a search, with their help: the common ones, and more.
func Keys(more ...[2]string) [][2]string {
	return append([][2]string{
		{"number", "a number, MIN or IMSI, or its start"}, {"from", "those that start at this time or later"},
		{"to", "those that start before this time"}, {"id", "one record's ID"},
	}, more...)
}

// Search picks records.
type Search struct {
	From, To   event.Time
	Number, ID string
	terms      [][2]string
}

// Digits takes out of a typed number what only makes it easier to read.
func Digits(typed string) string {
	return strings.ToUpper(strings.NewReplacer(" ", "", "-", "", "+", "", "(", "", ")", "").Replace(strings.TrimSuffix(typed, "*")))
}

// Parse reads the conditions that get gives by their keys.
func Parse(keys [][2]string, get func(key string) string) (s *Search, err error) {
	s = &Search{From: event.Earliest, To: event.Latest}
	for _, k := range keys {
		switch key, value := k[0], strings.TrimSpace(get(k[0])); {
		case value == "":
		case key == "from":
			s.From, err = event.ParseTime(value)
		case key == "to":
			s.To, err = event.ParseTime(value)
		case key == "id":
			s.ID = value
		case key == "number":
			s.Number = Digits(value)
		case key == "min" || key == "imsi" || key == "line":
			// These are among a record's numbers too, so the index can find them.
			s.Number, s.terms = cmp.Or(s.Number, Digits(value)), append(s.terms, [2]string{key, Digits(value)})
		default:
			s.terms = append(s.terms, [2]string{key, value})
		}
		if err != nil {
			return nil, fmt.Errorf("%s: %w", k[0], err)
		}
	}
	return s, nil
}

// Match reports whether a record meets every condition.
func (s *Search) Match(r Record) bool {
	h := r.Head()
	return h.Start >= s.From && h.Start < s.To && (s.ID == "" || s.ID == h.ID) &&
		slices.ContainsFunc(h.Numbers[:], func(n string) bool { return strings.HasPrefix(n, s.Number) }) &&
		!slices.ContainsFunc(s.terms, func(t [2]string) bool { return !r.Has(t[0], t[1]) })
}
