package billing

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
)

// Meter adds up a line's charges of one class, in one currency.
type Meter struct {
	MeterKey
	Calls int `json:"calls"`
	// Unpriced counts those of the calls that have no amount.
	Unpriced int     `json:"unpriced"`
	Billed   float64 `json:"billed_s"`
	Amount   string  `json:"amount"`

	Money Money `json:"-"`
}

// MeterKey names a meter.
type MeterKey struct {
	Line     string `json:"line"`
	Class    string `json:"class"`
	Currency string `json:"currency"`
}

// Meters is a set of meters.
type Meters map[MeterKey]*Meter

// Add counts a charge.
func (m Meters) Add(c *Charge) {
	one := Meter{MeterKey: MeterKey{c.Line, c.Class, c.Currency}, Calls: 1, Billed: c.Billed}
	if err := one.Money.UnmarshalText([]byte(c.Amount)); err != nil {
		one.Unpriced = 1
	}
	m.Merge(one)
}

// Merge adds a meter's reading.
func (m Meters) Merge(other Meter) {
	if m[other.MeterKey] == nil {
		m[other.MeterKey] = &Meter{MeterKey: other.MeterKey}
	}
	sum := m[other.MeterKey]
	sum.Calls += other.Calls
	sum.Unpriced += other.Unpriced
	sum.Money += other.Money
	sum.Billed = math.Round((sum.Billed+other.Billed)*1e3) / 1e3
}

// List returns the readings by line and class, with amounts to that many decimals.
func (m Meters) List(decimals int) []*Meter {
	list := slices.AppendSeq([]*Meter{}, maps.Values(m))
	for _, meter := range list {
		meter.Amount = meter.Money.Format(decimals)
	}
	slices.SortFunc(list, func(a, b *Meter) int {
		return cmp.Or(strings.Compare(a.Line, b.Line), strings.Compare(a.Class, b.Class), strings.Compare(a.Currency, b.Currency))
	})
	return list
}

// Bill is one line's charges.
type Bill struct {
	Line  string    `json:"line"`
	Items []*Charge `json:"items"`
	// Meters sums the items by class, and Total all of them.
	Meters   []*Meter `json:"meters"`
	Total    string   `json:"total"`
	Currency string   `json:"currency"`
	Unpriced int      `json:"unpriced"`
}

// MaxItems bounds the charges that are made into bills at once.
const MaxItems = 200_000

// ErrTooMany refuses more than MaxItems.
var ErrTooMany = fmt.Errorf("more than %d charges: narrow it by line or time", MaxItems)

// Bills groups charges by line. A line that was charged in two currencies gets a bill in each.
func Bills(charges []*Charge, tariff *Tariff) []*Bill {
	byLine := map[MeterKey]*Bill{}
	for _, c := range search.Sort(charges) {
		key := MeterKey{Line: c.Line, Currency: c.Currency}
		if c.Amount == "" {
			key.Currency = tariff.Currency
		}
		if byLine[key] == nil {
			byLine[key] = &Bill{Line: c.Line, Currency: key.Currency}
		}
		byLine[key].Items = append(byLine[key].Items, c)
	}
	bills := slices.AppendSeq([]*Bill{}, maps.Values(byLine))
	for _, b := range bills {
		meters := Meters{}
		total := Money(0)
		for _, c := range b.Items {
			meters.Add(c)
		}
		b.Meters = meters.List(tariff.Decimals)
		for _, m := range b.Meters {
			total += m.Money
			b.Unpriced += m.Unpriced
		}
		b.Total = total.Format(tariff.Decimals)
	}
	slices.SortFunc(bills, func(a, b *Bill) int {
		return cmp.Or(strings.Compare(a.Line, b.Line), strings.Compare(a.Currency, b.Currency))
	})
	return bills
}

// Text writes a bill for people.
func (b *Bill) Text(tariff *Tariff) string {
	var text strings.Builder
	fmt.Fprintf(&text, "Line %s\n", b.Line)
	for _, c := range b.Items {
		fmt.Fprintf(&text, "  %s\n", c.Text(tariff.Location()))
	}
	fmt.Fprintf(&text, "  Total %s", strings.TrimSpace(b.Total+" "+b.Currency))
	if b.Unpriced > 0 {
		fmt.Fprintf(&text, ", and %d not priced", b.Unpriced)
	}
	return text.String() + "\n"
}

// MeterColumns are the columns that Meters.Add reads.
var MeterColumns = []string{"line", "class", "currency", "billed_s", "amount"}
