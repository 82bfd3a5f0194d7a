// Package prepaid joins the WIN transactions of a call (IS-826), and the ISUP legs that
// can be seen, into a session. It names the scenario, and checks that what was talked is
// what the service control point heard of.
package prepaid

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/csv"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// What an ISUP call is to a session.
const (
	Made         = "made"
	Received     = "received"
	Delivery     = "delivery"
	Announcement = "announcement"
)

// The values of Session.ClosedBy.
const (
	closedByDisconnect     = "disconnect"
	closedByBulkDisconnect = "bulk-disconnect"
	closedByRecoveryReport = "recovery-report"
)

// Session is a prepaid call's record. docs/services.md defines its keys.
type Session struct {
	ID       string `json:"id" parquet:"id"`
	Scenario string `json:"scenario" parquet:"scenario,dict"`
	// Unseen lists the messages of the scenario that were not seen.
	PartlySeen bool       `json:"partly_seen" parquet:"partly_seen"`
	Unseen     []string   `json:"unseen,omitempty" parquet:"unseen,list"`
	Touched    bool       `json:"touched_by_loss" parquet:"touched_by_loss"`
	Open       bool       `json:"open,omitempty" parquet:"open"`
	Start      event.Time `json:"start" parquet:"start,timestamp(nanosecond),delta"`
	End        event.Time `json:"end" parquet:"end,timestamp(nanosecond),delta"`

	// Direction is Made or Received, and empty for what is no call.
	Direction string `json:"direction,omitempty" parquet:"direction,dict"`
	MIN       string `json:"min,omitempty" parquet:"min"`
	IMSI      string `json:"imsi,omitempty" parquet:"imsi"`
	MDN       string `json:"mdn,omitempty" parquet:"mdn"`
	Calling   string `json:"calling,omitempty" parquet:"calling"`
	Called    string `json:"called,omitempty" parquet:"called"`
	BillingID string `json:"billing_id,omitempty" parquet:"billing_id"`
	Switch    string `json:"switch" parquet:"switch,dict"`
	SCP       string `json:"scp,omitempty" parquet:"scp,dict"`
	Cell      *int   `json:"cell,omitempty" parquet:"cell"`

	Answered bool `json:"answered" parquet:"answered"`
	// AnswerTime is by the switch's clock, and Offset the minutes from UTC to its local time.
	AnswerTime *event.Time `json:"answer_time,omitempty" parquet:"answer_time,timestamp(nanosecond)"`
	Offset     *int        `json:"utc_offset_min,omitempty" parquet:"utc_offset_min"`
	Talk       *float64    `json:"talk_s" parquet:"talk_s"`
	// ClosedBy is "disconnect", "bulk-disconnect" or "recovery-report", or empty if nothing was.
	ClosedBy string `json:"closed_by,omitempty" parquet:"closed_by,dict"`

	Refused  bool      `json:"refused" parquet:"refused"`
	Warnings int       `json:"low_balance_warnings" parquet:"low_balance_warnings"`
	Forced   bool      `json:"forced_release" parquet:"forced_release"`
	Delays   []float64 `json:"scp_delays_s,omitempty" parquet:"scp_delays_s,list"`
	TimeOuts int       `json:"scp_time_outs" parquet:"scp_time_outs"`
	// Faults are the rules of the revenue findings that it has raised.
	Faults []string `json:"faults,omitempty" parquet:"faults,list"`

	Legs     []*Leg                 `json:"legs,omitempty" parquet:"legs,list"`
	Messages []transactions.Message `json:"messages" parquet:"messages,list"`
}

// Leg is an ISUP or TUP call of a session.
type Leg struct {
	Call     string   `json:"call" parquet:"call"`
	Role     string   `json:"role" parquet:"role,dict"`
	Route    string   `json:"route" parquet:"route,dict"`
	CIC      uint32   `json:"cic" parquet:"cic"`
	Answered bool     `json:"answered" parquet:"answered"`
	Talk     *float64 `json:"talk_s" parquet:"talk_s"`
	// Released is nil while the call is up.
	Released *event.Time `json:"released" parquet:"released,timestamp(nanosecond)"`
}

// Subscriber is the number by which a session's subscriber is known.
func (s *Session) Subscriber() string { return cmp.Or(s.MIN, s.IMSI, s.MDN) }

func (s *Session) isSubscriber(number string) bool {
	return calls.SameNumber(s.MIN, number) || calls.SameNumber(s.MDN, number)
}

// Head returns what a session is ordered by.
func (s *Session) Head() search.Head { return search.Head{Start: s.Start, ID: s.ID} }

// Rename passes the name of each node and route through a function. It changes nothing that
// the session shares with a copy.
func (s *Session) Rename(rename func(string) string) {
	s.Switch = rename(s.Switch)
	s.SCP = rename(s.SCP)
	s.Messages = transactions.Renamed(s.Messages, rename)
	s.Legs = cloneLegs(s.Legs)
	for _, l := range s.Legs {
		l.Route = rename(l.Route)
	}
}

// Clone returns a copy that shares nothing that may change.
func (s *Session) Clone() *Session {
	clone := *s
	clone.Messages = slices.Clone(s.Messages)
	clone.Delays = slices.Clone(s.Delays)
	clone.Faults = slices.Clone(s.Faults)
	clone.Legs = cloneLegs(s.Legs)
	return &clone
}

func cloneLegs(legs []*Leg) []*Leg {
	var clones []*Leg
	for _, l := range legs {
		clones = append(clones, new(*l))
	}
	return clones
}

// CSVHeader is the first row of sessions as CSV.
const CSVHeader = "start,scenario,partly_seen,direction,min,imsi,calling,called,answered,talk_s,closed_by,cell,switch,scp,billing_id,faults,id\n"

// AppendCSV appends a session's row.
func (s *Session) AppendCSV(dst []byte) []byte {
	row := csv.Row(dst).Time(s.Start.UTC()).Text(s.Scenario).Bool(s.PartlySeen).Text(s.Direction)
	row = row.Digits(s.MIN).Digits(s.IMSI).Digits(s.Calling).Digits(s.Called)
	row = row.Bool(s.Answered).Float(s.Talk).Text(s.ClosedBy)
	row = row.Int(s.Cell).Digits(s.Switch).Digits(s.SCP).Text(s.BillingID)
	return row.Text(strings.Join(s.Faults, " ")).Text(s.ID).End()
}

// Line describes a session in one line.
func (s *Session) Line() string {
	text := fmt.Sprintf("%s  %-25s %-12s", s.Start.UTC().Format("2006-01-02 15:04:05.000"), s.Scenario, cmp.Or(s.Subscriber(), "?"))
	if s.Direction == Made && s.Called != "" {
		text += " to " + s.Called
	} else if s.Direction == Received && s.Calling != "" {
		text += " from " + s.Calling
	}
	if s.Talk != nil {
		text += fmt.Sprintf(", talked %.1f s", *s.Talk)
	}
	if s.PartlySeen {
		text += " [partly seen: no " + strings.Join(s.Unseen, ", ") + "]"
	}
	if s.Touched {
		text += " [touched by a loss]"
	}
	for _, rule := range s.Faults {
		text += " [" + rule + "]"
	}
	return text
}
