package traces

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"syscall"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

const (
	flushAt = 256 << 10
	// retryEvery is how often, in line time, a disk that has failed is tried again.
	retryEvery = time.Second
)

// Writer adds events to a Store. It has no errors: what cannot be stored is a loss.
type Writer struct {
	store *Store
	lost  func(*event.Loss)
	stamp tracefile.Stamp

	file     File
	encoder  *tracefile.Writer
	info     Info // Size is what is on the disk
	began    event.Time
	events   uint64
	position event.Position
	last     event.Time

	buffer bytes.Buffer
	// buffered is what would be lost with the buffer.
	buffered event.Loss
	failure  *event.Loss
	tried    event.Time
}

// NewWriter returns the Store's Writer. lost is told when the disk fails, and again,
// with the count, when it works.
func (s *Store) NewWriter(lost func(*event.Loss)) *Writer {
	return &Writer{store: s, lost: lost, last: event.Earliest}
}

// SetStamp says how times come about from now on. A change starts a new trace, so
// that times never run backwards within one.
func (w *Writer) SetStamp(stamp tracefile.Stamp) {
	if stamp == w.stamp {
		return
	}
	w.Close()
	if step := stamp.Offset - w.stamp.Offset; w.failure != nil {
		w.failure.Start, w.failure.End, w.tried = w.failure.Start.Add(step), w.failure.End.Add(step), w.tried.Add(step)
	}
	w.stamp, w.last = stamp, event.Earliest
}

// Position returns the place of the last event that was given one.
func (w *Writer) Position() event.Position { return w.position }

// Failure returns the loss that is going on because the disk fails, or nil.
func (w *Writer) Failure() *event.Loss { return w.failure }

// Resume goes on with the Failure of an earlier Writer, in the times of the present stamp.
func (w *Writer) Resume(failure event.Loss) {
	w.failure, w.tried = new(failure), failure.Start.Add(-retryEvery)
	w.lost(&failure)
}

// Write adds an event, and sets its Position if it has a place.
func (w *Writer) Write(e *event.Event) {
	e.Time = max(e.Time, w.last)
	if w.file != nil && e.Time > w.last && (w.info.Size+int64(w.buffer.Len()) >= int64(w.store.options.Settings.MaxSize) || w.old(e.Time)) {
		w.Close()
	}
	w.last = e.Time
	account := w.failure
	if w.open(e.Time) {
		w.add(e)
		w.position = e.Position
		account = &w.buffered
	} else if account == nil {
		account = w.failure
	}
	if account.End = e.Time; e.Kind == event.KindMessage && e.Message.Fresh() {
		account.Messages++
	}
	if w.buffer.Len() >= flushAt {
		w.flush()
	}
}

func (w *Writer) old(now event.Time) bool {
	return now.Sub(w.began) >= w.store.options.Settings.MaxAge.Std()
}

func (w *Writer) add(e *event.Event) {
	if w.buffer.Len() == 0 {
		w.buffered = event.Loss{Start: e.Time, End: e.Time}
	}
	_ = w.encoder.Write(e) // into memory
	w.events++
	e.Position = event.Position{Trace: w.info.Sequence, Event: w.events}
}

// Flush writes what is buffered, and says that nothing before a time is to come.
func (w *Writer) Flush(complete event.Time) {
	if w.file != nil && w.old(complete) && complete > w.last {
		w.Close()
	}
	complete = max(complete, w.last)
	if w.open(complete) {
		w.flush()
	}
	if w.failure != nil {
		w.failure.End = complete
	}
	s := w.store
	s.mu.Lock()
	defer s.mu.Unlock()
	if i, ok := s.index(w.info.Sequence); ok && w.file != nil {
		s.traces[i].End = complete
	}
	s.complete = complete
}

