// Package billing prices calls and prepaid sessions by a tariff, and makes bills and meters of the charges.
package billing

import (
	"cmp"
	"fmt"
	"math"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/csv"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Charge is one item of a bill. docs/services.md defines its keys.
type Charge struct {
	// ID is that of the call or session, and Kind "call" or "session".
	ID   string `json:"id" parquet:"id"`
	Kind string `json:"kind" parquet:"kind,dict"`
	// Line is who pays.
	Line    string     `json:"line" parquet:"line"`
	Start   event.Time `json:"start" parquet:"start,timestamp(nanosecond),delta"`
	Answer  event.Time `json:"answer" parquet:"answer,timestamp(nanosecond),delta"`
	Calling string     `json:"calling" parquet:"calling"`
	Called  string     `json:"called" parquet:"called"`
	Class   string     `json:"class,omitempty" parquet:"class,dict"`
	// Charged is the time that counts, and Billed that in whole increments.
	Charged float64 `json:"charged_s" parquet:"charged_s"`
	Billed  float64 `json:"billed_s" parquet:"billed_s"`
	// Amount is a decimal number, or empty if the item could not be priced. Remark then says why.
	Amount    string   `json:"amount" parquet:"amount"`
	Currency  string   `json:"currency,omitempty" parquet:"currency,dict"`
	Rates     []string `json:"rates,omitempty" parquet:"rates,list"`
	Estimated bool     `json:"estimated" parquet:"estimated"`
	Remark    string   `json:"remark,omitempty" parquet:"remark,dict"`
}

// The classes of prepaid calls in a tariff.
const (
	PrepaidMade     = "prepaid-made"
	PrepaidReceived = "prepaid-received"
)

// UnknownLine stands for callers whose numbers were not sent.
const UnknownLine = "unknown"

func duration(seconds float64) time.Duration {
	return time.Duration(math.Round(seconds*1e6)) * time.Microsecond
}

// OfCall returns a call's charge, or nil if it has none: it was not answered, or is charged
// on its first leg or in its prepaid session.
func OfCall(c *calls.Call, tariff *Tariff) *Charge {
	if !c.Answered || c.Previous != nil || c.Role == prepaid.Made || c.Role == prepaid.Announcement {
		return nil
	}
	plan := cmp.Or(c.Plan, &calls.Translation{})
	item := &Charge{
		ID:      c.ID,
		Kind:    "call",
		Line:    c.Calling,
		Start:   c.Start,
		Answer:  c.Start,
		Calling: c.Calling,
		Called:  c.Called,
		Class:   plan.Service,
	}
	number := cmp.Or(plan.Real, c.Called)
	if plan.Payer == dialplan.Called {
		item.Line = number
	}
	item.Line = cmp.Or(item.Line, UnknownLine)
	if !c.StartSeen || c.ToAnswer == nil {
		item.Remark = "its start was not seen"
		return item
	}
	item.Answer = c.Start.Add(duration(*c.ToAnswer))
	end := chargeEnd(c, plan.AfterClearBack)
	switch {
	case end == nil:
		item.Remark = "its end was not seen"
		return item
	case plan.Estimated:
		item.Estimated = true
		item.Remark = "an operator starts the charge unseen"
	case c.Touched:
		item.Estimated = true
		item.Remark = "a loss touched it"
	}
	item.setPrice(tariff, Talk{Duration: duration(*end - *c.ToAnswer), Number: number})
	return item
}

// chargeEnd returns when a call's charge ends, in seconds from its start, or nil if that is
// not known. If afterClearBack is above 0, it ends no later than that long after a clear-back.
func chargeEnd(c *calls.Call, afterClearBack float64) *float64 {
	if afterClearBack <= 0 || c.ToClearBack == nil {
		return c.ToRelease
	}
	limit := *c.ToClearBack + afterClearBack
	switch {
	case c.ToRelease != nil:
		return new(min(*c.ToRelease, limit))
	case c.EndedBy != "":
		return new(limit)
	}
	return nil
}

// OfSession returns what a prepaid session should have been debited, or nil if it was not answered.
func OfSession(s *prepaid.Session, tariff *Tariff) *Charge {
	item := &Charge{
		ID:     s.ID,
		Kind:   "session",
		Line:   cmp.Or(s.Subscriber(), UnknownLine),
		Start:  s.Start,
		Answer: s.Start,
		Class:  PrepaidMade,
	}
	item.Calling = item.Line
	item.Called = s.Called
	if s.Direction == prepaid.Received {
		item.Calling = s.Calling
		item.Called = item.Line
		item.Class = PrepaidReceived
	}
	talked := s.Answered
	for _, l := range s.Legs {
		talked = talked || l.Answered && l.Role == prepaid.Made
	}
	switch {
	case !talked:
		return nil
	case s.AnswerTime == nil:
		item.Remark = "no report of its answer was seen"
		return item
	}
	item.Answer = *s.AnswerTime
	if s.Talk == nil {
		item.Remark = "no report of its end was seen"
		return item
	}
	item.setPrice(tariff, Talk{Duration: duration(*s.Talk), Number: item.Called, Cell: s.Cell})
	return item
}

// setPrice fills in the charge's times and amount, or a remark if the tariff has no rate.
func (c *Charge) setPrice(tariff *Tariff, talk Talk) {
	talk.Start = c.Answer.UTC()
	talk.Class = c.Class
	talk.Duration = max(0, talk.Duration)
	price, ok := tariff.Price(talk)
	c.Charged = talk.Duration.Seconds()
	if !ok {
		c.Remark = "the tariff has no rate for it"
		return
	}
	c.Billed = price.Billed.Seconds()
	c.Amount = price.Amount.Format(tariff.Decimals)
	c.Currency = tariff.Currency
	c.Rates = price.Rates
}

// Head returns what a charge is ordered by.
func (c *Charge) Head() search.Head { return search.Head{Start: c.Start, ID: c.ID} }

// CSVHeader is the first row of charges as CSV.
const CSVHeader = "line,answer,calling,called,class,charged_s,billed_s,amount,currency,rates,estimated,remark,kind,id\n"

// AppendCSV appends a charge's row.
func (c *Charge) AppendCSV(dst []byte) []byte {
	row := csv.Row(dst).Digits(c.Line).Time(c.Answer.UTC()).Digits(c.Calling).Digits(c.Called).Text(c.Class)
	row = row.Float(&c.Charged).Float(&c.Billed).Text(c.Amount).Text(c.Currency).Text(strings.Join(c.Rates, " + "))
	return row.Bool(c.Estimated).Text(c.Remark).Text(c.Kind).Text(c.ID).End()
}

// Text describes a charge in one line, with its time in a zone.
func (c *Charge) Text(zone *time.Location) string {
	remark := c.Remark
	if c.Estimated {
		remark = "estimated: " + remark
	}
	return strings.TrimSpace(fmt.Sprintf("%s  %13s > %-16s %-16s %8.1f s %10s  %s", c.Answer.UTC().In(zone).Format("2006-01-02 15:04:05 MST"),
		cmp.Or(c.Calling, "?"), cmp.Or(c.Called, "?"), strings.Join(c.Rates, " + "), c.Charged, cmp.Or(c.Amount, "-"), remark))
}
