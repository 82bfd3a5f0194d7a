package block

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

func TestAnExtendedBlockKeepsItsRows(t *testing.T) {
	want := randomRecords[calls.Call](2, 700)
	want[0].Called = "5512345678"
	folder, short := create(t, calls.Kind, want[:300])
	through := event.Position{Trace: 3, Event: 9}
	long, err := folder.Extend(short, func(w *Writer[calls.Call]) error {
		w.Meta.Through = through
		return giving(want[300:])(w)
	})
	require.NoError(t, err)
	require.Equal(t, short.Name(), long.Name())
	require.Equal(t, through, folder.Through())

	// A search that began earlier still holds the short one.
	for _, b := range []*Block{short, long} {
		got, err := scanAll(t, folder, b)
		require.NoError(t, err)
		requireSame(t, want[:b.Rows], got)
		require.True(t, folder.mayHave(b, want[0].Called))
	}
	require.Equal(t, []int{300, 700}, []int{short.Rows, long.Rows})
}

func TestAFailedExtensionChangesNothing(t *testing.T) {
	want := randomRecords[calls.Call](3, 10)
	folder, b := create(t, calls.Kind, want)
	failure := errors.New("no more")
	_, err := folder.Extend(b, func(*Writer[calls.Call]) error { return failure })
	require.ErrorIs(t, err, failure)
	got, err := scanAll(t, folder, b)
	require.NoError(t, err)
	requireSame(t, want, got)
	require.NoFileExists(t, b.path+atomicfile.Partial)
}

func TestAListingSortsOutAFolder(t *testing.T) {
	folder := NewFolder(t.TempDir(), billing.Kind)
	listing, err := folder.List()
	require.NoError(t, err)
	require.Zero(t, listing)

	for _, serial := range []uint64{100_000_000, 99_999_999} {
		_, err := folder.Create(serial, morning, func(w *Writer[billing.Charge]) error {
			w.Next()
			w.Meta.Through.Trace = serial
			return nil
		})
		require.NoError(t, err)
	}
	partial := nameOf(5, morning) + atomicfile.Partial
	for _, name := range []string{partial, nameOf(100_000_001, morning), nameOf(100_000_002, morning) + SetAside, "mine.parquet"} {
		require.NoError(t, os.WriteFile(filepath.Join(folder.dir, name), []byte("something else"), 0o600))
	}
	listing, err = folder.List()
	require.NoError(t, err)
	require.Len(t, listing.Blocks, 2)
	require.EqualValues(t, 99_999_999, listing.Blocks[0].Serial)
	require.EqualValues(t, 100_000_002, listing.LastSerial)
	require.EqualValues(t, 100_000_000, folder.Through().Trace)
	require.Equal(t, 1, listing.SetAside)
	require.NoFileExists(t, filepath.Join(folder.dir, partial))
	require.Len(t, listing.Damaged, 1)

	require.NoError(t, listing.Damaged[0].SetAside())
	listing, err = folder.List()
	require.NoError(t, err)
	require.Empty(t, listing.Damaged)
	require.Equal(t, 2, listing.SetAside)
}

func TestANewerVersionIsRefusedAndNotTakenForDamage(t *testing.T) {
	for name, change := range map[string]func(*Writer[billing.Charge]){
		"the same layout":      func(*Writer[billing.Charge]) {},
		"rows counted its way": func(w *Writer[billing.Charge]) { w.Meta.Rows = 7 },
		"two row groups": func(w *Writer[billing.Charge]) {
			w.flush()
			require.NoError(t, w.out.Flush())
			w.Next()
		},
	} {
		folder := NewFolder(t.TempDir(), billing.Kind)
		_, err := folder.Create(1, morning, func(w *Writer[billing.Charge]) error {
			w.Meta.Version = Version + 1
			w.Next()
			change(w)
			return nil
		})
		require.ErrorIs(t, err, atomicfile.ErrNewer, name)
		listing, err := folder.List()
		require.ErrorIs(t, err, atomicfile.ErrNewer, name)
		require.Empty(t, listing.Damaged, name)
	}
}

