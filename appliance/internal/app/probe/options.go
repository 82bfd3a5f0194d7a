// Package probe joins the parts of a running probe: it takes events from a source, writes
// traces, keeps the loss ledger and serves it all.
package probe

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/input/boardsource"
	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/config"
)

// Options sets up a probe.
type Options struct {
	Settings *config.Settings
	// Data is the folder for traces and state.
	Data string
	// Listen, unless it is empty, overrides the address in the settings.
	Listen string

	// Playback says what is put onto the simulated board.
	Playback boardsource.Playback
	// Ring is the path of the board's ring. One is picked if it is empty.
	Ring string
	// CaptureCommand starts the board's capture process, once the ring's path is appended.
	CaptureCommand []string
	// NoCapture says that this is the appliance, whose init keeps that process running.
	NoCapture bool

	// SettingsError is shown in the status: why the settings in force are not the latest.
	SettingsError string
	// SettingsFile, unless it is nil, lets the API change the settings, and Restart take them into use.
	SettingsFile *api.File
	Restart      func()
	// SetClock, unless it is nil, lets the API set the time.
	SetClock func(time.Time) error
	// OnHealth is called about once a second.
	OnHealth func(Health)
	// Ready is told the probe's address once it answers.
	Ready func(url string)
	// Warn is told all that goes wrong.
	Warn func(string)
}
