// Package probe joins the parts of a running probe: it reads the ring, decodes both
// lines, writes traces, keeps the ledger and serves it all.
package probe

import (
	"context"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/replay"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/board/sim"
	"github.com/siete-probe/siete/config"
	blocks "github.com/siete-probe/siete/firmware/capture"
)

// Source says what is put onto the simulated board. With neither Replay nor the
// demo of the settings, the board is real.
type Source struct {
	Replay []string
	// Speed is a multiple of real time, 0 for real time, or Fastest.
	Speed  float64
	Strict bool
	Faults []sim.Fault
}

// Fastest is the Speed at which the line waits for nothing but its reader.
const Fastest = -1

// Options sets up both of the probe's processes.
type Options struct {
	Settings *config.Settings
	Source   Source
	// Ring is the ring's path. Run picks one if it is empty.
	Ring string
	// Supervised tells Capture that it runs on the appliance.
	Supervised bool

	Data, Listen string
	// SettingsError is shown in the status: why the settings in force are not the latest.
	SettingsError string
	// CaptureCommand starts the capture process, once the ring's path is appended.
	// With NoCapture, something else keeps that process running.
	CaptureCommand []string
	NoCapture      bool
	// SetClock, unless it is nil, lets the API set the time.
	SetClock func(time.Time) error
	// SettingsFile, unless it is nil, lets the API change the settings, and Restart take them into use.
	SettingsFile *api.File
	Restart      func()
	// OnHealth is called about once a second.
	OnHealth func(Health)
	// Ready is told the probe's address once it answers, and Warn all that goes wrong.
	Ready, Warn func(string)
}

func (o *Options) mode() string {
	switch {
	case len(o.Source.Replay) > 0:
		return "replay"
	case o.Settings.Demo.Enabled:
		return "demo"
	}
	return "probe"
}

// fingerprint differs whenever the capture process would have to be started anew.
func (o *Options) fingerprint() string {
	s := o.Settings
	text, _ := json.Marshal([]any{o.Source, s.Board, s.Lines, s.Demo}) // these types always encode
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// Capture is the capture process.
func Capture(ctx context.Context, o Options) error {
	simulation, err := o.Simulation()
	if err != nil {
		return err
	}
	return capture.Run(ctx, capture.Options{
		Ring: o.Ring, Board: o.Settings.Board, Lines: o.Settings.Lines, Simulation: simulation, Supervised: o.Supervised,
	})
}

// Simulation returns what is on the simulated board, or nil if the board is real.
func (o *Options) Simulation() (*capture.Simulation, error) {
	s := &capture.Simulation{Speed: max(0, o.Source.Speed), Strict: o.Source.Strict, Faults: o.Source.Faults}
	if o.Source.Speed == 0 {
		s.Speed = 1
	}
	switch o.mode() {
	case "probe":
		return nil, nil
	case "demo":
		s.Lines = func(epoch time.Time, from time.Duration) (lines [blocks.Lines]io.Reader, _ error) {
			for i := range lines {
				start := event.At(epoch.Add(from))
				line := replay.NewTransmitter(demo.WithServices(o.Settings.Demo, start), i, start)
				line.Voice, lines[i] = []int{1, 2, 3, 5, 8, 9, 12, 17, 20, 21, 27}, line
			}
			return lines, nil
		}
		return s, nil
	}
	files, err := replay.Open(o.Source.Replay)
	if err != nil {
		return nil, err
	}
	s.Epoch = files.Epoch
	s.Lines = func(_ time.Time, from time.Duration) ([blocks.Lines]io.Reader, error) { return files.Lines(from) }
	return s, nil
}

// check refuses, before anything is started, what could not be captured.
func (o *Options) check() error {
	switch {
	case o.NoCapture || o.mode() == "demo":
		return nil
	case o.mode() == "probe":
		return capture.Check(o.Settings.Board)
	}
	files, err := replay.Open(o.Source.Replay)
	if err != nil {
		return errors.Join(errors.New("cannot replay"), err)
	}
	return files.Check(o.Warn)
}
