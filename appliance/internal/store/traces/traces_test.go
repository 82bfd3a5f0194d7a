package traces

import (
	"context"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/testdata/testenv"
)

// disk is the real one, until it is told to fail or to be short of room.
type disk struct {
	SystemDisk
	err  error
	free func() uint64
}

type failing struct {
	File
	disk *disk
}

func (d *disk) Create(path string) (File, error) {
	if d.err != nil {
		return nil, d.err
	}
	file, err := d.SystemDisk.Create(path)
	return failing{file, d}, err
}

func (d *disk) Space(string) (free, total uint64, err error) { return d.free(), 0, nil }

func (f failing) Write(p []byte) (int, error) {
	if f.disk.err != nil {
		n, _ := f.File.Write(p[:len(p)/2])
		return n, f.disk.err
	}
	return f.File.Write(p)
}

type rig struct {
	*Store
	t      *testing.T
	disk   *disk
	writer *Writer
	losses []*event.Loss
	now    event.Time
	sent   int
}

var link = &event.Link{Name: "A ts16", Line: "A", Timeslot: 16, Direction: event.Sent}

func newRig(t *testing.T, dir string) *rig {
	r := &rig{t: t, disk: &disk{free: func() uint64 { return 1 << 40 }}, now: event.At(time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC))}
	settings := config.Default().Traces
	settings.MaxSize = 4096
	var err error
	r.Store, err = Open(Options{Dir: dir, Settings: settings, Warn: func(text string) { t.Log(text) }, Disk: r.disk})
	require.NoError(t, err)
	r.writer = r.NewWriter(func(l *event.Loss) { r.losses = append(r.losses, l) })
	return r
}

func (r *rig) send(count int, apart time.Duration) {
	for range count {
		r.now = r.now.Add(apart)
		r.writer.Write(&event.Event{Kind: event.KindMessage, Time: r.now, Message: event.Message{
			Link: link, Header: []byte{0, 0, 8}, Body: []byte{0x85, 2, 0x40, 0, 0, byte(r.sent), byte(r.sent >> 8), 0x12},
		}})
		r.sent++
		r.writer.Flush(r.now)
	}
}

func (r *rig) read(from event.Reader) (numbers []int, losses []*event.Loss) {
	events, err := event.All(from)
	require.NoError(r.t, err)
	require.NoError(r.t, from.Close())
	for _, e := range events {
		if e.Kind == event.KindLoss {
			losses = append(losses, e.Loss)
		} else {
			numbers = append(numbers, int(e.Message.Body[5])|int(e.Message.Body[6])<<8)
		}
	}
	return numbers, losses
}

func (r *rig) all() ([]int, []*event.Loss) {
	return r.read(r.Range(r.t.Context(), event.Position{}, end))
}

func count(from, to int) (numbers []int) {
	for n := from; n < to; n++ {
		numbers = append(numbers, n)
	}
	return numbers
}

func TestRotationCompressionAndReadingBack(t *testing.T) {
	r := newRig(t, t.TempDir())
	start := r.now
	r.send(200, time.Second)
	bySize := len(r.List())
	require.GreaterOrEqual(t, bySize, 3)
	r.writer.Flush(r.now.Add(2 * time.Hour))
	require.Len(t, r.List(), bySize+1, "an old trace is closed though no message comes")
	r.compressAll(t.Context())
	require.True(t, r.List()[0].Compressed)

	again := newRig(t, r.options.Dir)
	numbers, _ := again.all()
	require.Equal(t, count(0, 200), numbers)
	numbers, _ = again.read(again.Between(t.Context(), start.Add(51*time.Second), start.Add(151*time.Second), event.Position{}))
	require.Equal(t, count(50, 150), numbers)
	last, _ := again.Ending()
	require.Equal(t, r.now, last.Message)

	rows := 0
	for _, info := range r.List() {
		rows += len(testenv.Tshark(t, "-r", r.path(info.Name), "-Y", "isup.message_type == 18"))
	}
	require.Equal(t, 200, rows)
}

func TestAFollowerGetsEverythingOnce(t *testing.T) {
	r := newRig(t, t.TempDir())
	ctx, stop := context.WithCancel(t.Context())
	kept := make(chan struct{})
	go func() { r.Keep(ctx); close(kept) }()
	written := make(chan struct{})
	go func() { r.send(500, time.Second); close(written) }()
	var position event.Position
	for next := 0; next < 500; {
		follower := r.Follow(ctx, position)
		for stopAt := min(500, next+130); next < stopAt; {
			e, err := follower.Next()
			require.NoError(t, err)
			if e.Kind == event.KindMessage {
				require.Equal(t, byte(next), e.Message.Body[5])
				next, position = next+1, e.Position
			}
		}
		require.NoError(t, follower.Close())
	}
	<-written
	stop()
	<-kept
}

