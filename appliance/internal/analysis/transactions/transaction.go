// Package transactions follows the TCAP dialogues of any application, in bounded memory and
// in the time of the data, and makes a record of each.
package transactions

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/csv"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// The outcomes of a transaction.
const (
	Open     = "open"
	Done     = "done"
	Failed   = "error"
	Rejected = "rejected"
	Aborted  = "aborted"
	// Returned says that SCCP could not deliver a message.
	Returned = "returned"
	TimedOut = "time-out"
	// Unseen says that nothing at all is seen from the node that should have replied, or that a loss hid the end.
	Unseen = "end-unseen"
	NoRoom = "no-room"
)

// Transaction is a dialogue's record. docs/services.md defines its keys.
type Transaction struct {
	ID          string     `json:"id"`
	Application string     `json:"application"`
	From        string     `json:"from"`
	To          string     `json:"to"`
	Start       event.Time `json:"start"`
	End         event.Time `json:"end"`
	StartSeen   bool       `json:"start_seen"`
	Touched     bool       `json:"touched_by_loss"`
	// Operation is the first that was invoked.
	Operation string   `json:"operation"`
	Outcome   string   `json:"outcome"`
	Error     string   `json:"error,omitempty"`
	Response  *float64 `json:"response_s"`

	MIN     string `json:"min,omitempty"`
	IMSI    string `json:"imsi,omitempty"`
	Calling string `json:"calling,omitempty"`
	Called  string `json:"called,omitempty"`
	// Number is the subscriber's own.
	Number string `json:"number,omitempty"`

	Messages []Message `json:"messages"`
}

// Message is one arrow of a ladder.
type Message struct {
	Time     event.Time     `json:"time"`
	Type     string         `json:"type"`
	From     string         `json:"from"`
	To       string         `json:"to"`
	Position event.Position `json:"position,omitzero"`
}

// mostMessages bounds a record. Past it, the middle is not listed.
const mostMessages = 64

// Append adds a message to a record's list.
func Append(list []Message, m Message) []Message {
	if len(list) >= mostMessages {
		list = slices.Delete(list, mostMessages/2, mostMessages/2+1)
	}
	return append(list, m)
}

// SearchKeys are the conditions of a search.
var SearchKeys = search.Keys([2]string{"min", "a MIN, or its start"}, [2]string{"imsi", "an IMSI, or its start"},
	[2]string{"operation", "the first operation's name"}, [2]string{"outcome", "an outcome, such as time-out"}, [2]string{"node", "either end"})

// Head makes a Transaction a lookup.Record. A subscriber known both by MIN and by IMSI has no place for more than one party.
func (t *Transaction) Head() search.Head {
	h := search.Head{Start: t.Start, ID: t.ID}
	numbers := slices.DeleteFunc([]string{t.MIN, t.IMSI, t.Number, t.Called, t.Calling}, func(n string) bool { return n == "" })
	copy(h.Numbers[:], slices.Compact(numbers))
	return h
}

// Has is that of lookup.Record.
func (t *Transaction) Has(key, value string) bool {
	switch key {
	case "min":
		return strings.HasPrefix(t.MIN, value)
	case "imsi":
		return strings.HasPrefix(t.IMSI, value)
	case "node":
		return strings.EqualFold(t.From, value) || strings.EqualFold(t.To, value)
	case "outcome":
		return strings.EqualFold(t.Outcome, value)
	}
	return strings.EqualFold(t.Operation, value)
}

// CSVHeader is the first row of transactions as CSV.
const CSVHeader = "start,application,operation,from,to,outcome,error,response_s,min,imsi,number,calling,called,id\n"

// AppendCSV appends a transaction's row.
func (t *Transaction) AppendCSV(dst []byte) []byte {
	return csv.Row(dst).Time(t.Start.UTC()).Text(t.Application).Text(t.Operation).Digits(t.From).Digits(t.To).Text(t.Outcome).Text(t.Error).
		Float(t.Response).Digits(t.MIN).Digits(t.IMSI).Digits(t.Number).Digits(t.Calling).Digits(t.Called).Text(t.ID).End()
}

// Line describes a transaction in one line.
func (t *Transaction) Line() string {
	outcome := strings.TrimSpace(t.Outcome + " " + t.Error)
	if t.Response != nil {
		outcome += fmt.Sprintf(", reply after %.3f s", *t.Response)
	}
	return fmt.Sprintf("%s  %-21s %-8s %-26s %-15s %s", t.Start.UTC().Format("2006-01-02 15:04:05.000"), t.From+" > "+t.To, t.Application,
		cmp.Or(t.Operation, "?"), cmp.Or(t.MIN, t.IMSI, t.Number, t.Called, "-"), outcome)
}
