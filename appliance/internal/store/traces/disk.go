package traces

import (
	"io"
	"os"
)

// Disk is where traces are written. Tests make it full, read-only or slow.
type Disk interface {
	Create(path string) (File, error)
	// Space returns the free and total octets of the file system that holds dir.
	Space(dir string) (free, total uint64, err error)
}

// File is an open trace.
type File interface {
	io.WriteCloser
	Sync() error
	Truncate(size int64) error
}

// SystemDisk is the operating system's Disk.
type SystemDisk struct{}

// Create makes a file that must not exist.
func (SystemDisk) Create(path string) (File, error) {
	file, err := os.OpenFile(path, os.O_WRONLY|os.O_CREATE|os.O_EXCL|os.O_APPEND, 0o640)
	if err != nil {
		return nil, err
	}
	return file, nil
}
