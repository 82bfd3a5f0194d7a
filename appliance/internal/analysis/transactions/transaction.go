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
	ID          string `json:"id" parquet:"id"`
	Application string `json:"application" parquet:"application,dict"`
	// From and To are global titles, or references until Resolve has made names of them.
	From      string     `json:"from" parquet:"from,dict"`
	To        string     `json:"to" parquet:"to,dict"`
	Start     event.Time `json:"start" parquet:"start,timestamp(nanosecond),delta"`
	End       event.Time `json:"end" parquet:"end,timestamp(nanosecond),delta"`
	StartSeen bool       `json:"start_seen" parquet:"start_seen"`
	Touched   bool       `json:"touched_by_loss" parquet:"touched_by_loss"`
	// Operation is the first that was invoked.
	Operation string   `json:"operation" parquet:"operation,dict"`
	Outcome   string   `json:"outcome" parquet:"outcome,dict"`
	Error     string   `json:"error,omitempty" parquet:"error,dict"`
	Response  *float64 `json:"response_s" parquet:"response_s"`

	MIN     string `json:"min,omitempty" parquet:"min"`
	IMSI    string `json:"imsi,omitempty" parquet:"imsi"`
	Calling string `json:"calling,omitempty" parquet:"calling"`
	Called  string `json:"called,omitempty" parquet:"called"`
	// Number is the subscriber's own.
	Number string `json:"number,omitempty" parquet:"number"`

	Messages []Message `json:"messages" parquet:"messages,list"`
}

// Message is one arrow of a ladder.
type Message struct {
	Time     event.Time     `json:"time" parquet:"time,timestamp(nanosecond),delta"`
	Type     string         `json:"type" parquet:"type,dict"`
	From     string         `json:"from" parquet:"from,dict"`
	To       string         `json:"to" parquet:"to,dict"`
	Position event.Position `json:"position,omitzero" parquet:"position"`
}

// maxMessages bounds a record. Past it, the middle is not listed.
const maxMessages = 64

// Append adds a message to a record's list.
func Append(list []Message, m Message) []Message {
	if len(list) >= maxMessages {
		list = slices.Delete(list, maxMessages/2, maxMessages/2+1)
	}
	return append(list, m)
}

// Head returns what a transaction is ordered by.
func (t *Transaction) Head() search.Head { return search.Head{Start: t.Start, ID: t.ID} }

// Clone returns a copy that shares nothing that may change.
func (t *Transaction) Clone() *Transaction {
	clone := *t
	clone.Messages = slices.Clone(t.Messages)
	return &clone
}

// Rename passes the name of each node through a function. It changes nothing that the
// transaction shares with a copy.
func (t *Transaction) Rename(rename func(string) string) {
	t.From = rename(t.From)
	t.To = rename(t.To)
	t.Messages = Renamed(t.Messages, rename)
}

// Renamed returns a copy of some messages, with the name of each node passed through a function.
func Renamed(list []Message, rename func(string) string) []Message {
	list = slices.Clone(list)
	for i := range list {
		list[i].From = rename(list[i].From)
		list[i].To = rename(list[i].To)
	}
	return list
}

// Places returns where some messages are in the traces.
func Places(list []Message) []search.Place {
	var places []search.Place
	for _, m := range list {
		places = append(places, search.Place{Position: m.Position, Time: m.Time})
	}
	return places
}

// CSVHeader is the first row of transactions as CSV.
const CSVHeader = "start,application,operation,from,to,outcome,error,response_s,min,imsi,number,calling,called,id\n"

// AppendCSV appends a transaction's row.
func (t *Transaction) AppendCSV(dst []byte) []byte {
	row := csv.Row(dst).Time(t.Start.UTC()).Text(t.Application).Text(t.Operation).Digits(t.From).Digits(t.To)
	row = row.Text(t.Outcome).Text(t.Error).Float(t.Response)
	row = row.Digits(t.MIN).Digits(t.IMSI).Digits(t.Number).Digits(t.Calling).Digits(t.Called)
	return row.Text(t.ID).End()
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
