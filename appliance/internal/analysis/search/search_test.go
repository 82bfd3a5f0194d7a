package search

import (
	"cmp"
	"fmt"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

type record struct {
	head                 Head
	min, called, outcome string
	cic                  int
}

func (r *record) Head() Head { return r.head }

func minOf(r *record) string { return r.min }

var kind = &Kind[record]{
	Name:    "records",
	Head:    (*record).Head,
	Numbers: []Number[record]{{"min", minOf}, {"called", func(r *record) string { return r.called }}},
	Keys: []Key[record]{
		PrefixKey("min", "", minOf),
		EqualKey("outcome", "", func(r *record) string { return r.outcome }),
		{Name: "cic", Compile: func(value string) (Condition[record], error) {
			cic, err := strconv.Atoi(value)
			return Condition[record]{Holds: func(r *record) bool { return r.cic == cic }, Columns: []string{"cic"}}, err
		}},
	},
}

type flags map[string]string

func (f flags) get(name string) string { return f[name] }

func matcherOf(t *testing.T, given flags, before *Head) *Matcher[record] {
	q, err := kind.Parse(given.get)
	require.NoError(t, err)
	q.Before = before
	m, err := kind.Matcher(q)
	require.NoError(t, err)
	return m
}

func TestARecordIsFoundByItsNumberAsPeopleTypeIt(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 4))
	for range 500 {
		number := fmt.Sprint(1e9 + random.Int64N(8e9))
		start := 1_700_000_000 + random.Int64N(1e8)
		typed := fmt.Sprintf("+(%s) %s-%s", number[:3], number[3:6], number[6:])
		m := matcherOf(t, flags{"min": typed, "from": fmt.Sprint(start), "to": fmt.Sprint(start + 1)}, nil)
		head := Head{Start: event.Time(start * 1e9)}
		require.Equal(t, number, m.Query.Number, "the store's filters need it")
		require.True(t, m.Match(&record{head: head, min: number}))
		require.False(t, m.Match(&record{head: Head{Start: head.Start + 1e9}, min: number}))
		require.False(t, m.Match(&record{head: head, called: number}), "it is another number than the MIN")
	}
}

func TestDigits(t *testing.T) {
	for typed, want := range map[string]string{"+52 (55) 12-34": "52551234", "55 1*": "551", "*": "", "b12c": "B12C", "*86": "*86"} {
		require.Equal(t, want, Digits(typed), typed)
	}
}

// randomRecord has few values for each field, so that conditions often hold.
func randomRecord(random *rand.Rand) *record {
	start := event.Time(random.Int64N(4)*1e9 + random.Int64N(2))
	return &record{
		head:    Head{start, NewID(start, random.Uint64N(3))},
		min:     fmt.Sprintf("%03b", random.IntN(8)),
		called:  fmt.Sprintf("%03b", random.IntN(8)),
		outcome: []string{"result", "time-out"}[random.IntN(2)],
		cic:     random.IntN(2),
	}
}

// only returns a record with no more than some columns, as the store reads it.
func only(r record, columns []string) *record {
	for column, text := range map[string]*string{"id": &r.head.ID, "min": &r.min, "called": &r.called, "outcome": &r.outcome} {
		if !slices.Contains(columns, column) {
			*text = ""
		}
	}
	if !slices.Contains(columns, "cic") {
		r.cic = -1
	}
	return &r
}

func TestAMatcherPicksWhatMeetsEveryCondition(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 6))
	matches := 0
	for range 5000 {
		r := randomRecord(random)
		other := randomRecord(random)
		second := random.Int64N(5)
		digits := other.called[:1+random.IntN(3)]
		given := flags{}
		want := true
		for _, c := range []struct {
			name, value string
			holds       bool
		}{
			{"number", digits + "*", strings.HasPrefix(r.min, digits) || strings.HasPrefix(r.called, digits)},
			{"min", other.min[:2], r.min[:2] == other.min[:2]},
			{"from", fmt.Sprint(second - second%2), int64(r.head.Start) >= (second-second%2)*1e9},
			{"to", fmt.Sprint(second), int64(r.head.Start) < second*1e9},
			{"id", other.head.ID, r.head.ID == other.head.ID},
			{"outcome", " " + strings.ToUpper(other.outcome), r.outcome == other.outcome},
			{"cic", fmt.Sprint(other.cic), r.cic == other.cic},
		} {
			if random.IntN(4) == 0 {
				given[c.name] = c.value
				want = want && c.holds
			}
		}
		var before *Head
		if random.IntN(4) == 0 {
			before = &randomRecord(random).head
			want = want && (r.head.Start < before.Start || r.head.Start == before.Start && r.head.ID < before.ID)
		}
		m := matcherOf(t, given, before)
		require.Equal(t, want, m.Match(only(*r, m.Columns)), "%v, %v, before %v", r, given, before)
		if want {
			matches++
		}
	}
	require.Greater(t, matches, 1000)
}

