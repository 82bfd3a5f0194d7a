//go:build unix

package capture

import (
	"os/exec"
	"syscall"
)

// detach keeps a signal to the probe's terminal or group from reaching capture.
func detach(cmd *exec.Cmd) { cmd.SysProcAttr = &syscall.SysProcAttr{Setsid: true} }
