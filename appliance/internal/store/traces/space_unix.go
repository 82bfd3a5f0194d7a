//go:build linux || darwin

package traces

import "golang.org/x/sys/unix"

// Space returns the free and total octets of the file system that holds dir.
func (SystemDisk) Space(dir string) (free, total uint64, err error) {
	var stat unix.Statfs_t
	err = unix.Statfs(dir, &stat)
	return stat.Bavail * uint64(stat.Bsize), stat.Blocks * uint64(stat.Bsize), err
}
