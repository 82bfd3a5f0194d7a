package traces

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

// commitMark starts the comment that ends each commit. Its state follows, as JSON.
const commitMark = "siete-commit-1:"

// Appender adds events to a Store in commits, for a source that can wait and give them
// again. A commit ends with the source's state, so that one sync makes both last, and
// readers see none of it before. A Store has a Writer or an Appender, not both.
type Appender struct {
	store   *Store
	file    File
	encoder *tracefile.Writer
	buffer  bytes.Buffer
	info    Info
	began   event.Time
	last    event.Time
	end     event.Position
	// torn says that the last trace may hold part of a commit that failed.
	torn bool
}

// NewAppender cuts off what follows the last commit, and reads that commit's state, if
// there is one. Nothing may be reading the Store yet.
func (s *Store) NewAppender(state any) (*Appender, error) {
	a := &Appender{store: s, last: event.Earliest}
	traces := s.List()
	if len(traces) > 0 {
		a.info = traces[len(traces)-1]
		if err := a.recover(state); err != nil {
			return nil, fmt.Errorf("%s: %w", s.path(a.info.Name), err)
		}
	}
	a.Complete(a.last)
	return a, nil
}

func (a *Appender) recover(state any) error {
	t, err := a.store.openTrace(a.info.Sequence)
	if err != nil {
		return err
	}
	defer t.close()
	var content io.Reader = io.NewSectionReader(t.file, 0, a.info.Size)
	if a.info.Compressed {
		if content, err = unpack(io.NewSectionReader(t.file, 0, a.info.Size)); err != nil {
			return err
		}
	}
	var decoder tracefile.Decoder
	var saved []byte
	var size int64
	at := event.Position{Trace: a.info.Sequence}
	for blocks := pcapng.NewReader(content); ; {
		b, err := blocks.Next()
		if errors.As(err, new(*pcapng.DamageError)) || err == nil && decoder.Decode(b) != nil {
			at.Event++
			continue
		} else if errors.Is(err, io.EOF) || errors.Is(err, pcapng.ErrCutOff) {
			break
		} else if err != nil {
			return err
		}
		for code, text := range b.Options() {
			if text, ok := bytes.CutPrefix(text, []byte(commitMark)); ok && code == pcapng.Comment && b.Type == pcapng.Statistics {
				saved, size, a.end, a.last = append(saved[:0], text...), blocks.Offset(), at, event.Time(b.Time)
			}
		}
	}
	if saved == nil {
		return errors.New("it holds no commit that this release can read: it is damaged, a probe's own, or from a newer siete")
	}
	if err := json.Unmarshal(saved, state); err != nil || a.info.Compressed || size == a.info.Size {
		return err
	}
	a.info.Size, a.info.End = size, a.last
	a.store.update(a.info.Sequence, func(i *Info) { *i = a.info })
	return a.cut()
}

// cut takes the last trace back to its last commit.
func (a *Appender) cut() error {
	path := a.store.path(a.info.Name)
	file, err := os.OpenFile(path, os.O_WRONLY, 0)
	if err != nil {
		return err
	}
	return errors.Join(file.Truncate(a.info.Size), file.Sync(), file.Close(), os.Chtimes(path, time.Time{}, a.info.End.UTC()))
}

// NumberFrom has new traces numbered from at least a number on.
func (s *Store) NumberFrom(first uint64) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.sequence = max(s.sequence, first-1)
}

// End returns the place and time of the last event.
func (a *Appender) End() (event.Position, event.Time) { return a.end, a.last }

// Complete says that nothing before a time is to come.
func (a *Appender) Complete(until event.Time) {
	a.store.mu.Lock()
	defer a.store.mu.Unlock()
	a.store.complete = until
}

