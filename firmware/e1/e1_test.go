package e1

import (
	"bytes"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/klauspost/compress/zstd"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/testdata/testenv"
)

func TestCRCOfTheStandardsExample(t *testing.T) {
	var c crc4
	c = c.with(0b1010)
	require.Equal(t, byte(0b1101), c.take())
}

func line(r *rand.Rand, f Framer, frames int, edit func(n int, frame []byte)) []byte {
	out := make([]byte, frames*Timeslots)
	for i := range out {
		out[i] = byte(r.Uint32())
	}
	for n := 0; edit != nil && n < frames; n++ {
		edit(n, out[n*Timeslots:])
	}
	f.Stamp(out)
	return out
}

// cut removes count bits from a stream.
func cut(stream []byte, at, count int) []byte {
	out := make([]byte, (len(stream)*8-count+7)/8)
	for i := range len(stream)*8 - count {
		from := i
		if i >= at {
			from += count
		}
		out[i/8] |= stream[from/8] >> (7 - from%8) & 1 << (7 - i%8)
	}
	return out
}

type result struct {
	*Aligner
	frames  []byte
	bits    [4]int64
	slipped bool
}

func align(t *testing.T, stream []byte, piece int) result {
	res := result{Aligner: new(Aligner)}
	var at int64
	drain := func() {
		for s := res.Next(); s != nil; s = res.Next() {
			require.Equal(t, at, s.Start)
			at += s.Bits
			res.frames = append(res.frames, s.Frames...)
			res.bits[s.State] += s.Bits
			res.slipped = res.slipped || s.Slipped
		}
	}
	for part := range slices.Chunk(stream, piece) {
		res.Feed(part)
		drain()
	}
	res.End()
	drain()
	require.Less(t, int64(len(stream)*8)-at, int64(pairBits))
	return res
}

func TestLocksFromAnyBit(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for i := range 60 {
		crc := i%2 == 0
		whole := line(r, Framer{CRC4: crc}, 400, nil)
		res := align(t, cut(whole, 0, 1+r.IntN(511)), 1+r.IntN(5000))
		require.Equal(t, whole[2*Timeslots:], res.frames)
		require.Equal(t, crc, res.CRC4())
		require.Zero(t, res.Counters.CRCErrors+res.Counters.FASErrors+res.Counters.FarEndErrors)
		require.False(t, res.RemoteAlarm())
	}
}

func TestImitatorLosesToCRC(t *testing.T) {
	r := rand.New(rand.NewPCG(2, 2))
	other := line(r, Framer{CRC4: true}, 600, nil)
	whole := line(r, Framer{CRC4: true}, 600, func(n int, frame []byte) { frame[3] = other[n*Timeslots] })
	require.Equal(t, whole[2*Timeslots:], align(t, cut(whole, 0, 5), 999).frames)
}

func TestSlipsCostFewFrames(t *testing.T) {
	r := rand.New(rand.NewPCG(3, 3))
	whole := line(r, Framer{CRC4: true}, 1000, nil)
	for _, lost := range []int{1, 7, FrameBits, 2 * FrameBits} {
		res := align(t, cut(whole, 500*FrameBits+77, lost), 4096)
		require.True(t, bytes.HasPrefix(res.frames, whole[:500*Timeslots]))
		require.True(t, bytes.HasSuffix(res.frames, whole[504*Timeslots:]))
		require.True(t, res.slipped || res.bits[Unaligned] > 0, "a slip of %d bits went unseen", lost)
	}
}

func TestAlarmsAndErrors(t *testing.T) {
	r := rand.New(rand.NewPCG(4, 4))
	whole := line(r, Framer{CRC4: true, RemoteAlarm: true}, 1000, nil)
	whole[100*Timeslots+9] ^= 4
	whole[200*Timeslots] ^= 1
	res := align(t, whole, 4096)
	require.Equal(t, uint64(2), res.Counters.CRCErrors)
	require.Equal(t, uint64(1), res.Counters.FASErrors)
	require.True(t, res.RemoteAlarm())

	copy(whole[300*Timeslots:], bytes.Repeat([]byte{0xff}, 200*Timeslots))
	clear(whole[700*Timeslots : 800*Timeslots])
	res = align(t, whole, 4096)
	require.InDelta(t, 200*FrameBits, res.bits[AIS], 2*pairBits)
	require.InDelta(t, 100*FrameBits, res.bits[NoSignal], 2*pairBits)
}

func TestNoiseNeverLocks(t *testing.T) {
	noise := make([]byte, 1<<18)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	require.Empty(t, align(t, noise, 4096).frames)
}

func TestCRCAgreesWithRecordedLines(t *testing.T) {
	for name, crc := range map[string]bool{"56k": true, "false-fas": true, "no-crc4": false} {
		stream, err := os.ReadFile(testenv.Shared(t, "lines/"+name+".e1"))
		require.NoError(t, err)
		requireCleanAlignment(t, name, stream, crc)
	}
}

// These lines were not framed by Framer, so a mistake that it shares with Aligner shows.
func TestCRCAgreesWithPRILines(t *testing.T) {
	decoder, err := zstd.NewReader(nil)
	require.NoError(t, err)
	defer decoder.Close()
	for name, crc := range map[string]bool{"pri-euro-plain-a": true, "pri-qsig-a": false} {
		packed, err := os.ReadFile(filepath.Join(testenv.Root(t), "testdata", name+".e1.zst"))
		require.NoError(t, err)
		stream, err := decoder.DecodeAll(packed, nil)
		require.NoError(t, err)
		requireCleanAlignment(t, name, stream, crc)
	}
}

func requireCleanAlignment(t *testing.T, name string, stream []byte, crc bool) {
	res := align(t, stream, 4096)
	require.Equal(t, crc, res.CRC4(), name)
	require.Zero(t, res.Counters.CRCErrors, name)
	require.Less(t, res.bits[Unaligned], int64(pairBits), name)
}

func FuzzAligner(f *testing.F) {
	f.Add(line(rand.New(rand.NewPCG(5, 5)), Framer{CRC4: true}, 120, nil), uint16(100))
	f.Fuzz(func(t *testing.T, stream []byte, piece uint16) {
		res := align(t, stream, int(piece)+1)
		require.Equal(t, res.bits[Aligned], int64(len(res.frames)*8))
	})
}
