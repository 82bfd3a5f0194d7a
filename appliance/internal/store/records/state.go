package records

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/klauspost/compress/s2"

	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/records/block"
)

// stateVersion is the version of the state's format.
const stateVersion = 1

// stateHeader is the first line of the state's file, as JSON. The engine's state follows, compressed.
type stateHeader struct {
	Version  int            `json:"version"`
	Position event.Position `json:"position"`
	Now      event.Time     `json:"now"`
}

func (s *Store) statePath() string { return s.path(folderName, stateName) }

func (s *Store) saveState(e *engine.Engine, header stateHeader) error {
	if err := os.MkdirAll(s.path(folderName), 0o750); err != nil {
		return err
	}
	header.Version = stateVersion
	err := atomicfile.Write(s.statePath(), 0o640, func(file io.Writer) error {
		if err := json.NewEncoder(file).Encode(header); err != nil {
			return err
		}
		packer := s2.NewWriter(file, s2.WriterConcurrency(1), s2.WriterBlockSize(64<<10))
		return errors.Join(e.Save(packer), packer.Close())
	})
	if err != nil {
		return fmt.Errorf("cannot save the calls in progress: %w", err)
	}
	return nil
}

// loadState returns an engine with the saved state. Without one that can be read, it
// returns a new engine, which starts at the oldest trace.
func (s *Store) loadState() (*engine.Engine, stateHeader, error) {
	e, _ := s.newEngine() // New has tried that
	file, err := os.Open(s.statePath())
	if errors.Is(err, fs.ErrNotExist) {
		return e, stateHeader{}, nil
	}
	if block.IsBadDisk(err) {
		s.warn("%v; the calls in progress are read again from the traces", err)
		return e, stateHeader{}, nil
	}
	if err != nil {
		return nil, stateHeader{}, err
	}
	defer file.Close()
	s.mu.Lock() // loading may clear a finding
	header, err := readState(bufio.NewReader(file), e)
	s.mu.Unlock()
	if err == nil || errors.Is(err, atomicfile.ErrNewer) {
		return e, header, err
	}
	s.warn("%s is damaged (%v); the calls in progress are read again from the traces", s.statePath(), err)
	e, _ = s.newEngine()
	return e, stateHeader{}, nil
}

// savedPosition returns the place of the saved state, and reads no more of it.
func (s *Store) savedPosition() event.Position {
	file, err := os.Open(s.statePath())
	if err != nil {
		return event.Position{}
	}
	defer file.Close()
	header, _ := readHeader(bufio.NewReader(file)) // loadState tells of an error
	return header.Position
}

func readState(r *bufio.Reader, e *engine.Engine) (stateHeader, error) {
	header, err := readHeader(r)
	if err != nil {
		return header, err
	}
	return header, e.Load(s2.NewReader(r))
}

func readHeader(r *bufio.Reader) (stateHeader, error) {
	var header stateHeader
	line, err := r.ReadSlice('\n')
	if err != nil {
		return header, err
	}
	if err := json.Unmarshal(line, &header); err != nil {
		return header, err
	}
	if header.Version > stateVersion {
		return header, fmt.Errorf("the saved state was %w", atomicfile.ErrNewer)
	}
	return header, nil
}
