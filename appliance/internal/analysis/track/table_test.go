package track

import (
	"bytes"
	"encoding/gob"
	"maps"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

const morning = event.Time(1_772_445_600e9)

var timeouts = []time.Duration{0, 20 * time.Second, 3 * time.Minute}

// item is a value in a Table. Its fields are saved.
type item struct{ Serial, Class int }

func newTable(limit int, evict func(Handle)) *Table[item] {
	return NewTable[item](Options{Limit: limit, Evict: evict, Timeouts: timeouts, SweepEvery: time.Minute})
}

func save(t *testing.T, table *Table[item]) []byte {
	var saved bytes.Buffer
	require.NoError(t, Save(gob.NewEncoder(&saved), table, func(_ Handle, value *item) item { return *value }))
	return saved.Bytes()
}

func load(saved []byte, table *Table[item]) error {
	return Load(gob.NewDecoder(bytes.NewReader(saved)), table, func(s *Saved[item]) error {
		*table.At(table.Restore(s.Value.Class, s.Last, s.Touched)) = s.Value
		return nil
	})
}

// modelEntry is all that a Table tells of an entry.
type modelEntry struct {
	class   int
	last    event.Time
	touched bool
}

// model does to a map, in the plainest way, what it does to a Table.
type model struct {
	t      *testing.T
	random *rand.Rand
	// disorder is how late an event may be.
	disorder time.Duration

	table   *Table[item]
	handles map[int]Handle
	entries map[int]modelEntry
	lasting map[int]bool
	now     event.Time

	serial, evicted, expired int
}

const modelLimit = chunkSize + 40

func (m *model) eventTime() event.Time {
	return m.now.Add(-time.Duration(m.random.Int64N(int64(m.disorder) + 1)))
}

func (m *model) add() {
	class := m.random.IntN(len(timeouts))
	at := m.eventTime()
	h := m.table.Add(class, at)
	require.Zero(m.t, *m.table.At(h))
	m.serial++
	*m.table.At(h) = item{m.serial, class}
	m.handles[m.serial] = h
	m.entries[m.serial] = modelEntry{class, at, len(m.lasting) > 0}
}

func (m *model) remove(serial int) {
	m.table.Remove(m.handles[serial])
	delete(m.handles, serial)
	delete(m.entries, serial)
}

func (m *model) evict(h Handle) {
	require.Len(m.t, m.entries, modelLimit)
	serial := m.table.At(h).Serial
	for _, other := range m.entries {
		if m.entries[serial].last.Sub(other.last) > m.disorder {
			require.Fail(m.t, "an older entry is left")
		}
	}
	m.evicted++
	m.remove(serial)
}

// change uses, renews or removes a recent entry.
func (m *model) change() {
	serial := m.serial - m.random.IntN(modelLimit)
	e, ok := m.entries[serial]
	if !ok {
		return
	}
	h := m.handles[serial]
	switch m.random.IntN(4) {
	case 0:
		m.remove(serial)
		return
	case 1:
		m.table.Renew(h)
		e.touched = len(m.lasting) > 0
	default:
		e.class = m.random.IntN(len(timeouts))
		e.last = m.eventTime()
		m.table.At(h).Class = e.class
		m.table.Use(h, e.class, e.last)
	}
	m.entries[serial] = e
}

func (m *model) lose() {
	loss := &event.Loss{Timeslot: m.random.IntN(2), Open: m.random.IntN(3) == 0}
	m.table.Observe(&event.Event{Kind: event.KindLoss, Time: m.now, Loss: loss})
	delete(m.lasting, loss.Timeslot)
	if loss.Open {
		m.lasting[loss.Timeslot] = true
	}
	for serial, e := range m.entries {
		e.touched = true
		m.entries[serial] = e
	}
}

func (m *model) step() {
	step := time.Duration(m.random.Int64N(int64(48*time.Hour))) - 24*time.Hour
	m.now = m.now.Add(step)
	m.table.Observe(&event.Event{Kind: event.KindClockStep, Time: m.now, Step: step})
	for serial, e := range m.entries {
		e.last = e.last.Add(step)
		m.entries[serial] = e
	}
}

func (m *model) sweep() {
	var want, got []int
	for serial, e := range m.entries {
		if timeouts[e.class] != 0 && m.now.Sub(e.last) > timeouts[e.class] {
			want = append(want, serial)
		}
	}
	for _, h := range m.table.Expired(m.now) {
		got = append(got, m.table.At(h).Serial)
	}
	slices.Sort(want)
	slices.Sort(got)
	require.Equal(m.t, want, got)
	for _, serial := range got {
		m.remove(serial)
		m.expired++
	}
}

func (m *model) restart() {
	earlier := m.table
	m.table = newTable(modelLimit, m.evict)
	require.NoError(m.t, load(save(m.t, earlier), m.table))
	require.Equal(m.t, earlier.Clock, m.table.Clock)
	for h, value := range m.table.All() {
		m.handles[value.Serial] = h
	}
}

func (m *model) compare() {
	got := map[int]modelEntry{}
	for h, value := range m.table.All() {
		got[value.Serial] = modelEntry{m.table.Class(h), m.table.Last(h), m.table.Touched(h)}
	}
	if !maps.Equal(m.entries, got) {
		require.Equal(m.t, m.entries, got)
	}
	require.Equal(m.t, len(m.entries), m.table.Len())
	require.Equal(m.t, len(m.lasting) > 0, m.table.InLoss())
}

func TestATableAgreesWithAMap(t *testing.T) {
	for seed, disorder := range []time.Duration{0, 0, time.Second, time.Minute} {
		m := &model{t: t, random: rand.New(rand.NewPCG(uint64(seed), 1)), disorder: disorder, now: morning}
		m.table = newTable(modelLimit, m.evict)
		m.handles = map[int]Handle{}
		m.entries = map[int]modelEntry{}
		m.lasting = map[int]bool{}
		rare := []func(){m.lose, m.step, m.sweep, m.restart}
		for range 10_000 {
			m.now = m.now.Add(time.Duration(m.random.IntN(3)) * 100 * time.Millisecond)
			switch n := m.random.IntN(200); {
			case n < len(rare):
				rare[n]()
				m.compare()
			case n < 100:
				m.add()
			default:
				m.change()
			}
		}
		m.compare()
		require.NotZero(t, m.evicted)
		require.NotZero(t, m.expired)
	}
}

func TestAScanVisitsOnceWhatStaysWhileTheTableChanges(t *testing.T) {
	random := rand.New(rand.NewPCG(2, 2))
	table := newTable(1<<20, nil)
	var handles []Handle
	add := func() {
		h := table.Add(0, morning)
		table.At(h).Serial = len(handles)
		handles = append(handles, h)
	}
	const atFirst = 8 * ScanSize
	for range atFirst {
		add()
	}
	visits := map[int]int{}
	removed := map[int]bool{}
	for cursor := new(Cursor); !cursor.Done; {
		visited := 0
		table.Scan(cursor, func(h Handle, value *item) {
			require.Equal(t, handles[value.Serial], h)
			require.False(t, removed[value.Serial])
			visits[value.Serial]++
			visited++
		})
		require.LessOrEqual(t, visited, ScanSize)
		for range 100 {
			add()
			switch serial := random.IntN(len(handles)); {
			case removed[serial]:
			case serial%2 == 0:
				table.Remove(handles[serial])
				removed[serial] = true
			default:
				table.Use(handles[serial], 1, morning)
			}
		}
	}
	for serial := range handles {
		if serial < atFirst && !removed[serial] {
			require.Equal(t, 1, visits[serial])
		}
		require.LessOrEqual(t, visits[serial], 1)
	}
}

func TestALoadKeepsTheOrderAndEvictsNothing(t *testing.T) {
	inOrder := func(table *Table[item]) (items []item) {
		for _, value := range table.All() {
			items = append(items, *value)
		}
		return items
	}
	for _, count := range []int{0, 1, chunkSize, 2*chunkSize + 1} {
		large := newTable(3*chunkSize, nil)
		for serial := range count {
			*large.At(large.Add(serial%3, morning)) = item{serial, serial % 3}
		}
		saved := save(t, large)
		small := newTable(1, func(Handle) { require.Fail(t, "an entry was evicted") })
		require.NoError(t, load(saved, small))
		require.Equal(t, inOrder(large), inOrder(small))
		require.Error(t, load(saved[:len(saved)-1], newTable(1, nil)), "a state that is cut off")
	}
}

func TestTablesThatAreGivenOneStateDoNotShareIt(t *testing.T) {
	state := State{Lasting: []*event.Loss{{Line: "a", Open: true}}}
	for range 2 {
		table := newTable(1, nil)
		table.SetState(state)
		require.True(t, table.InLoss())
		table.Observe(&event.Event{Kind: event.KindLoss, Loss: &event.Loss{Line: "a"}})
		require.False(t, table.InLoss())
	}
}

func TestLossesThatGoOnAreBounded(t *testing.T) {
	table := newTable(1, nil)
	for timeslot := range 2 * maxLasting {
		table.Observe(&event.Event{Kind: event.KindLoss, Loss: &event.Loss{Timeslot: timeslot, Open: true}})
	}
	require.Len(t, table.losses.lasting, maxLasting)
}

func TestJSONKeepsAPointerToZero(t *testing.T) {
	type record struct{ Talk, Ring *float64 }
	want := []JSON[record]{{record{Talk: new(0.0)}}, {}}
	var saved bytes.Buffer
	require.NoError(t, gob.NewEncoder(&saved).Encode(want))
	var got []JSON[record]
	require.NoError(t, gob.NewDecoder(&saved).Decode(&got))
	require.Equal(t, want, got)
}
