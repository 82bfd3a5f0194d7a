//go:build soak && linux

package soak

import (
	"errors"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/testdata/testenv"
)

// card is an ext4 file system of the test's own, so that its failures are the kernel's and
// hit traces, ledger and database alike.
type card struct {
	t   *testing.T
	dir string
}

func newCard(t *testing.T) *card {
	if os.Geteuid() != 0 {
		testenv.Missing(t, "root, to mount a file system,")
	}
	c, image := &card{t, t.TempDir()}, filepath.Join(t.TempDir(), "card.img")
	c.do("mkfs.ext4", "-q", "-m", "0", image, "64M")
	c.do("mount", "-o", "loop,noatime", image, c.dir)
	t.Cleanup(func() { c.do("umount", "--lazy", c.dir) })
	return c
}

func (c *card) do(tool string, args ...string) {
	out, err := exec.Command(testenv.Tool(c.t, tool), args...).CombinedOutput()
	require.NoError(c.t, err, "%s: %s", tool, out)
}

func (c *card) data() string { return filepath.Join(c.dir, "siete") }

// fill takes all the room there is, and all that comes free, until it is undone.
func (c *card) fill() (undo func()) {
	filler, err := os.Create(filepath.Join(c.dir, "filler"))
	require.NoError(c.t, err)
	stop, stopped := make(chan struct{}), make(chan error)
	go func() {
		var err error
		for size, step := int64(0), int64(1<<20); err == nil; {
			switch err = syscall.Fallocate(int(filler.Fd()), 0, size, step); {
			case err == nil:
				size += step
			case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EINTR):
				err, step = nil, max(1024, step/4)
				select {
				case <-stop:
					stopped <- nil
					return
				case <-time.After(time.Millisecond):
				}
			}
		}
		stopped <- err
	}()
	return c.once(func() {
		close(stop)
		require.NoError(c.t, errors.Join(<-stopped, filler.Close(), os.Remove(filler.Name())))
	})
}

// protect refuses every write, to open files too. The kernel does not remount a file system
// read-only while it has any, so each file is made immutable.
func (c *card) protect() (undo func()) {
	mark := func(flag string) {
		require.NoError(c.t, filepath.WalkDir(c.data(), func(path string, _ fs.DirEntry, _ error) error {
			_ = exec.Command(testenv.Tool(c.t, "chattr"), flag, path).Run() // the file may just have gone
			return nil
		}))
	}
	mark("+i")
	return c.once(func() { mark("-i") })
}

// stall has every write wait.
func (c *card) stall() (undo func()) {
	c.do("fsfreeze", "--freeze", c.dir)
	return c.once(func() { c.do("fsfreeze", "--unfreeze", c.dir) })
}

// once also has a failure undone if the test ends early.
func (c *card) once(undo func()) func() {
	undo = sync.OnceFunc(undo)
	c.t.Cleanup(undo)
	return undo
}
