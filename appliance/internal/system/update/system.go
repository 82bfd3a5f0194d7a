package update

import (
	"net/netip"

	"github.com/siete-probe/siete/appliance/internal/system/card"
)

// SystemRoute is where an appliance describes itself, on gokrazy's port.
const SystemRoute = "/siete/system"

// System is the state of an appliance, as its kernel reports it.
type System struct {
	Hostname  string         `json:"hostname"`
	Addresses []netip.Prefix `json:"addresses"`
	// Boot is different after every start.
	Boot   string `json:"boot"`
	Kernel string `json:"kernel"`
	// Root is "A" or "B". While it is OnTrial, a restart goes back to the other.
	Root    string       `json:"root"`
	OnTrial bool         `json:"on_trial"`
	Release card.Release `json:"release"`
	// Problem is what was wrong with the settings or the card at the start.
	Problem  string   `json:"problem"`
	LED      string   `json:"led"`
	PermSize uint64   `json:"perm_bytes"`
	RealTime RealTime `json:"real_time"`
}

// RealTime is how the kernel is set up for capture, in the kernel's own notation.
type RealTime struct {
	Isolated        string   `json:"isolated_cores"`
	InterruptMask   string   `json:"interrupt_mask"`
	ThrottleRuntime string   `json:"sched_rt_runtime_us"`
	Governor        string   `json:"governor"`
	Threads         []Thread `json:"threads"`
}

// Thread is a thread with a real-time policy.
type Thread struct {
	Program  string `json:"program"`
	Policy   string `json:"policy"`
	Priority int    `json:"priority"`
	// Core is where it last ran, and Allowed where it may.
	Core    int    `json:"core"`
	Allowed string `json:"allowed_cores"`
}
