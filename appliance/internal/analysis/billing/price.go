package billing

import (
	"math/big"
	"slices"
	"strings"
	"time"
)

// Talk is what is to be priced.
type Talk struct {
	Start    time.Time
	Duration time.Duration
	Number   string
	Class    string
	// Cell is the serving cell, or nil where there is none.
	Cell *int
}

// Price is what a talk costs.
type Price struct {
	Amount Money
	// Billed is the talk's length in whole increments.
	Billed time.Duration
	// Rates names those that were used, in order.
	Rates []string
}

// LongestTalk is the longest talk that is priced.
const LongestTalk = 366 * 24 * time.Hour

// Price prices each increment at the rate in force when it starts, and rounds the
// sum once. It returns false if some moment of the talk has no rate.
func (t *Tariff) Price(talk Talk) (Price, bool) {
	rates := t.ratesFor(talk)
	rate := t.rateAt(rates, talk.Start)
	if rate == nil || talk.Duration > LongestTalk {
		return Price{}, false
	}
	p := Price{Rates: []string{rate.Name}}
	sum := big.NewRat(int64(rate.Setup.Money), 1)
	pending := time.Duration(0) // billed at rate, and not yet in sum
	settle := func() {
		share := big.NewRat(int64(pending), int64(rate.Per))
		sum.Add(sum, share.Mul(share, big.NewRat(int64(rate.Price.Money), 1)))
		pending = 0
	}
	if talk.Duration > 0 {
		p.Billed, pending = rate.First.Std(), rate.First.Std()
	}
	for p.Billed < talk.Duration {
		now := talk.Start.Add(p.Billed)
		if next := t.rateAt(rates, now); next == nil {
			return Price{}, false
		} else if next != rate {
			settle()
			if rate = next; !slices.Contains(p.Rates, rate.Name) {
				p.Rates = append(p.Rates, rate.Name)
			}
		}
		// Bands change on the minute.
		stretch := min(talk.Duration-p.Billed, now.Truncate(time.Minute).Add(time.Minute).Sub(now))
		increment := rate.Increment.Std()
		stretch = (stretch + increment - 1) / increment * increment
		p.Billed, pending = p.Billed+stretch, pending+stretch
	}
	settle()
	p.Amount = round(sum, t.Decimals)
	return p, true
}

// ratesFor returns the rates that a talk meets but for their bands, the one to be
// preferred first: by the longest prefix, then by class, cell and band, then by file order.
func (t *Tariff) ratesFor(talk Talk) []*Rate {
	var rates []*Rate
	rank := map[*Rate]int{}
	for i := range t.Rates {
		r := &t.Rates[i]
		longest := -1
		for _, prefix := range r.Prefixes {
			if strings.HasPrefix(talk.Number, prefix) {
				longest = max(longest, len(prefix))
			}
		}
		if len(r.Prefixes) > 0 && longest < 0 ||
			len(r.Classes) > 0 && !slices.ContainsFunc(r.Classes, func(c string) bool { return strings.EqualFold(c, talk.Class) }) ||
			len(r.Cells) > 0 && (talk.Cell == nil || !slices.Contains(r.Cells, *talk.Cell)) {
			continue
		}
		rates, rank[r] = append(rates, r), 8*max(0, longest)+4*min(1, len(r.Classes))+2*min(1, len(r.Cells))+min(1, len(r.Band))
	}
	slices.SortStableFunc(rates, func(a, b *Rate) int { return rank[b] - rank[a] })
	return rates
}

func (t *Tariff) rateAt(rates []*Rate, at time.Time) *Rate {
	at = at.In(t.zone)
	for _, r := range rates {
		if r.Band == "" || slices.ContainsFunc(t.Bands, func(b Band) bool { return b.Name == r.Band && t.within(&b, at) }) {
			return r
		}
	}
	return nil
}

func (t *Tariff) within(b *Band, at time.Time) bool {
	minute, to := Minute(at.Hour()*60+at.Minute()), b.To
	if to <= b.From {
		to += minutesADay
	}
	if minute < b.From {
		minute, at = minute+minutesADay, time.Date(at.Year(), at.Month(), at.Day()-1, 12, 0, 0, 0, t.zone)
	}
	day := dayName(at.Weekday())
	if date := at.Format(time.DateOnly); slices.Contains(t.Holidays, date) || slices.Contains(t.Holidays, date[len("2006-"):]) {
		day = holiday
	}
	return minute < to && (len(b.Days) == 0 || slices.Contains(b.Days, day))
}
