// Package replay makes the bits of a line, for the simulated board, from recordings
// or from messages.
package replay

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"math/bits"
	"os"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/firmware/e1"
)

// Files is what is to be replayed: line recordings, which go onto the lines bit for
// bit, or files of messages, which are framed afresh.
type Files struct {
	// Epoch is when the lines start, or zero if the files have no time of their own.
	Epoch time.Time

	paths []string
	forms []line.Form // if all are line recordings
	start event.Time
}

// Open looks at one file for both lines, or one for each.
func Open(paths []string) (*Files, error) {
	if len(paths) > 2 {
		return nil, errors.New("the board has two lines: give one file, or two")
	}
	f := &Files{paths: paths}
	for _, path := range paths {
		if form, ok := files.Recording(path); ok && !form.Timeslot {
			f.forms = append(f.forms, form)
		}
	}
	if len(f.forms) == len(paths) {
		return f, nil
	}
	messages := files.Open(paths, files.Options{})
	defer messages.Close()
	first, err := messages.Next()
	if err != nil {
		return nil, err
	}
	if f.forms, f.start = nil, first.Time.Add(-Lead); f.start.UTC().Year() > 1980 {
		f.Epoch = f.start.UTC()
	}
	return f, nil
}

// Check reads files of messages through, and warns of what cannot go onto a link.
func (f *Files) Check(warn func(string)) error {
	if f.forms != nil {
		return nil
	}
	messages := files.Open(f.paths, files.Options{Warn: warn})
	defer messages.Close()
	unfit := 0
	err := event.Each(messages, func(e *event.Event) error {
		if e.Kind == event.KindMessage && !Fits(&e.Message) {
			unfit++
		}
		return nil
	})
	if unfit > 0 {
		warn(fmt.Sprintf("%d messages are too long for an MTP2 link, and are left out of the replay", unfit))
	}
	return err
}

// Lines returns both lines from a time on. The files stay open until the process ends.
func (f *Files) Lines(from time.Duration) (lines [2]io.Reader, err error) {
	for i := range lines {
		switch {
		case f.forms == nil:
			lines[i] = NewTransmitter(files.Open(f.paths, files.Options{}), i, f.start)
		case i >= len(f.paths):
			continue
		default:
			file, err := os.Open(f.paths[i])
			if err != nil {
				return lines, err
			}
			if lines[i] = bufio.NewReaderSize(file, 64<<10); f.forms[i].LSBFirst {
				lines[i] = mirrored{lines[i]}
			}
		}
		// One frame more makes sure that nothing is sent twice.
		if skip := int64(from/e1.FrameTime) + 1; from > 0 {
			if _, err := io.CopyN(io.Discard, lines[i], skip*e1.Timeslots); err != nil && !errors.Is(err, io.EOF) {
				return lines, err
			}
		}
	}
	return lines, nil
}

type mirrored struct{ io.Reader }

func (m mirrored) Read(p []byte) (int, error) {
	n, err := m.Reader.Read(p)
	for i, b := range p[:n] {
		p[i] = bits.Reverse8(b)
	}
	return n, err
}
