package dialplan

import (
	"encoding/csv"
	"fmt"
	"io"
	"os"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
)

// ReadDirectory reads a CSV file, or gives an empty directory if there is no path. It
// refuses a file with a bad row, since a verdict could hang on that row.
func ReadDirectory(plan *Plan, path string) (*Directory, error) {
	directory := NewDirectory(plan)
	if path == "" {
		return directory, nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fmt.Errorf("cannot read the directory: %w", err)
	}
	defer file.Close()
	imported, err := directory.Import(file)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return directory, imported.Err(path)
}

// WriteCSV writes entries in the form that Import reads. They hold only digits and the
// plan's own names, and Import restores the zeros that a spreadsheet drops.
func WriteCSV(to io.Writer, entries []Entry) error {
	rows := [][]string{{"class", "virtual", "real", "network"}}
	for _, e := range entries {
		rows = append(rows, []string{e.Class, e.Virtual, e.Real, e.Network})
	}
	return csv.NewWriter(to).WriteAll(rows)
}

// Save replaces a file with the directory.
func (d *Directory) Save(path string) error {
	return atomicfile.Write(path, 0o640, func(to io.Writer) error { return WriteCSV(to, d.List(Range{})) })
}

// Reset gives the directory just these entries, which it has had before.
func (d *Directory) Reset(entries []Entry) {
	fresh := NewDirectory(d.plan)
	for _, e := range entries {
		_, _ = fresh.Add(e) // they were good together
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	d.byVirtual = fresh.byVirtual
	d.byReal = fresh.byReal
}
