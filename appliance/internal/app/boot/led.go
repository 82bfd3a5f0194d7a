package boot

import (
	"os"
	"path/filepath"
	"sync/atomic"
)

// light is what the Pi's green LED does.
type light string

const (
	dark   light = "off"        // the probe is not running
	fast   light = "fast blink" // nothing can be captured
	slow   light = "slow blink" // a line has an alarm, or no signalling
	steady light = "on"         // all is well
)

// led leaves the blinking to the kernel. Init drives it, not the probe, so that a
// probe that has died cannot go on showing that all is well.
type led struct {
	class string // the kernel's folder of LEDs
	shown atomic.Value
	set   bool // whether the kernel has taken it: the LED may appear late, or never
}

func (l *led) show(now light) {
	if l.shown.Swap(now) == now && l.set {
		return
	}
	// In pairs of file and value. The delays exist only once the trigger is set.
	settings := map[light][]string{
		dark:   {"trigger", "none", "brightness", "0"},
		fast:   {"trigger", "timer", "delay_on", "100", "delay_off", "100"},
		slow:   {"trigger", "timer", "delay_on", "1000", "delay_off", "1000"},
		steady: {"trigger", "default-on"},
	}[now]
	for l.set = true; l.set && len(settings) > 0; settings = settings[2:] {
		l.set = os.WriteFile(filepath.Join(l.class, "ACT", settings[0]), []byte(settings[1]), 0o644) == nil
	}
}