// A damaged file is set aside, so nothing else may pass for damage.
func TestOnlyAFileIsBlamedForDamage(t *testing.T) {
	folder, b := create(t, billing.Kind, randomRecords[billing.Charge](4, 3))
	require.PanicsWithValue(t, "a bug", func() {
		_ = folder.Scan(t.Context(), b, nil, func(int, *billing.Charge) { panic("a bug") })
	})

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	require.Equal(t, context.Canceled, folder.Scan(ctx, b, nil, func(int, *billing.Charge) {}))

	require.NoError(t, b.Remove())
	require.NoError(t, b.Remove())
	_, err := folder.Fetch(b, []int{0})
	require.ErrorIs(t, err, fs.ErrNotExist)
}

func randomDigits(random *rand.Rand, length int) string {
	return fmt.Sprintf("%018d", random.Int64N(1e18))[:length]
}

func TestAFilterHasEveryStartOfEveryNumber(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 5))
	records := make([]billing.Charge, 600)
	for i := range records {
		records[i].Line = randomDigits(random, random.IntN(8)) + "unknown"
		records[i].Calling = randomDigits(random, random.IntN(19))
		records[i].Called = randomDigits(random, random.IntN(12)) + "B#"
	}
	folder, b := create(t, billing.Kind, records)
	require.Len(t, b.filters, len(billing.Kind.Numbers))
	for i := range records {
		for _, column := range billing.Kind.Numbers {
			number := column.Of(&records[i])
			for length := range len(number) + 1 {
				require.True(t, folder.mayHave(b, number[:length]), "%d digits of %s", length, number)
			}
		}
	}
}

func TestAFilterRulesOutMostAbsentNumbers(t *testing.T) {
	const tries = 3000
	// A longer number puts more of its starts into the filter.
	for length, maxShare := range map[int]float64{10: 0.01, 15: 0.06} {
		random := rand.New(rand.NewPCG(6, 6))
		records := make([]calls.Call, 5000)
		for i := range records {
			records[i].Calling = "55" + randomDigits(random, length-2)
			records[i].Called = "55" + randomDigits(random, length-2)
		}
		folder, b := create(t, calls.Kind, records)
		wrong := 0
		for range tries {
			if folder.mayHave(b, "3"+randomDigits(random, 4+random.IntN(10))) {
				wrong++
			}
		}
		t.Logf("numbers of %d digits: %d of %d answers are a wrong yes", length, wrong, tries)
		require.Less(t, float64(wrong)/tries, maxShare)
	}
}

func TestAWriterThatIsUsedAgainWritesTheSameFile(t *testing.T) {
	want := randomRecords[calls.Call](4, 900)
	write := func(folder *Folder[calls.Call], serial uint64, records []calls.Call) []byte {
		b, err := folder.Create(serial, morning, giving(records))
		require.NoError(t, err)
		content, err := os.ReadFile(b.path)
		require.NoError(t, err)
		return content
	}
	fresh := write(NewFolder(t.TempDir(), calls.Kind), 1, want)
	folder := NewFolder(t.TempDir(), calls.Kind)
	for i, size := range []int{5, 2000, 900} {
		write(folder, uint64(2*i+1), randomRecords[calls.Call](5, size))
		require.True(t, bytes.Equal(fresh, write(folder, uint64(2*i+2), want)), "after %d records", size)
	}
}

// mayHave reports whether a block's filters leave it open that it has a number.
func (f *Folder[T]) mayHave(b *Block, digits string) bool {
	columns, ok := f.columnsWith(b, digits)
	return !ok || len(columns) > 0
}

func TestTheRowsWithANumberAreThoseThatAScanFinds(t *testing.T) {
	random := rand.New(rand.NewPCG(8, 8))
	records := make([]calls.Call, 5000)
	for i := range records {
		records[i].Calling = "551" + randomDigits(random, random.IntN(9))
		records[i].Called = "551" + randomDigits(random, random.IntN(9))
	}
	folder, b := create(t, calls.Kind, records)
	for range 100 {
		digits := "551" + randomDigits(random, 2+random.IntN(4))
		var want []int
		for i, c := range records {
			if strings.HasPrefix(c.Calling, digits) || strings.HasPrefix(c.Called, digits) {
				want = append(want, i)
			}
		}
		rows, ok, err := folder.RowsWith(b, digits)
		require.NoError(t, err)
		require.True(t, ok)
		require.Equal(t, want, rows, digits)
	}
}
