package boot

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"golang.org/x/sys/unix"

	"github.com/siete-probe/siete/appliance/internal/system/card"
)

// withFAT mounts the boot partition for a moment only: gokrazy writes to its
// device directly, and a laptop wants to repair one that lost power while mounted.
func (m *machine) withFAT(flags uintptr, use func(dir string) error) error {
	const dir = "/mnt"
	if err := unix.Mount(m.device.Partition(card.Boot), dir, "vfat", flags|unix.MS_NOATIME, "iocharset=ascii"); err != nil {
		return fmt.Errorf("cannot mount it: %w", err)
	}
	return errors.Join(use(dir), unix.Unmount(dir, 0))
}

// overwrite changes a file on the boot partition in place. FAT has no journal, so
// nothing is ever allocated or freed there, and nothing is written without need.
func (m *machine) overwrite(name string, change func(old []byte) ([]byte, error)) error {
	var old []byte
	if err := m.withFAT(unix.MS_RDONLY, func(dir string) (err error) {
		old, err = os.ReadFile(filepath.Join(dir, name))
		return err
	}); err != nil {
		return err
	}
	content, err := change(old)
	if err != nil || bytes.Equal(content, old) {
		return err
	}
	if len(content) != len(old) {
		return fmt.Errorf("%s has been edited", name)
	}
	return m.withFAT(0, func(dir string) error {
		file, err := os.OpenFile(filepath.Join(dir, name), os.O_WRONLY|os.O_SYNC, 0)
		if err != nil {
			return err
		}
		_, err = file.Write(content)
		return errors.Join(err, file.Close())
	})
}

// bootNext chooses the root for the next start.
func (m *machine) bootNext(root int) error {
	return m.overwrite(card.CommandLineFile, func(line []byte) ([]byte, error) { return card.WithRoot(line, root) })
}

// unreadable stands for a partition that would not mount.
type unreadable struct{ err error }

func (u unreadable) Open(string) (fs.File, error) { return nil, u.err }
