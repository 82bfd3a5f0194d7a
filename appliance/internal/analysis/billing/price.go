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

// MaxTalk is the longest talk that is priced.
const MaxTalk = 366 * 24 * time.Hour

// Price prices each increment at the rate in force when it starts, and rounds the
// sum once. It returns false if some moment of the talk has no rate.
func (t *Tariff) Price(talk Talk) (Price, bool) {
	rates := t.ratesFor(talk)
	rate := t.rateAt(rates, talk.Start)
	if rate == nil || talk.Duration > MaxTalk {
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
		p.Billed = rate.First.Std()
		pending = rate.First.Std()
	}
	for p.Billed < talk.Duration {
		now := talk.Start.Add(p.Billed)
		next := t.rateAt(rates, now)
		if next == nil {
			return Price{}, false
		}
		if next != rate {
			settle()
			rate = next
			if !slices.Contains(p.Rates, rate.Name) {
				p.Rates = append(p.Rates, rate.Name)
			}
		}
		// Bands change on the minute.
		stretch := min(talk.Duration-p.Billed, now.Truncate(time.Minute).Add(time.Minute).Sub(now))
		increment := rate.Increment.Std()
		stretch = (stretch + increment - 1) / increment * increment
		p.Billed += stretch
		pending += stretch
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
		if prefixLength, ok := r.match(talk); ok {
			rates = append(rates, r)
			rank[r] = r.rank(prefixLength)
		}
	}
	slices.SortStableFunc(rates, func(a, b *Rate) int { return rank[b] - rank[a] })
	return rates
}

// match reports whether a talk meets a rate's prefixes, classes and cells, and returns the
// length of the longest prefix that it has.
func (r *Rate) match(talk Talk) (prefixLength int, ok bool) {
	longest := -1
	for _, prefix := range r.Prefixes {
		if strings.HasPrefix(talk.Number, prefix) {
			longest = max(longest, len(prefix))
		}
	}
	isClass := func(class string) bool { return strings.EqualFold(class, talk.Class) }
	switch {
	case len(r.Prefixes) > 0 && longest < 0:
		return 0, false
	case len(r.Classes) > 0 && !slices.ContainsFunc(r.Classes, isClass):
		return 0, false
	case len(r.Cells) > 0 && (talk.Cell == nil || !slices.Contains(r.Cells, *talk.Cell)):
		return 0, false
	}
	return max(0, longest), true
}

// rank returns how specific a rate is. Each condition outweighs all that follow it.
func (r *Rate) rank(prefixLength int) int {
	rank := 8 * prefixLength
	if len(r.Classes) > 0 {
		rank += 4
	}
	if len(r.Cells) > 0 {
		rank += 2
	}
	if r.Band != "" {
		rank++
	}
	return rank
}

// rateAt returns the first of some rates that is in force at a time, or nil.
func (t *Tariff) rateAt(rates []*Rate, at time.Time) *Rate {
	at = at.In(t.zone)
	for _, r := range rates {
		if r.Band == "" || slices.ContainsFunc(t.Bands, func(b Band) bool { return b.Name == r.Band && t.within(&b, at) }) {
			return r
		}
	}
	return nil
}

// within reports whether a time, which is in the tariff's zone, lies in a band.
func (t *Tariff) within(b *Band, at time.Time) bool {
	minute := Minute(at.Hour()*60 + at.Minute())
	to := b.To
	if to <= b.From {
		to += minutesADay
	}
	if minute < b.From { // it may be in the band that started the day before
		minute += minutesADay
		at = time.Date(at.Year(), at.Month(), at.Day()-1, 12, 0, 0, 0, t.zone)
	}
	day := dayName(at.Weekday())
	if t.isHoliday(at) {
		day = holiday
	}
	return minute < to && (len(b.Days) == 0 || slices.Contains(b.Days, day))
}

func (t *Tariff) isHoliday(at time.Time) bool {
	date := at.Format(time.DateOnly)
	return slices.Contains(t.Holidays, date) || slices.Contains(t.Holidays, date[len("2006-"):])
}