func TestAWrongConditionIsNamed(t *testing.T) {
	for _, name := range []string{"from", "to", "cic"} {
		_, err := kind.Parse(flags{name: "soon"}.get)
		require.ErrorContains(t, err, name+": ")
	}
	_, err := kind.Matcher(Query{Terms: []Term{{"colour", "red"}}})
	require.EqualError(t, err, `records cannot be searched by "colour"`)
	_, err = kind.Matcher(Query{Terms: []Term{{"cic", "red"}}})
	require.ErrorContains(t, err, "cic: ")
}

func TestAnIDNarrowsAQueryToItsStart(t *testing.T) {
	random := rand.New(rand.NewPCG(7, 8))
	starts := []event.Time{event.Earliest, -1, 0, event.Latest - 1}
	for range 500 {
		starts = append(starts, event.Time(random.Uint64())>>random.IntN(64))
	}
	for _, start := range starts {
		id := NewID(start, random.Uint64())
		got, ok := StartOf(id)
		require.True(t, ok, id)
		require.Equal(t, start, got)
		require.Equal(t, Query{From: start, To: start + 1, ID: id}, ByID(id).Narrowed())
	}
	for _, id := range []string{"-", "--1", "?", "é-1", "zzzzzzzzzzzzzz-1", NewID(event.Latest, 1)} {
		q := ByID(id).Narrowed()
		require.Equal(t, q.From, q.To, id)
	}
}

func TestAPageNarrowsAQueryToWhatIsOlder(t *testing.T) {
	for start, want := range map[event.Time]event.Time{5: 6, event.Latest: event.Latest, event.Earliest: event.Earliest + 1} {
		q := All()
		q.Before = &Head{Start: start}
		require.Equal(t, want, q.Narrowed().To)
	}
}

func TestSortOrdersByStartAndThenByID(t *testing.T) {
	a := &record{head: Head{-1, "z"}}
	b := &record{head: Head{1, "a"}}
	c := &record{head: Head{1, "b"}}
	require.Equal(t, []*record{a, b, c}, Sort([]*record{c, a, b}))
}

func TestNewestKeepsWhatASortWould(t *testing.T) {
	random := rand.New(rand.NewPCG(9, 10))
	for range 500 {
		limit := random.IntN(12)
		newest := NewNewest(limit, cmp.Compare[int])
		var all []int
		highestFloor := -1
		for range random.IntN(80) {
			value := random.IntN(100)
			all = append(all, value)
			newest.Add(value)
			if random.IntN(8) != 0 {
				continue
			}
			floor, ok := newest.Floor()
			require.Equal(t, limit > 0 && len(all) >= limit, ok)
			if ok {
				highestFloor = max(highestFloor, floor)
			}
		}
		slices.Sort(all)
		slices.Reverse(all)
		want := all[:min(limit, len(all))]
		require.Equal(t, fmt.Sprint(want), fmt.Sprint(newest.List()))
		for _, value := range want {
			require.GreaterOrEqual(t, value, highestFloor)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("2026-03-01", "", "55 1*", "", "")
	f.Add("1", "2026-03-01 14:30", "", "gjdgxs-1", "+55")
	f.Add("0001-01-01", "9999-01-01", "\xff", "-5-1", "(")
	f.Fuzz(func(t *testing.T, from, to, number, id, minStart string) {
		q, err := kind.Parse(flags{"from": from, "to": to, "number": number, "id": id, "min": minStart}.get)
		if err != nil {
			require.Regexp(t, "^(from|to): ", err.Error())
			return
		}
		m, err := kind.Matcher(q)
		require.NoError(t, err)
		require.Equal(t, m.Query, m.Query.Narrowed())

		// This record meets all the conditions, if any can.
		r := &record{head: Head{q.From, q.ID}, called: q.Number + "1", min: Digits(strings.TrimSpace(minStart))}
		isPossible := true
		if q.ID != "" {
			r.head.Start, isPossible = StartOf(q.ID)
		}
		require.Equal(t, isPossible && q.Covers(r.head.Start), m.Match(r))
	})
}
