package reply

import (
	"fmt"
	"net/http"
	"net/url"
	"strconv"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Query reads a request's parameters and remembers the first mistake.
type Query struct {
	values url.Values
	err    error
}

// ParseQuery starts reading r's parameters.
func ParseQuery(r *http.Request) *Query {
	values, err := url.ParseQuery(r.URL.RawQuery)
	if err != nil {
		err = fmt.Errorf("the query is not URL-encoded: %w", err)
	}
	return &Query{values, err}
}

// String returns a parameter, or "" if it is absent.
func (q *Query) String(name string) string { return q.values.Get(name) }

// Int returns a whole number within bounds, or fallback if it is absent.
func (q *Query) Int(name string, fallback, lowest, highest int) int {
	text := q.String(name)
	if text == "" {
		return fallback
	}
	n, err := strconv.Atoi(text)
	if err != nil || n < lowest || n > highest {
		q.Fail(name, fmt.Errorf("%.40q is not a whole number from %d to %d", text, lowest, highest))
		return fallback
	}
	return n
}

// Time returns a time in a form that event.ParseTime takes, or fallback if it is absent.
func (q *Query) Time(name string, fallback event.Time) event.Time {
	text := q.String(name)
	if text == "" {
		return fallback
	}
	t, err := event.ParseTime(text)
	q.Fail(name, err)
	return t
}

// Span returns the parameters from and to. An absent one leaves that end open.
func (q *Query) Span() (from, to event.Time) {
	from = q.Time("from", event.Earliest)
	to = q.Time("to", event.Latest)
	if to < from {
		q.Fail("to", fmt.Errorf("%s lies before from", q.String("to")))
	}
	return from, to
}

// Fail notes a mistake in a parameter, if err is not nil.
func (q *Query) Fail(name string, err error) {
	if err != nil && q.err == nil {
		q.err = fmt.Errorf("%s: %w", name, err)
	}
}

// Check notes a mistake that names its own parameter, if err is not nil.
func (q *Query) Check(err error) {
	if q.err == nil {
		q.err = err
	}
}

// WantsCSV reports whether the parameter format asks for CSV. It notes a mistake if that is neither csv nor json.
func (q *Query) WantsCSV() bool {
	format := q.String("format")
	if format != "" && format != "json" && format != "csv" {
		q.Fail("format", fmt.Errorf("%.20q is neither json nor csv", format))
	}
	return format == "csv"
}

// Refused answers with the first mistake, if there was one, and reports whether it did.
func (q *Query) Refused(w http.ResponseWriter) bool {
	if q.err != nil {
		Error(w, http.StatusBadRequest, "%v", q.err)
	}
	return q.err != nil
}
