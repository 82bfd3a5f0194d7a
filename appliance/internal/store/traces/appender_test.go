package traces

import (
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/testdata/testenv"
)

// counting is a source whose state is how many messages it has given.
type counting struct {
	*rig
	appender *Appender
	given    int
}

func newCounting(t *testing.T, dir string) (c *counting) {
	c = &counting{rig: newRig(t, dir)}
	var err error
	c.appender, err = c.NewAppender(&c.given)
	require.NoError(t, err)
	t.Cleanup(c.appender.Close)
	return c
}

func (c *counting) commit(n int) error {
	var events []event.Event
	for i := c.given; i < c.given+n; i++ {
		own := &event.Link{Name: "link", Timeslot: i / 7}
		events = append(events, event.Event{Kind: event.KindMessage, Time: c.now.Add(time.Duration(i) * time.Second), Message: event.Message{
			Link: own, Body: []byte{0x85, 2, 0x40, 0, 0x90, byte(i), 0, 0x10, 0},
		}})
	}
	err := c.appender.Commit(events, false, c.given+n)
	if err == nil {
		c.given += n
	}
	return err
}

func (c *counting) requireEachOnce() {
	events, err := event.All(c.Between(c.t.Context(), event.Earliest, event.Latest, event.Position{}))
	require.NoError(c.t, err)
	require.Len(c.t, events, c.given)
	for i, e := range events {
		require.Equal(c.t, byte(i), e.Message.Body[5])
		require.Equal(c.t, i/7, e.Message.Link.Timeslot)
	}
	last, _ := c.appender.End()
	require.Equal(c.t, events[len(events)-1].Position, last)
}

func TestACommitIsWholeOrAbsentWhereverItIsCut(t *testing.T) {
	c := newCounting(t, t.TempDir())
	require.NoError(t, c.commit(3))
	first := c.List()[0]
	require.NoError(t, c.commit(5))
	content, err := os.ReadFile(c.path(first.Name))
	require.NoError(t, err)
	for size := int(first.Size); size <= len(content); size += 4 {
		dir := t.TempDir()
		require.NoError(t, os.WriteFile(filepath.Join(dir, first.Name), content[:size], 0o600))
		again := newCounting(t, dir)
		require.Equal(t, map[bool]int{false: 3, true: 8}[size == len(content)], again.given)
		require.NoError(t, again.commit(2))
		again.requireEachOnce()
	}
}

func TestACommitThatFailsCanBeMadeAgain(t *testing.T) {
	dir := t.TempDir()
	c := newCounting(t, dir)
	for round := range 30 {
		if round%4 == 1 {
			c.disk.err = syscall.ENOSPC
			require.ErrorIs(t, c.commit(9), syscall.ENOSPC)
			require.ErrorIs(t, c.commit(9), syscall.ENOSPC)
			c.disk.err = nil
		}
		require.NoError(t, c.commit(8))
		c.requireEachOnce()
	}
	c.appender.Close()
	c.compressAll(t.Context())
	again := newCounting(t, dir)
	require.Equal(t, 240, again.given)
	again.requireEachOnce()
}

func TestAProbesTracesTakeNoCommits(t *testing.T) {
	r := newRig(t, t.TempDir())
	r.writer.Flush(r.now)
	r.writer.Close()
	_, err := r.NewAppender(new(int))
	require.ErrorContains(t, err, "holds no commit")
}

func TestWiresharkOpensCommits(t *testing.T) {
	c := newCounting(t, t.TempDir())
	require.NoError(t, c.commit(3))
	require.NoError(t, c.commit(4))
	require.Len(t, testenv.Tshark(t, "-r", c.path(c.List()[0].Name), "-Y", "isup && !_ws.malformed"), 7)
}