func TestATornTraceIsMended(t *testing.T) {
	for _, tail := range [][]byte{{6, 0, 0, 0, 60, 0, 0, 0, 0, 0, 0, 0, 1}, make([]byte, 4096), {6}} {
		r := newRig(t, t.TempDir())
		r.send(10, time.Second)
		info := r.List()[0]
		_, err := r.writer.file.Write(tail)
		require.NoError(t, err)

		again := newRig(t, r.options.Dir)
		require.Equal(t, info.Size, again.List()[0].Size)
		numbers, losses := again.all()
		require.Equal(t, count(0, 10), numbers)
		require.Empty(t, losses)
	}
}

func TestDamageIsToldAndTheRestKept(t *testing.T) {
	r := newRig(t, t.TempDir())
	r.send(40, time.Second)
	path := r.path(r.List()[0].Name)
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	clear(content[1000:1100])
	require.NoError(t, os.WriteFile(path, content, 0o600))
	numbers, losses := newRig(t, r.options.Dir).all()
	require.InDelta(t, 38, len(numbers), 1)
	require.Equal(t, 39, numbers[len(numbers)-1])
	require.Equal(t, event.DamagedTrace, losses[0].Cause)
	require.Equal(t, time.Duration(41-len(numbers))*time.Second, losses[0].End.Sub(losses[0].Start), "from the message before to the one after")
}

func TestATraceThatEndsEarlyIsDamaged(t *testing.T) {
	r := newRig(t, t.TempDir())
	r.send(1, time.Second)
	first := r.List()[0]
	r.send(200, time.Second)
	for _, size := range []int64{first.Size, 0} {
		require.NoError(t, os.Truncate(r.path(first.Name), size))
		_, losses := r.all()
		require.Len(t, losses, 1)
		require.Equal(t, r.List()[0].End, losses[0].End)
	}
}

func TestThePatrolFindsDamageThatNobodyReads(t *testing.T) {
	r := newRig(t, t.TempDir())
	r.send(200, time.Second)
	r.compressAll(t.Context())
	victim := r.List()[1]
	content, err := os.ReadFile(r.path(victim.Name))
	require.NoError(t, err)
	content[len(content)-6] ^= 1 // its checksum
	require.NoError(t, os.WriteFile(r.path(victim.Name), content, 0o600))

	ctx, stop := context.WithTimeout(t.Context(), 5*time.Minute)
	defer stop()
	told := map[uint64][2]event.Time{}
	r.OnDamage(func(sequence uint64, loss *event.Loss) {
		told[sequence] = [2]event.Time{loss.Start, loss.End}
		stop()
	})
	r.patrol(ctx)
	require.Equal(t, map[uint64][2]event.Time{victim.Sequence: {victim.Start, victim.End}}, told)
	_, losses := r.all()
	require.Equal(t, victim.Start, losses[0].Start, "nothing of it is sure")
}

func TestAFailingDiskIsACountedLoss(t *testing.T) {
	for _, failure := range []error{syscall.ENOSPC, syscall.EROFS} {
		r := newRig(t, t.TempDir())
		r.send(10, time.Second)
		r.disk.err = failure
		r.send(7, time.Second)
		require.True(t, r.losses[0].Open)
		r.disk.err = nil
		r.send(5, time.Second)
		numbers, losses := r.all()
		require.Equal(t, append(count(0, 10), count(17, 22)...), numbers)
		require.Equal(t, r.losses[1:], losses)
		require.Equal(t, uint64(7), losses[0].Messages)
	}
}

func TestPruning(t *testing.T) {
	r := newRig(t, t.TempDir())
	r.writer.SetStamp(tracefile.Stamp{NoClock: true})
	r.send(2, time.Second)
	r.writer.SetStamp(tracefile.Stamp{})
	r.send(5, 40*24*time.Hour)
	r.prune()
	numbers, _ := r.all()
	require.Equal(t, []int{0, 1, 4, 5, 6}, numbers, "a trace from before the clock was set is never old")
	require.Contains(t, r.List()[0].Name, "noclock")

	r.disk.free = func() uint64 { return uint64(r.options.Settings.MinFree) + 2 - uint64(len(r.List())) }
	r.prune()
	numbers, _ = r.all()
	require.Equal(t, []int{5, 6}, numbers)

	r.writer.Close()
	names, _ := filepath.Glob(r.path("siete-*"))
	for _, name := range names {
		require.NoError(t, os.Remove(name))
	}
	again := newRig(t, r.options.Dir)
	again.send(1, time.Second)
	require.Equal(t, r.sequence+1, again.List()[0].Sequence, "numbers are not used twice")
}
