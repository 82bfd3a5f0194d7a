// Package atomicfile writes small files so that a power cut leaves the old content
// or the new, and never a mixture.
package atomicfile

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"runtime"
)

// Partial ends the name of a file that is still being written.
const Partial = ".partial"

// Write replaces the file at path with what fill writes.
func Write(path string, mode os.FileMode, fill func(io.Writer) error) error {
	file, err := os.OpenFile(path+Partial, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return err
	}
	err = errors.Join(fillAndSync(file, fill), file.Close())
	if err == nil {
		err = os.Rename(file.Name(), path)
	}
	if err != nil {
		_ = os.Remove(file.Name()) // the first error says more
		return err
	}
	return SyncDir(filepath.Dir(path))
}

func fillAndSync(file *os.File, fill func(io.Writer) error) error {
	buffer := bufio.NewWriterSize(file, 32<<10) // gzip writes 240 octets at a time
	if err := fill(buffer); err != nil {
		return err
	}
	if err := buffer.Flush(); err != nil {
		return err
	}
	return file.Sync()
}

// WriteFile replaces the file at path with data.
func WriteFile(path string, mode os.FileMode, data []byte) error {
	return Write(path, mode, func(w io.Writer) error {
		_, err := w.Write(data)
		return err
	})
}

// SyncDir makes the names in a folder last.
func SyncDir(path string) error {
	if runtime.GOOS == "windows" {
		return nil
	}
	dir, err := os.Open(path)
	if err != nil {
		return err
	}
	return errors.Join(dir.Sync(), dir.Close())
}

// ErrNewer says that a file was written by a later release, and must be left alone.
var ErrNewer = errors.New("written by a newer siete")

type versioned struct {
	Version int `json:"version"`
	Content any `json:"content"`
}

// Save writes a value as JSON, marked with the version of its format.
func Save(path string, version int, value any) error {
	return Write(path, 0o640, func(w io.Writer) error { return json.NewEncoder(w).Encode(versioned{version, value}) })
}

// Load reads what Save wrote, in that version or an earlier one.
func Load(path string, version int, value any) error {
	text, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	var content json.RawMessage
	file := versioned{Content: &content}
	if err = json.Unmarshal(text, &file); err == nil && file.Version > version {
		err = ErrNewer
	}
	if err == nil {
		err = json.Unmarshal(content, value)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
