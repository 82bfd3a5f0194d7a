package boardsource

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"

	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/replay"
	"github.com/siete-probe/siete/board/sim"
	"github.com/siete-probe/siete/config"
)

// Options sets up the source, and its capture process.
type Options struct {
	Settings *config.Settings
	Playback Playback
	// Ring is the ring's path. Open picks one if it is empty.
	Ring string
	// Supervised says that this is the appliance, whose init keeps the capture process running.
	Supervised bool

	// Data is the probe's data folder.
	Data string
	// CaptureCommand starts the capture process, once the ring's path is appended.
	CaptureCommand []string
	Warn           func(string)
}

// Playback says what is put onto the simulated board, and how. With neither Replay nor
// the demo of the settings, the board is real.
type Playback struct {
	Replay []string
	// Speed is a multiple of real time, 0 for real time, or Fastest.
	Speed  float64
	Strict bool
	Faults []sim.Fault
}

// Fastest is the Speed at which the line waits for nothing but its reader.
const Fastest = -1

// The modes, as the status names them.
const (
	modeProbe  = "probe"
	modeDemo   = "demo"
	modeReplay = "replay"
)

func (o Options) mode() string {
	switch {
	case len(o.Playback.Replay) > 0:
		return modeReplay
	case o.Settings.Demo.Enabled:
		return modeDemo
	}
	return modeProbe
}

// IsDemo reports whether the lines carry made-up traffic.
func (o Options) IsDemo() bool { return o.mode() == modeDemo }

// fingerprint differs whenever the capture process would have to be started anew.
func (o Options) fingerprint() string {
	s := o.Settings
	text, _ := json.Marshal([]any{o.Playback, s.Board, s.Lines, s.Demo}) // these types always encode
	return fmt.Sprintf("%x", sha256.Sum256(text))
}

// check refuses, before anything is started, what could not be captured.
func (o Options) check() error {
	switch {
	case o.Supervised || o.mode() == modeDemo:
		return nil
	case o.mode() == modeProbe:
		return capture.Check(o.Settings.Board)
	}
	files, err := replay.Open(o.Playback.Replay)
	if err != nil {
		return errors.Join(errors.New("cannot replay"), err)
	}
	return files.Check(o.Warn)
}
