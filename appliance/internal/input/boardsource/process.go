package boardsource

import (
	"context"
	"io"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/replay"
	blocks "github.com/siete-probe/siete/firmware/capture"
)

// Capture is the capture process: it fills the ring that a Source reads.
func Capture(ctx context.Context, o Options) error {
	simulation, err := o.Simulation()
	if err != nil {
		return err
	}
	return capture.Run(ctx, capture.Options{
		Ring:       o.Ring,
		Board:      o.Settings.Board,
		Lines:      o.Settings.Lines,
		Simulation: simulation,
		Supervised: o.Supervised,
	})
}

// Simulation returns what is on the simulated board, or nil if the board is real.
func (o Options) Simulation() (*capture.Simulation, error) {
	if o.mode() == modeProbe {
		return nil, nil
	}
	s := &capture.Simulation{
		Speed:  max(0, o.Playback.Speed),
		Strict: o.Playback.Strict,
		Faults: o.Playback.Faults,
	}
	if o.Playback.Speed == 0 {
		s.Speed = 1
	}
	if o.mode() == modeDemo {
		s.Lines = o.demoLines
		return s, nil
	}
	files, err := replay.Open(o.Playback.Replay)
	if err != nil {
		return nil, err
	}
	s.Epoch = files.Epoch
	s.Lines = func(_ time.Time, from time.Duration) ([blocks.Lines]io.Reader, error) {
		return files.Lines(from)
	}
	return s, nil
}

func (o Options) demoLines(epoch time.Time, from time.Duration) ([blocks.Lines]io.Reader, error) {
	var lines [blocks.Lines]io.Reader
	start := event.At(epoch.Add(from))
	for i := range lines {
		transmitter := replay.NewTransmitter(demo.WithServices(o.Settings.Demo, start), i, start)
		transmitter.Voice = []int{1, 2, 3, 5, 8, 9, 12, 17, 20, 21, 27}
		lines[i] = transmitter
	}
	return lines, nil
}
