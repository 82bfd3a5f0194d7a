package collector

import (
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
)

// TakeFolder makes a data folder, and keeps other collectors out of it until it is closed.
func TakeFolder(path string) (io.Closer, error) {
	if err := os.MkdirAll(path, 0o750); err != nil {
		return nil, fmt.Errorf("cannot make the data folder: %w", err)
	}
	file, err := os.OpenFile(filepath.Join(path, "collector.lock"), os.O_CREATE|os.O_RDWR, 0o640)
	if err != nil {
		return nil, err
	}
	if err := lock(file); err != nil {
		return nil, errors.Join(fmt.Errorf("another collector is using %s (%w): give each its own with --data", path, err), file.Close())
	}
	return file, nil
}
