// Package search is how records of every kind are found: in files, in memory and in the store.
//
// A Kind declares one kind of record. It parses a Query, which is plain data, and makes a
// Matcher of it. The commands, the API and the collector all go this way.
package search

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Head is what a record is ordered by.
type Head struct {
	Start event.Time
	ID    string
}

// Compare orders records by their start.
func Compare(a, b Head) int {
	if a.Start != b.Start {
		return cmp.Compare(a.Start, b.Start)
	}
	return strings.Compare(a.ID, b.ID)
}

// Headed is anything that can be ordered.
type Headed interface{ Head() Head }

// Sort puts records into the order of their starts, and returns them.
func Sort[R Headed](list []R) []R {
	slices.SortFunc(list, func(a, b R) int { return Compare(a.Head(), b.Head()) })
	return list
}

// NewID returns an ID that begins with its time, so that it can be found by that.
func NewID(start event.Time, serial uint64) string {
	return strconv.FormatInt(int64(start), 36) + "-" + strconv.FormatUint(serial%(1<<20), 36)
}

// StartOf returns the time with which an ID begins, and whether it does.
func StartOf(id string) (event.Time, bool) {
	if id == "" {
		return 0, false
	}
	rest, _, _ := strings.Cut(id[1:], "-") // the first character may be a minus sign
	n, err := strconv.ParseInt(id[:1+len(rest)], 36, 64)
	return event.Time(n), err == nil
}

// Query says which records are wanted.
type Query struct {
	// From and To enclose the records' starts. To is not included.
	From, To event.Time
	// Number is the start of any of a record's numbers.
	Number string
	ID     string
	// Before, unless it is nil, leaves only the records that are older.
	Before *Head
	// Terms are the conditions that are peculiar to a kind.
	Terms []Term
}

// Term is a condition, by the name of its Key.
type Term struct{ Key, Value string }

// All returns the Query that every record meets.
func All() Query { return Query{From: event.Earliest, To: event.Latest} }

// ByID returns the Query for one record.
func ByID(id string) Query {
	q := All()
	q.ID = id
	return q
}

// Narrowed returns the same Query with From and To as close as its other conditions allow.
func (q Query) Narrowed() Query {
	if start, ok := StartOf(q.ID); ok && start != event.Latest {
		q.From = max(q.From, start)
		q.To = min(q.To, start+1)
	} else if q.ID != "" {
		q.To = q.From // no record has such an ID
	}
	if q.Before != nil && q.Before.Start < q.To {
		q.To = q.Before.Start + 1
	}
	return q
}

// Covers reports whether a start lies within From and To.
func (q *Query) Covers(start event.Time) bool { return start >= q.From && start < q.To }

// Digits takes out of a typed number what only makes it easier to read.
func Digits(typed string) string {
	plain := strings.NewReplacer(" ", "", "-", "", "+", "", "(", "", ")", "")
	return strings.ToUpper(plain.Replace(strings.TrimSuffix(typed, "*")))
}
