package billing

import (
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

const sample = `
zone = "America/Mexico_City"
holidays = ["12-25"]
[[band]]
name = "peak"
days = ["Mon", "tue", "wed", "thu", "Friday"]
from = "08:00"
to = "20:00"
[[band]]
name = "friday night"
days = ["fri"]
from = "22:00"
to = "02:00"
[[rate]]
price = "1.00"
[[rate]]
name = "peak"
band = "peak"
price = 2.10
[[rate]]
band = "friday night"
price = "0.10"
[[rate]]
prefixes = ["95"]
price = "0.10"
increment = "1s"
first = "30s"
setup = "0.5"
[[rate]]
prefixes = ["95212"]
price = 7
[[rate]]
classes = ["prepaid-out"]
cells = [12]
price = "0.25"
`

func TestPrices(t *testing.T) {
	tariff, err := ParseTariff("f", []byte(sample))
	require.NoError(t, err)
	for _, c := range []struct {
		why, start string
		seconds    float64
		talk       Talk
		want       string
	}{
		{"started minutes", "2026-03-01T12:00:00Z", 125, Talk{}, "3.00"},
		{"whole minutes", "2026-03-01T12:00:00Z", 120, Talk{}, "2.00"},
		{"midnight UTC is 18:00 there", "2026-03-02T23:59:00Z", 125, Talk{}, "6.30"},
		{"across the end of a band", "2026-03-03T01:58:30Z", 200, Talk{}, "6.20"},
		{"a holiday", "2026-12-25T18:00:00Z", 60, Talk{}, "1.00"},
		{"a band past midnight", "2026-03-07T07:59:00Z", 120, Talk{}, "1.10"},
		{"summer time, which Mexico had then", "2021-07-05T13:00:00Z", 60, Talk{}, "2.10"},
		{"the first increment", "2026-03-01T12:00:00Z", 2, Talk{Number: "951"}, "0.55"},
		{"half a cent rounds up", "2026-03-01T12:00:00Z", 32.1, Talk{Number: "951"}, "0.56"},
		{"the longest prefix", "2026-03-02T18:00:00Z", 1, Talk{Number: "952125"}, "7.00"},
		{"a cell", "2026-03-02T18:00:00Z", 61, Talk{Class: "prepaid-out", Cell: new(12)}, "0.50"},
		{"another cell", "2026-03-02T18:00:00Z", 61, Talk{Class: "prepaid-out", Cell: new(13)}, "4.20"},
	} {
		c.talk.Start, err = time.Parse(time.RFC3339, c.start)
		require.NoError(t, err)
		c.talk.Duration = time.Duration(c.seconds * float64(time.Second))
		price, ok := tariff.Price(c.talk)
		require.True(t, ok)
		require.Equal(t, c.want, price.Amount.Format(2), c.why)
	}
}

func TestTalkWithNoRateIsNotPriced(t *testing.T) {
	tariff, err := ParseTariff("f", []byte("[[rate]]\nprefixes = ['9']\nprice = '1'"))
	require.NoError(t, err)
	_, ok := tariff.Price(Talk{Number: "8", Duration: time.Second})
	require.False(t, ok)
}

func TestMistakes(t *testing.T) {
	for text, want := range map[string]string{
		"[[rate]]\nprice = '1,50'":                 `line 2: rate.0.price: "1,50" is not an amount`,
		"[[rate]]\nprice = '1'\n[[rate]]\n":        "line 3: rate.1: a rate needs a price",
		"[[rate]]\nprice = '1'\nband = 'x'":        "line 3: rate.0.band",
		"zone = 'Mexico'\n[[rate]]\nprice = '1'":   "line 1: zone",
		"[[band]]\nname = 'a'\nfrom = '8 o clock'": "not a time of day",
	} {
		_, err := ParseTariff("f", []byte(text))
		require.ErrorContains(t, err, want)
	}
}

func TestMoneyReadsBackAsWritten(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for range 1000 {
		m, again := Money(r.Int64N(1e9)*[]int64{1, 1e4, 1e6}[r.IntN(3)]), Money(0)
		require.NoError(t, again.UnmarshalText([]byte(m.Format(r.IntN(7)))))
		require.Equal(t, m, again)
	}
}

func FuzzTariff(f *testing.F) {
	f.Add([]byte(sample), uint16(125))
	f.Fuzz(func(t *testing.T, text []byte, seconds uint16) {
		if tariff, err := ParseTariff("f", text); err == nil {
			talk := Talk{Start: time.Unix(1e9, 0), Duration: time.Duration(seconds%4000) * time.Second}
			if price, ok := tariff.Price(talk); ok {
				require.GreaterOrEqual(t, price.Billed, talk.Duration)
			}
		}
	})
}
