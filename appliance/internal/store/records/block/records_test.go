package block

import (
	"encoding/json"
	"fmt"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

const morning = event.Time(1_772_445_600e9)

// filler gives random values to all that a record shows as JSON.
type filler struct {
	*rand.Rand
	// zeros is the share of values that are left zero, nil or empty.
	zeros float64
}

func (f filler) fill(v reflect.Value) {
	if v.Kind() == reflect.Slice {
		v.Set(reflect.MakeSlice(v.Type(), 0, 0)) // a file does not tell a nil list from an empty one
	}
	if v.Kind() != reflect.Struct && f.Float64() < f.zeros {
		return
	}
	switch {
	case v.Kind() == reflect.Struct:
		for field, value := range v.Fields() {
			if keyOf(field, "json") != "-" && field.IsExported() {
				f.fill(value)
			}
		}
	case v.Kind() == reflect.Pointer:
		v.Set(reflect.New(v.Type().Elem()))
		f.fill(v.Elem())
	case v.Kind() == reflect.Slice:
		f.fillList(v)
	case v.Kind() == reflect.String:
		v.SetString([]string{"", "ñ", "\xff\xfe", "\x00"}[f.IntN(4)] + fmt.Sprint(f.Int64N(1e10)))
	case v.Kind() == reflect.Bool:
		v.SetBool(true)
	case v.CanInt():
		v.SetInt(int64(f.Uint64()) >> f.IntN(64))
	case v.CanUint():
		v.SetUint(f.Uint64() >> f.IntN(64))
	default:
		v.SetFloat(f.NormFloat64() * 1000)
	}
}

func (f filler) fillList(v reflect.Value) {
	n := 1 + f.IntN(4)
	v.Set(reflect.MakeSlice(v.Type(), n, n))
	for i := range n {
		element := v.Index(i)
		if element.Kind() == reflect.Pointer {
			element.Set(reflect.New(element.Type().Elem()))
			element = element.Elem()
		}
		f.fill(element)
	}
}

func keyOf(field reflect.StructField, tag string) string {
	name, _, _ := strings.Cut(field.Tag.Get(tag), ",")
	return name
}

// randomRecords returns records that are by turns full, half full and empty.
func randomRecords[T any](seed uint64, count int) []T {
	random := rand.New(rand.NewPCG(seed, 1))
	records := make([]T, count)
	for i := range records {
		filler{random, float64(i%3) / 2}.fill(reflect.ValueOf(&records[i]).Elem())
	}
	return records
}

func giving[T any](records []T) func(*Writer[T]) error {
	return func(w *Writer[T]) error {
		for _, record := range records {
			*w.Next() = record
		}
		return nil
	}
}

func create[T any](t testing.TB, kind *search.Kind[T], records []T) (*Folder[T], *Block) {
	folder := NewFolder(t.TempDir(), kind)
	b, err := folder.Create(1, morning, giving(records))
	require.NoError(t, err)
	return folder, b
}

func asJSON(t testing.TB, value any) string {
	text, err := json.Marshal(value)
	require.NoError(t, err)
	return string(text)
}

func scanAll[T any](t testing.TB, folder *Folder[T], b *Block) (records []T, err error) {
	err = folder.Scan(t.Context(), b, nil, func(_ int, record *T) { records = append(records, *record) })
	return records, err
}

func requireSame[T any](t testing.TB, want, got []T) {
	t.Helper()
	require.Equal(t, len(want), len(got))
	for row := range want {
		require.Equal(t, asJSON(t, want[row]), asJSON(t, got[row]), "row %d", row)
	}
}

// wide has the types that a column may have and no kind has yet.
type wide struct {
	Start event.Time `json:"start" parquet:"start"`
	Large uint64     `json:"large" parquet:"large"`
	Small int32      `json:"small" parquet:"small"`
}

var wideKind = &search.Kind[wide]{Name: "wides", Head: func(w *wide) search.Head { return search.Head{Start: w.Start} }}

func TestRecordsComeBackAsTheyWereWritten(t *testing.T) {
	t.Run("calls", func(t *testing.T) { testRoundTrip(t, calls.Kind) })
	t.Run("transactions", func(t *testing.T) { testRoundTrip(t, transactions.Kind) })
	t.Run("sessions", func(t *testing.T) { testRoundTrip(t, prepaid.Kind) })
	t.Run("charges", func(t *testing.T) { testRoundTrip(t, billing.Kind) })
	t.Run("wide", func(t *testing.T) { testRoundTrip(t, wideKind) })
}

func testRoundTrip[T any](t *testing.T, kind *search.Kind[T]) {
	// So many fill several pages of a column.
	want := randomRecords[T](1, 4500)
	folder, b := create(t, kind, want)
	var starts []event.Time
	for i := range want {
		starts = append(starts, kind.Head(&want[i]).Start)
	}
	require.Equal(t, Meta{Version: Version, Rows: len(want), First: slices.Min(starts), Last: slices.Max(starts), Opened: morning}, b.Meta)

	got, err := scanAll(t, folder, b)
	require.NoError(t, err)
	requireSame(t, want, got)

	for field := range reflect.TypeFor[T]().Fields() {
		// JSON would hide a change to octets that are not UTF-8.
		if field.IsExported() && keyOf(field, "json") != "-" {
			testColumn(t, folder, b, field, want)
		}
	}

	rows := []int{0, 1, 65, 66, 131, 197, 700, 2999, 3000, 4400, len(want) - 1}
	choices := [][]int{rows, rows[7:], rows[10:]}
	random := rand.New(rand.NewPCG(2, 2))
	for _, count := range []int{2, 5, 20, 50, 100, 500} {
		choices = append(choices, slices.Sorted(slices.Values(random.Perm(len(want))[:count])))
	}
	for _, rows := range choices {
		fetched, err := folder.Fetch(b, rows)
		require.NoError(t, err)
		require.Len(t, fetched, len(rows))
		for i, row := range rows {
			require.Equal(t, asJSON(t, want[row]), asJSON(t, fetched[i]), "row %d", row)
		}
	}
}

func testColumn[T any](t *testing.T, folder *Folder[T], b *Block, field reflect.StructField, want []T) {
	column := keyOf(field, "parquet")
	next := 0
	require.NoError(t, folder.Scan(t.Context(), b, []string{column}, func(row int, record *T) {
		wanted := reflect.ValueOf(&want[next]).Elem().FieldByIndex(field.Index).Interface()
		got := reflect.ValueOf(record).Elem().FieldByIndex(field.Index).Interface()
		if row != next || !reflect.DeepEqual(wanted, got) {
			require.Equal(t, next, row)
			require.Equal(t, wanted, got, "%s in row %d", column, row)
		}
		next++
	}))
	require.Equal(t, len(want), next, column)
}

func TestColumnsAreNamedAsTheKeysOfJSON(t *testing.T) {
	for _, record := range []any{calls.Call{}, transactions.Transaction{}, prepaid.Session{}, billing.Charge{}} {
		requireColumns(t, reflect.TypeOf(record), parquet.SchemaOf(record), reflect.TypeOf(record).Name())
	}
}

func requireColumns(t *testing.T, of reflect.Type, node parquet.Node, path string) {
	switch of.Kind() {
	case reflect.Pointer:
		require.True(t, node.Optional() || strings.HasSuffix(path, "[]"), path)
		requireColumns(t, of.Elem(), node, path)
	case reflect.Slice:
		requireColumns(t, of.Elem(), node.Fields()[0].Fields()[0], path+"[]")
	case reflect.Struct:
		columns := map[string]parquet.Node{}
		for _, column := range node.Fields() {
			columns[column.Name()] = column
		}
		for field := range of.Fields() {
			key := keyOf(field, "json")
			if !field.IsExported() || key == "-" {
				continue
			}
			require.Contains(t, columns, key, path)
			require.Equal(t, key, keyOf(field, "parquet"), path)
			requireColumns(t, field.Type, columns[key], path+"."+key)
			delete(columns, key)
		}
		require.Empty(t, columns, "%s has columns that are no keys", path)
	default:
		require.Equal(t, of == reflect.TypeFor[event.Time](), strings.HasPrefix(node.Type().String(), "TIMESTAMP"), path)
	}
}

// The store unpacks each call over the one that Next gives, and so over what that points to.
func TestAWriterMayBeFilledInPlace(t *testing.T) {
	fill := func(first int) func(*Writer[calls.Call]) error {
		return func(w *Writer[calls.Call]) error {
			for i := first; i < first+600; i++ {
				c := w.Next()
				if c.Cause == nil {
					c.Cause = new(int)
				}
				*c.Cause = i
				c.Messages = append(c.Messages[:0], calls.Message{Time: event.Time(i)}, calls.Message{Time: event.Time(-i)})
			}
			return nil
		}
	}
	folder := NewFolder(t.TempDir(), calls.Kind)
	b, err := folder.Create(1, morning, fill(0))
	require.NoError(t, err)
	b, err = folder.Extend(b, fill(600))
	require.NoError(t, err)
	got, err := scanAll(t, folder, b)
	require.NoError(t, err)
	require.Len(t, got, 1200)
	for i, c := range got {
		require.Equal(t, i, *c.Cause)
		require.Equal(t, []calls.Message{{Time: event.Time(i)}, {Time: event.Time(-i)}}, c.Messages)
	}
}
