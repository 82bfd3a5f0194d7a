package block

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"runtime"
	"testing"

	"github.com/parquet-go/parquet-go"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
)

// specimen is a block whose file a test damages.
type specimen struct {
	folder  *Folder[billing.Charge]
	block   *Block
	records []billing.Charge
	content []byte
}

func newSpecimen(t testing.TB) *specimen {
	s := &specimen{records: randomRecords[billing.Charge](7, 200)}
	for i := range s.records {
		s.records[i].Called = fmt.Sprint(5510000000 + 7919*i)
	}
	s.folder, s.block = create(t, billing.Kind, s.records)
	var err error
	s.content, err = os.ReadFile(s.block.path)
	require.NoError(t, err)
	return s
}

// check replaces the file, and requires of each way to read it the truth or a DamageError.
// It reports whether there was an error.
func (s *specimen) check(t testing.TB, content []byte, about string) (noticed bool) {
	require.NoError(t, os.WriteFile(s.block.path, content, 0o600))
	failed := func(err error) bool {
		if err != nil {
			require.ErrorAs(t, err, new(*DamageError), about)
			noticed = true
		}
		return err != nil
	}
	requireRow := func(row int, got *billing.Charge) {
		if !reflect.DeepEqual(&s.records[row], got) {
			require.Equal(t, &s.records[row], got, about)
		}
	}

	// The damage may have come before the folder was listed, or after.
	blocks := []*Block{s.block}
	if b, err := s.folder.describe(s.block.Name()); !failed(err) {
		require.Equal(t, s.block.Meta, b.Meta, about)
		blocks = append(blocks, b)
	}
	for _, b := range blocks {
		for row := 0; row < len(s.records); row += 20 {
			require.True(t, s.folder.mayHave(b, s.records[row].Called), about)
		}
	}
	failed(s.folder.Scan(t.Context(), s.block, nil, requireRow))
	failed(s.folder.Scan(t.Context(), s.block, []string{"start", "class"}, func(row int, got *billing.Charge) {
		if want := &s.records[row]; want.Start != got.Start || want.Class != got.Class {
			require.Fail(t, "a column is wrong", "row %d, %s", row, about)
		}
	}))
	if fetched, err := s.folder.Fetch(s.block, []int{150}); !failed(err) {
		requireRow(150, fetched[0])
	}
	return noticed
}

func TestDamageNeverGivesAWrongRecord(t *testing.T) {
	s := newSpecimen(t)
	require.False(t, s.check(t, s.content, "no damage"))
	random := rand.New(rand.NewPCG(8, 8))
	var before, after runtime.MemStats
	for i := range 600 {
		content := bytes.Clone(s.content)
		at := random.IntN(len(content))
		if i%2 == 0 {
			at = len(content) - 1 - random.IntN(3000) // the footer is small, and all depends on it
		}
		switch i % 5 {
		case 0:
			content = content[:at]
		case 1:
			clear(content[at:min(len(content), at+512)])
		default:
			content[at] ^= 1 << random.IntN(8)
		}
		about := fmt.Sprintf("damage %d, at %d of %d", i, at, len(s.content))
		runtime.ReadMemStats(&before)
		s.check(t, content, about)
		runtime.ReadMemStats(&after)
		require.Less(t, after.TotalAlloc-before.TotalAlloc, uint64(32<<20), about)
	}
}

func TestADamagedFilterRulesNothingOut(t *testing.T) {
	s := newSpecimen(t)
	require.False(t, s.folder.mayHave(s.block, "3312345678"))
	content := bytes.Clone(s.content)
	for _, span := range s.block.filters {
		clear(content[span.offset : span.offset+span.size])
	}
	s.check(t, content, "empty filters")
	require.True(t, s.folder.mayHave(s.block, "3312345678"))
}

func TestAShortFileIsDamaged(t *testing.T) {
	s := newSpecimen(t)
	for size := range 30 {
		require.True(t, s.check(t, s.content[:size], fmt.Sprint("the first ", size)))
		require.True(t, s.check(t, s.content[len(s.content)-size:], fmt.Sprint("the last ", size)))
	}
}

func TestAReaderThatKnowsNothingOfChecksumsReadsABlock(t *testing.T) {
	s := newSpecimen(t)
	got, err := parquet.ReadFile[billing.Charge](s.block.path)
	require.NoError(t, err)
	requireSame(t, s.records, got)
}

func FuzzDamage(f *testing.F) {
	s := newSpecimen(f)
	f.Add(uint16(0), uint16(0), []byte{})
	f.Add(uint16(8), uint16(4), []byte{0xff, 0xff, 0xff, 0x7f})
	f.Add(uint16(9000), uint16(0), []byte("inserted"))
	f.Fuzz(func(t *testing.T, fromEnd, removed uint16, inserted []byte) {
		at := max(0, len(s.content)-int(fromEnd))
		rest := s.content[min(len(s.content), at+int(removed)):]
		s.check(t, bytes.Join([][]byte{s.content[:at], inserted, rest}, nil), "")
	})
}
