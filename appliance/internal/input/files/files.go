// Package files reads the files that engineers bring, as one stream of events in
// time order. Files are known by their content, and streamed in bounded memory.
package files

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
)

// Options says how to read.
type Options struct {
	// Stdin is the file "-".
	Stdin io.Reader
	Warn  func(string)
	Lines config.Lines
	// All asks for fill-in units, status units and retransmissions too.
	All bool
	// LinkState asks for as many of those as show how a link is doing, which findings need.
	LinkState bool
}

// keptOpen is how many files stay open from the start. Further ones are opened when their time comes.
const keptOpen = 8

// chain is files that are read one after another: one file, or one probe's traces,
// whose clock may have been stepped between them.
type chain struct {
	files []*file
	// time is that of the next event, and head the event if the first file is open.
	time event.Time
	head *event.Event
}

type merger struct {
	options Options
	waiting []*chain // by time
	active  []*chain
	taken   *chain
	several bool
	errs    []error
}

// Open merges files by time. A folder stands for the files in it. A file that cannot be
// read costs no other file's messages: its error comes in place of io.EOF.
func Open(paths []string, o Options) event.Reader {
	if o.Warn == nil {
		o.Warn = func(string) {}
	}
	m := &merger{options: o}
	paths = Expand(paths)
	m.several = len(paths) > 1
	byProbe, recordings := map[string]*chain{}, 0
	for i, path := range paths {
		f := &file{path: path, options: o, line: recordings, several: m.several}
		if i >= keptOpen && path != "-" {
			f.options.Warn = func(string) {} // until it is opened again
		}
		e, err := f.Next()
		if f.recording {
			recordings++
		}
		if err != nil {
			m.end(f, err)
			continue
		}
		c := &chain{files: []*file{f}, time: e.Time, head: e}
		if other := byProbe[f.header.ProbeID]; i >= keptOpen && path != "-" || other != nil && path != "-" {
			f.rewind(o)
			if c.head = nil; other != nil {
				other.join(c, o)
				continue
			}
		}
		if m.waiting = append(m.waiting, c); f.header.ProbeID != "" && path != "-" {
			byProbe[f.header.ProbeID] = c
		}
	}
	slices.SortStableFunc(m.waiting, func(a, b *chain) int { return cmp.Compare(a.time, b.time) })
	return m
}

func (c *chain) join(other *chain, o Options) {
	at, _ := slices.BinarySearchFunc(c.files, other.files[0].header, func(f *file, h tracefile.Header) int { return cmp.Compare(f.header.Sequence, h.Sequence) })
	if at == 0 {
		c.files[0].rewind(o)
		c.time, c.head = other.time, nil
	}
	c.files = slices.Insert(c.files, at, other.files[0])
}

// Expand puts the files of each folder in its place.
func Expand(paths []string) (files []string) {
	for _, path := range paths {
		entries, _ := os.ReadDir(path) // a file has none
		before := len(files)
		for _, e := range entries {
			if name := e.Name(); !e.IsDir() && !strings.HasPrefix(name, ".") && !slices.Contains([]string{".json", ".damaged", atomicfile.Partial}, filepath.Ext(name)) {
				files = append(files, filepath.Join(path, name))
			}
		}
		if len(files) == before {
			files = append(files, path)
		}
	}
	return files
}

func (m *merger) end(f *file, err error) {
	f.close()
	if !errors.Is(err, io.EOF) {
		m.errs = append(m.errs, fmt.Errorf("%s: %w", f.path, err))
	}
}

func (m *merger) advance(c *chain) {
	for len(c.files) > 0 {
		e, err := c.files[0].Next()
		if err == nil {
			c.head, c.time = e, e.Time
			return
		}
		m.end(c.files[0], err)
		c.files = c.files[1:]
	}
	m.active = slices.DeleteFunc(m.active, func(other *chain) bool { return other == c })
}

func (m *merger) Next() (*event.Event, error) {
	if m.taken != nil {
		m.advance(m.taken)
	}
	for {
		m.taken = nil
		for _, c := range m.active {
			if m.taken == nil || c.time < m.taken.time {
				m.taken = c
			}
		}
		if len(m.waiting) == 0 || m.taken != nil && m.taken.time <= m.waiting[0].time {
			break
		}
		c := m.waiting[0]
		if m.waiting, m.active = m.waiting[1:], append(m.active, c); c.head == nil {
			m.advance(c)
		}
	}
	if m.taken == nil {
		return nil, cmp.Or(errors.Join(m.errs...), io.EOF)
	}
	if m.several {
		m.taken.head.Message.Frame = 0
	}
	return m.taken.head, nil
}

func (m *merger) Close() error {
	for _, c := range slices.Concat(m.waiting, m.active) {
		c.files[0].close()
	}
	m.waiting, m.active, m.taken = nil, nil, nil
	return nil
}
