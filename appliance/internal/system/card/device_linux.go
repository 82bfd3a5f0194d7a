package card

import (
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"unicode"
	"unsafe"

	"golang.org/x/sys/unix"
)

// Device is the block device of a card, such as /dev/mmcblk0.
type Device string

// Booted returns the card that the running system is on, and its root partition.
func Booted() (Device, int, error) {
	var stat unix.Stat_t
	if err := unix.Stat("/", &stat); err != nil {
		return "", 0, err
	}
	partition, err := filepath.EvalSymlinks(fmt.Sprintf("/sys/dev/block/%d:%d", unix.Major(stat.Dev), unix.Minor(stat.Dev)))
	if err != nil {
		return "", 0, err
	}
	root := RootA
	if strings.HasSuffix(partition, fmt.Sprint(RootB)) {
		root = RootB
	}
	return Device("/dev/" + filepath.Base(filepath.Dir(partition))), root, nil
}

// Partition returns the block device of a partition.
func (d Device) Partition(number int) string {
	if unicode.IsDigit(rune(d[len(d)-1])) {
		return fmt.Sprintf("%sp%d", d, number)
	}
	return fmt.Sprintf("%s%d", d, number)
}

// Grow makes /perm, which is mounted at dir, fill the card. The power may fail
// at any point: the table is one sector and goes first, the kernel grows the file
// system through its journal, and the next call does what is left.
func (d Device) Grow(dir string) error {
	disk, err := os.OpenFile(string(d), os.O_RDWR, 0)
	if err != nil {
		return err
	}
	defer disk.Close()
	table, err := ReadTable(disk)
	if err != nil {
		return fmt.Errorf("%s: %w", d, err)
	}
	diskSize, err := disk.Seek(0, io.SeekEnd)
	if err != nil {
		return err
	}
	if table.fill(diskSize) {
		if _, err := disk.WriteAt(table[:], 0); err != nil {
			return err
		}
		if err := disk.Sync(); err != nil {
			return err
		}
	}
	offset, size := table.Partition(Perm)
	if err := resizePartition(disk, offset, size); err != nil {
		return fmt.Errorf("the kernel does not take the partition's new size: %w", err)
	}
	if err := resizeFileSystem(dir, size); err != nil {
		return fmt.Errorf("the kernel does not grow the file system: %w", err)
	}
	return nil
}

func resizePartition(disk *os.File, offset, size int64) error {
	partition := &unix.BlkpgPartition{Start: offset, Length: size, Pno: Perm}
	defer runtime.KeepAlive(partition)
	return ioctl(disk, unix.BLKPG, unsafe.Pointer(&unix.BlkpgIoctlArg{
		Op: unix.BLKPG_RESIZE_PARTITION, Datalen: int32(unsafe.Sizeof(*partition)), Data: (*byte)(unsafe.Pointer(partition)),
	}))
}

func resizeFileSystem(dir string, size int64) error {
	mount, err := os.Open(dir)
	if err != nil {
		return err
	}
	defer mount.Close()
	var stat unix.Statfs_t
	if err := unix.Fstatfs(int(mount.Fd()), &stat); err != nil {
		return err
	}
	const ext4ResizeFS = 0x40086610 // _IOW('f', 16, __u64)
	blocks := uint64(size) / uint64(stat.Bsize)
	return ioctl(mount, ext4ResizeFS, unsafe.Pointer(&blocks))
}

func ioctl(file *os.File, request uintptr, argument unsafe.Pointer) error {
	if _, _, errno := unix.Syscall(unix.SYS_IOCTL, file.Fd(), request, uintptr(argument)); errno != 0 {
		return errno
	}
	return nil
}
