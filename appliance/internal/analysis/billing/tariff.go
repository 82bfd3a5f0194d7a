package billing

import (
	"fmt"
	"slices"
	"strings"
	"time"
	_ "time/tzdata" // the appliance has no zone files

	"github.com/siete-probe/siete/config"
)

const tariffVersion = 1

// Tariff is a list of prices.
type Tariff struct {
	Version  int    `toml:"version"`
	Currency string `toml:"currency"`
	// Decimals is what each call's charge is rounded to.
	Decimals int    `toml:"decimals"`
	Zone     string `toml:"zone"`
	// Holidays are dates, or with no year those of every year.
	Holidays []string `toml:"holidays"`
	Bands    []Band   `toml:"band"`
	Rates    []Rate   `toml:"rate"`

	zone *time.Location
}

// Band is a stretch of some days. It may run past midnight, and then belongs to
// the day on which it starts. Several may share a name.
type Band struct {
	Name string   `toml:"name"`
	Days []string `toml:"days"`
	From Minute   `toml:"from"`
	To   Minute   `toml:"to"`
}

// Minute is a time of day.
type Minute int

const minutesADay = 24 * 60

// UnmarshalText reads a time of day such as 08:30.
func (m *Minute) UnmarshalText(text []byte) error {
	s := strings.TrimSpace(string(text))
	t, err := time.Parse("15:04", strings.Replace(s, "24:00", "00:00", 1))
	if err != nil {
		return fmt.Errorf(`%.40q is not a time of day: write it as "08:30"`, text)
	}
	*m = Minute(t.Hour()*60 + t.Minute())
	return nil
}

// Rate is a price, for the talk that meets all of its conditions.
type Rate struct {
	Name     string   `toml:"name"`
	Prefixes []string `toml:"prefixes"`
	Classes  []string `toml:"classes"`
	Cells    []int    `toml:"cells"`
	Band     string   `toml:"band"`

	// Price is for Per of talk, which is counted in started Increments after a
	// First one of its own length. Setup is added once.
	Price     *written        `toml:"price"`
	Per       config.Duration `toml:"per"`
	Increment config.Duration `toml:"increment"`
	First     config.Duration `toml:"first"`
	Setup     written         `toml:"setup"`
}

// written is Money in a file. Were it a plain integer type, the TOML library would
// take price = 7 for seven millionths.
type written struct{ Money }

// LoadTariff reads a tariff file.
func LoadTariff(path string) (*Tariff, error) {
	text, err := config.Read(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the tariff: %w", err)
	}
	return ParseTariff(path, text)
}

// ParseTariff reads and checks a tariff.
func ParseTariff(name string, text []byte) (*Tariff, error) {
	t := &Tariff{Version: tariffVersion, Decimals: 2}
	if err := config.Decode(name, text, t, t.check); err != nil {
		return nil, err
	}
	return t, nil
}

// Location returns the zone in which bands and bills are reckoned.
func (t *Tariff) Location() *time.Location { return t.zone }

const holiday = "holiday"

func dayName(d time.Weekday) string { return strings.ToLower(d.String()[:3]) }

// check finds a tariff's mistakes, and fills in its defaults.
func (t *Tariff) check(fail config.Fail) {
	if t.Version != tariffVersion {
		fail("version", "this release reads version %d of tariffs, not %d", tariffVersion, t.Version)
	}
	if t.Decimals < 0 || t.Decimals > maxDecimals {
		fail("decimals", "use 0 to %d", maxDecimals)
	}
	var err error
	t.zone, err = time.LoadLocation(t.Zone)
	lacksZone := t.Zone == "" && len(t.Bands) > 0
	if err != nil || t.Zone == "Local" || lacksZone {
		fail("zone", `time bands need the name of a zone, such as "America/Mexico_City" or "UTC", and %q is none`, t.Zone)
	}
	for i, date := range t.Holidays {
		_, errDated := time.Parse(time.DateOnly, date)
		_, errYearly := time.Parse("01-02", date)
		if errDated != nil && errYearly != nil {
			fail(fmt.Sprintf("holidays.%d", i), `%q is not a date: write "2026-03-16", or "12-25" for every year`, date)
		}
	}
	var bands []string
	for i := range t.Bands {
		t.Bands[i].check(fmt.Sprintf("band.%d", i), fail)
		bands = append(bands, t.Bands[i].Name)
	}
	if len(t.Rates) == 0 {
		fail("", "a tariff needs a [[rate]] at least")
	}
	for i := range t.Rates {
		if t.Rates[i].Name == "" {
			t.Rates[i].Name = fmt.Sprint("rate ", i+1)
		}
		t.Rates[i].check(fmt.Sprintf("rate.%d", i), bands, fail)
	}
}

func (b *Band) check(key string, fail config.Fail) {
	b.Name = strings.ToLower(b.Name)
	if b.Name == "" {
		fail(key, "a band needs a name")
	}
	for i, day := range b.Days {
		known := strings.EqualFold(day, holiday)
		b.Days[i] = holiday
		for d := range time.Weekday(7) {
			if strings.EqualFold(day, dayName(d)) || strings.EqualFold(day, d.String()) {
				b.Days[i] = dayName(d)
				known = true
			}
		}
		if !known {
			fail(key+".days", "%q is not one of mon, tue, wed, thu, fri, sat, sun, holiday", day)
		}
	}
}

func (r *Rate) check(key string, bands []string, fail config.Fail) {
	r.Band = strings.ToLower(r.Band)
	if r.Band != "" && !slices.Contains(bands, r.Band) {
		fail(key+".band", "no [[band]] has the name %q", r.Band)
	}
	if r.Price == nil {
		fail(key, `a rate needs a price, as in price = "1.00"`)
	}
	if r.Per == 0 {
		r.Per = config.Duration(time.Minute)
	}
	if r.Increment == 0 {
		r.Increment = r.Per
	}
	if r.First == 0 {
		r.First = r.Increment
	}
	for name, d := range map[string]config.Duration{"per": r.Per, "increment": r.Increment, "first": r.First} {
		if d.Std() < 100*time.Millisecond || d.Std() > 24*time.Hour {
			fail(key+"."+name, `use "100ms" to "24h"`)
		}
	}
}
