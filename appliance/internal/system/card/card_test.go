package card

import (
	"bytes"
	"encoding/binary"
	"io"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/testdata/testenv"
)

func TestSfdiskReadsTheTable(t *testing.T) {
	table := NewTable(0x5137e007)
	require.True(t, table.fill(1900<<20+12345))
	path := filepath.Join(t.TempDir(), "card")
	require.NoError(t, os.WriteFile(path, table[:], 0o600))
	require.NoError(t, os.Truncate(path, 1901<<20))
	t.Setenv("PATH", os.Getenv("PATH")+string(os.PathListSeparator)+"/usr/sbin")
	out, err := exec.Command(testenv.Tool(t, "sfdisk"), "--dump", path).Output()
	require.NoError(t, err)
	for _, want := range []string{
		"label-id:0x5137e007",
		"start=8192,size=204800,type=c,bootable",
		"start=212992,size=1024000,type=83",
		"start=1236992,size=1024000,type=83",
		"start=2260992,size=1630208,type=83",
	} {
		assert.Contains(t, strings.ReplaceAll(string(out), " ", ""), want)
	}
}

func TestFillOnlyEverGrowsPerm(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	for range 1000 {
		table, disk := NewTable(1), r.Int64N(1<<(20+r.IntN(24)))
		_, before := table.Partition(Perm)
		grew := table.fill(disk)
		offset, size := table.Partition(Perm)
		require.Equal(t, grew, size > before)
		require.GreaterOrEqual(t, size, before)
		if grew {
			require.LessOrEqual(t, offset+size, disk)
			require.GreaterOrEqual(t, offset+size, min(disk, 2<<40)-1<<20)
		}
		require.False(t, table.fill(disk))
		require.Equal(t, NewTable(1)[:entriesAt+3*entrySize+12], table[:entriesAt+3*entrySize+12])
	}
}

// smallImage has four partitions of 8 KiB, and a root that claims the given size.
func smallImage(used uint64) []byte {
	table := NewTable(1)
	for number := Boot; number <= Perm; number++ {
		binary.LittleEndian.PutUint32(table.entry(number)[8:], uint32(16*number))
		binary.LittleEndian.PutUint32(table.entry(number)[12:], 16)
	}
	image := append(table[:], make([]byte, 40<<10)...)
	copy(image[16<<10:], "hsqs")
	binary.LittleEndian.PutUint64(image[16<<10+40:], used)
	return image
}

func TestRoot(t *testing.T) {
	root, err := Root(bytes.NewReader(smallImage(4097)))
	require.NoError(t, err)
	assert.EqualValues(t, 8192, root.Size())
	for want, image := range map[string][]byte{
		"no partition table":  nil,
		"holds no root":       NewTable(1)[:],
		"larger than":         smallImage(1 << 63),
		"cut short":           smallImage(4097)[:20<<10],
		"partition 1 is miss": append(make([]byte, 510), 0x55, 0xaa),
	} {
		_, err := Root(bytes.NewReader(image))
		assert.ErrorContains(t, err, want)
	}
}

func FuzzRoot(f *testing.F) {
	f.Add(smallImage(100))
	f.Fuzz(func(t *testing.T, image []byte) {
		if root, err := Root(bytes.NewReader(image)); err == nil {
			n, err := io.Copy(io.Discard, root)
			require.NoError(t, err)
			require.Equal(t, root.Size(), n)
		}
	})
}

func TestChoiceOfRootChangesOneOctet(t *testing.T) {
	a := CommandLine(0xabc, "rootwait")
	require.Len(t, a, SectorSize)
	b, err := WithRoot(a, OtherRoot(RootA))
	require.NoError(t, err)
	assert.Equal(t, strings.Replace(string(a), "00000abc-02 ", "00000abc-03 ", 1), string(b))
	root, err := RootOf(b)
	require.NoError(t, err)
	assert.Equal(t, "B", RootName(root))
	_, err = WithRoot([]byte("nfsroot=PARTUUID=00000abc-02 root=/dev/sda2"), RootB)
	assert.Error(t, err)
}