// open makes sure that a trace is open, and reports whether one is.
func (w *Writer) open(now event.Time) bool {
	if w.file != nil || w.failure != nil && now.Sub(w.tried) < retryEvery {
		return w.file != nil
	}
	s := w.store
	w.info = Info{Sequence: s.sequence + 1, Start: event.At(now.UTC().Truncate(time.Second)), End: now, Open: true, ClockTrusted: !w.stamp.NoClock}
	w.info.Name, w.began, w.events, w.tried = nameOf(w.info.Sequence, now, w.info.ClockTrusted), now, 0, now
	w.buffered = event.Loss{Start: now, End: now}
	w.encoder, _ = tracefile.NewWriter(&w.buffer, tracefile.Header{Probe: s.options.Probe, ProbeID: s.id, Sequence: w.info.Sequence, Stamp: w.stamp})
	var over *event.Loss
	if w.failure != nil {
		over = new(*w.failure)
		over.Open, over.End, over.Text = false, now, fmt.Sprintf("%s; %d messages are in no trace", over.Text, over.Messages)
		w.add(&event.Event{Kind: event.KindLoss, Time: now, Loss: over})
	}

	err := w.makingRoom(func() (err error) {
		w.file, err = s.options.Disk.Create(s.path(w.info.Name))
		return err
	})
	if err == nil {
		if err = w.store.append(w); err != nil {
			_, _ = w.file.Close(), os.Remove(s.path(w.info.Name)) // the first error says more
		}
	}
	if err != nil {
		w.fail(err)
		return false
	}
	s.mu.Lock()
	s.traces, s.sequence = append(s.traces, w.info), w.info.Sequence
	s.mu.Unlock()
	s.saveState(w.info.Sequence) // that also makes the new name last
	w.failure = nil
	if over != nil {
		w.position = event.Position{Trace: w.info.Sequence, Event: w.events}
		w.lost(over)
	}
	return true
}

// makingRoom gives up old traces, a few at a time, while the disk is full.
func (w *Writer) makingRoom(try func() error) error {
	err := try()
	for i := 0; i < 4 && errors.Is(err, syscall.ENOSPC) && w.store.removeOldest(); i++ {
		err = try()
	}
	return err
}

// append moves the buffer to the disk: all of it, or none.
func (s *Store) append(w *Writer) error {
	err := w.makingRoom(func() error {
		_, err := w.file.Write(w.buffer.Bytes())
		if err != nil {
			if torn := w.file.Truncate(w.info.Size); torn != nil {
				return fmt.Errorf("%s, and then %w", err.Error(), torn)
			}
		}
		return err
	})
	if err == nil {
		w.info.Size += int64(w.buffer.Len())
		w.buffer.Reset()
		s.mu.Lock()
		s.unsynced = w.file
		s.mu.Unlock()
	}
	return err
}

func (w *Writer) flush() {
	if w.buffer.Len() == 0 {
		return
	}
	if err := w.store.append(w); err != nil {
		w.closeFile()
		w.fail(err)
		return
	}
	w.store.update(w.info.Sequence, func(i *Info) { i.Size, i.End = w.info.Size, max(i.End, w.last) })
}

func (w *Writer) fail(err error) {
	w.file, w.tried = nil, w.buffered.End
	w.buffer.Reset()
	if w.failure == nil {
		loss := w.buffered
		loss.Cause, loss.Count, loss.Open = event.DiskFailure, 1, true
		loss.Text = fmt.Sprintf("traces cannot be written (%v): make room on the card, or replace it", err)
		w.failure = new(loss)
		w.lost(&loss)
	}
}

// Close closes the open trace. The next event starts another.
func (w *Writer) Close() {
	if w.file != nil {
		w.flush()
	}
	if w.file != nil {
		w.closeFile()
	}
}

func (w *Writer) closeFile() {
	s := w.store
	info, _ := s.from(w.info.Sequence)
	if err := errors.Join(w.file.Sync(), w.file.Close(), os.Chtimes(s.path(info.Name), time.Time{}, info.End.UTC()), atomicfile.SyncDir(s.options.Dir)); err != nil {
		s.options.Warn(fmt.Sprintf("closing a trace: %v", err))
	}
	w.file = nil
	s.update(info.Sequence, func(i *Info) { i.Open = false })
	s.wake()
}
