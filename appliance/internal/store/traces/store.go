// Package traces keeps a probe's traces: it writes, rotates, mends, compresses,
// prunes and reads them back.
package traces

import (
	"cmp"
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

// Info describes a trace.
type Info struct {
	Name     string `json:"name"`
	Sequence uint64 `json:"sequence"`
	Size     int64  `json:"size"`
	// Start and End enclose the trace's events.
	Start      event.Time `json:"start"`
	End        event.Time `json:"end"`
	Open       bool       `json:"open"`
	Compressed bool       `json:"compressed"`
	// ClockTrusted is false for a trace from before the clock was set.
	ClockTrusted bool `json:"clock_trusted"`
}

// A trace's name holds all of its Info but for Size and End, which are the file's
// size and modification time. So there is no index that could go wrong.
var namePattern = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^siete-(\d{8,19})-(\d{8}T\d{6}Z)(-noclock)?\.pcapng(\.gz)?$`)
})

const (
	nameTime = "20060102T150405Z"
	gzipped  = ".gz"
)

func nameOf(sequence uint64, start event.Time, trusted bool) string {
	mark := ""
	if !trusted {
		mark = "-noclock"
	}
	return fmt.Sprintf("siete-%08d-%s%s.pcapng", sequence, start.UTC().Format(nameTime), mark)
}

// ParseName returns what a trace's name says, and whether it is one.
func ParseName(name string) (Info, bool) {
	parts := namePattern().FindStringSubmatch(name)
	if parts == nil {
		return Info{}, false
	}
	sequence, _ := strconv.ParseUint(parts[1], 10, 64)
	start, err := time.Parse(nameTime, parts[2])
	return Info{Name: name, Sequence: sequence, Start: event.At(start), ClockTrusted: parts[3] == "", Compressed: parts[4] != ""}, err == nil
}

// state is what a folder of traces remembers besides them.
type state struct {
	// ID tells this probe's traces from another's.
	ID string `json:"id"`
	// Sequence is the last number used. It outlives the traces, so that a position
	// never comes to mean something else.
	Sequence uint64 `json:"sequence"`
}

const (
	stateFile    = "probe.json"
	stateVersion = 1
)

// Options sets up a Store.
type Options struct {
	Dir      string
	Settings config.Traces
	// Probe names the probe in its traces.
	Probe string
	Warn  func(string)
	// Disk stands in for the operating system's, in tests.
	Disk Disk
}

// Store is a folder of traces. One Writer adds to it, and any number of goroutines read it.
type Store struct {
	options Options
	id      string
	chores  chan struct{}
	syncing sync.Mutex

	mu       sync.Mutex
	traces   []Info // by sequence
	sequence uint64
	complete event.Time    // the traces hold all that came before
	changed  chan struct{} // closed when the open trace grows or is closed
	unsynced File
	pruned   uint64
	damaged  func(uint64, *event.Loss)
	// followed is the trace that a follower has last begun, and followedAt when it did.
	followed   uint64
	followedAt time.Time
}

// Open takes over a folder of traces, and mends the last if it was torn. A folder
// that cannot be written is no error here: the Writer counts what that costs.
func Open(o Options) (*Store, error) {
	if o.Disk == nil {
		o.Disk = SystemDisk{}
	}
	s := &Store{options: o, chores: make(chan struct{}, 1), changed: make(chan struct{}), complete: event.Earliest}
	if err := os.MkdirAll(o.Dir, 0o750); err != nil {
		return nil, fmt.Errorf("cannot make the folder for traces: %w", err)
	}
	var saved state
	if err := atomicfile.Load(s.path(stateFile), stateVersion, &saved); errors.Is(err, atomicfile.ErrNewer) {
		return nil, err
	} else if err != nil && !errors.Is(err, fs.ErrNotExist) {
		o.Warn(fmt.Sprintf("%v; it is made anew", err))
	}
	s.id, s.sequence = cmp.Or(saved.ID, strings.ToLower(rand.Text()[:16])), saved.Sequence
	if err := s.scan(); err != nil {
		return nil, fmt.Errorf("cannot list the traces: %w", err)
	}
	s.mendLast()
	if saved.ID == "" {
		s.saveState(s.sequence)
	}
	return s, nil
}

// ID returns what tells this folder of traces from any other.
func (s *Store) ID() string { return s.id }

func (s *Store) path(name string) string { return filepath.Join(s.options.Dir, name) }

func (s *Store) saveState(sequence uint64) {
	if err := atomicfile.Save(s.path(stateFile), stateVersion, state{s.id, sequence}); err != nil {
		s.options.Warn(fmt.Sprintf("cannot save the traces' numbering: %v", err))
	}
}

func (s *Store) scan() error {
	entries, err := os.ReadDir(s.options.Dir)
	if err != nil {
		return err
	}
	for _, entry := range entries {
		if stem, partial := strings.CutSuffix(entry.Name(), atomicfile.Partial); partial && namePattern().MatchString(stem) {
			_ = os.Remove(s.path(entry.Name())) // the next compression overwrites it otherwise
		}
		info, ok := ParseName(entry.Name())
		stat, err := entry.Info()
		if !ok || err != nil || !stat.Mode().IsRegular() {
			continue
		}
		info.Size, info.End = stat.Size(), max(info.Start, event.At(stat.ModTime()))
		if last := len(s.traces) - 1; last >= 0 && s.traces[last].Name+gzipped == info.Name {
			// Compression was done, but for deleting the original.
			_ = os.Remove(s.path(s.traces[last].Name))
			s.traces = s.traces[:last]
		}
		s.traces = append(s.traces, info)
		s.sequence = max(s.sequence, info.Sequence)
	}
	slices.SortStableFunc(s.traces, func(a, b Info) int { return cmp.Compare(a.Sequence, b.Sequence) })
	return nil
}

// List returns the traces, oldest first.
func (s *Store) List() []Info {
	s.mu.Lock()
	defer s.mu.Unlock()
	return append([]Info{}, s.traces...)
}

// Oldest returns the number of the first trace that is left, or 0 if there is none.
func (s *Store) Oldest() uint64 {
	info, _ := s.from(0)
	return info.Sequence
}

// index returns where the first trace with that number or a later one stands. mu is held.
func (s *Store) index(sequence uint64) (int, bool) {
	return slices.BinarySearchFunc(s.traces, sequence, func(i Info, n uint64) int { return cmp.Compare(i.Sequence, n) })
}

// from returns the first trace with that number or a later one.
func (s *Store) from(sequence uint64) (Info, bool) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i, _ := s.index(sequence); i < len(s.traces) {
		return s.traces[i], true
	}
	return Info{}, false
}

// update changes a trace's Info, if it is still there, and wakes the followers.
func (s *Store) update(sequence uint64, change func(*Info)) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if i, ok := s.index(sequence); ok {
		change(&s.traces[i])
	}
	close(s.changed)
	s.changed = make(chan struct{})
}

// Usage is what the traces take of the disk.
type Usage struct {
	Traces     int    `json:"traces"`
	TraceBytes int64  `json:"trace_bytes"`
	FreeBytes  uint64 `json:"free_bytes"`
	TotalBytes uint64 `json:"total_bytes"`
	// Pruned counts the traces deleted since the start.
	Pruned uint64 `json:"pruned"`
	// Oldest is when the first trace starts.
	Oldest *event.Time `json:"oldest"`
}

// Usage returns what the traces take of the disk.
func (s *Store) Usage() Usage {
	var u Usage
	u.FreeBytes, u.TotalBytes, _ = s.options.Disk.Space(s.options.Dir) // zero where it cannot be told
	s.mu.Lock()
	defer s.mu.Unlock()
	u.Traces, u.Pruned = len(s.traces), s.pruned
	for _, info := range s.traces {
		u.TraceBytes += info.Size
	}
	if len(s.traces) > 0 {
		u.Oldest = new(s.traces[0].Start)
	}
	return u
}
