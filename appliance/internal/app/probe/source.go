package probe

import (
	"github.com/siete-probe/siete/appliance/internal/input/boardsource"
	"github.com/siete-probe/siete/appliance/internal/input/source"
)

// openSource chooses what the probe captures from.
func openSource(o *Options) (source.Source, error) {
	return boardsource.Open(o.Board())
}

// Board returns the options of the board, and of its capture process.
func (o *Options) Board() boardsource.Options {
	return boardsource.Options{
		Settings:       o.Settings,
		Playback:       o.Playback,
		Ring:           o.Ring,
		Supervised:     o.NoCapture,
		Data:           o.Data,
		CaptureCommand: o.CaptureCommand,
		Warn:           o.Warn,
	}
}