// Commit stores all of the events, which are one or more in order of time, or none.
func (a *Appender) Commit(events []event.Event, noClock bool, state any) error {
	saved, err := json.Marshal(state)
	if err != nil {
		return err
	}
	if a.torn {
		if err := a.cut(); err != nil && !errors.Is(err, os.ErrNotExist) {
			return err
		}
		a.torn = false
	}
	s, first := a.store, events[0].Time
	if limits := s.options.Settings; first < a.last || noClock == a.info.ClockTrusted ||
		a.info.Size >= int64(limits.MaxSize) || first.Sub(a.began) >= limits.MaxAge.Std() {
		a.Close()
	}
	a.buffer.Reset()
	info, end := a.info, a.end
	if a.file == nil {
		info = Info{Sequence: s.sequence + 1, Start: event.At(first.UTC().Truncate(time.Second)), Open: true, ClockTrusted: !noClock}
		info.Name, end, a.began = nameOf(info.Sequence, first, !noClock), event.Position{Trace: info.Sequence}, first
		a.encoder, _ = tracefile.NewWriter(&a.buffer, tracefile.Header{ // into memory
			Probe: s.options.Probe, ProbeID: s.id, Sequence: info.Sequence, Stamp: tracefile.Stamp{NoClock: noClock},
		})
	}
	info.End = first
	for _, e := range events {
		e.Time = max(e.Time, info.End)
		info.End, _ = e.Time, a.encoder.Write(&e)
	}
	var mark pcapng.Builder
	mark.Statistics(0, int64(info.End))
	mark.Option(pcapng.Comment, commitMark+string(saved))
	mark.End()
	a.buffer.Write(mark.Data)

	if a.file == nil {
		err = a.begin(info)
	} else if _, err = a.file.Write(a.buffer.Bytes()); err == nil {
		err = a.file.Sync()
	}
	if err != nil {
		// The encoder has described links that the trace lacks, so the next commit begins another.
		if a.file != nil {
			a.torn = a.cut() != nil
			a.Close()
		}
		return fmt.Errorf("cannot write a trace: %w", err)
	}
	info.Size, end.Event = info.Size+int64(a.buffer.Len()), end.Event+uint64(len(events))
	a.info, a.end, a.last = info, end, info.End
	s.update(info.Sequence, func(i *Info) { *i = info })
	const keptBuffer = 64 << 10
	if a.buffer.Cap() > keptBuffer {
		a.buffer = bytes.Buffer{}
	}
	return nil
}

// begin gives a trace its name only once its first commit is on the disk. So the last
// trace, which is never pruned, always holds the state.
func (a *Appender) begin(info Info) error {
	s := a.store
	path := s.path(info.Name)
	_ = os.Remove(path + atomicfile.Partial) // mostly there is none
	file, err := s.options.Disk.Create(path + atomicfile.Partial)
	if err != nil {
		return err
	}
	if _, err = file.Write(a.buffer.Bytes()); err == nil {
		err = file.Sync()
	}
	if err == nil {
		err = os.Rename(path+atomicfile.Partial, path)
	}
	if err == nil {
		err = atomicfile.SyncDir(s.options.Dir)
	}
	if err != nil {
		_, _, _ = file.Close(), os.Remove(path+atomicfile.Partial), os.Remove(path) // the first error says more
		return err
	}
	info.Size = int64(a.buffer.Len())
	s.mu.Lock()
	s.traces, s.sequence = append(s.traces, info), info.Sequence
	s.mu.Unlock()
	s.saveState(info.Sequence)
	a.file = file
	return nil
}

// Close closes the open trace. The next commit starts another.
func (a *Appender) Close() {
	if a.file == nil {
		return
	}
	s := a.store
	if err := errors.Join(a.file.Close(), os.Chtimes(s.path(a.info.Name), time.Time{}, a.info.End.UTC())); err != nil {
		s.options.Warn(fmt.Sprintf("closing a trace: %v", err))
	}
	a.file = nil
	s.update(a.info.Sequence, func(i *Info) { i.Open = false })
	s.wake()
}
