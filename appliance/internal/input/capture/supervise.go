package capture

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"time"

	"github.com/siete-probe/siete/firmware/ring"
)

// Supervisor keeps a capture process running.
type Supervisor struct {
	Ring    string
	Shared  *Shared
	Command []string
	// Log takes the last words of a process that crashes.
	Log  string
	Warn func(string)
}

const longestLog = 1 << 20

// Run starts the command whenever no process writes the ring, until ctx ends. One that
// an earlier Supervisor left is so taken over, and the last one is left running.
func (s *Supervisor) Run(ctx context.Context) {
	const shortest, longest = 20 * time.Millisecond, 5 * time.Second
	for pause := shortest; ctx.Err() == nil; {
		wait := shortest
		if !ring.Taken(s.Ring, ring.Writer) {
			began := time.Now()
			if err := s.runOnce(ctx); ctx.Err() == nil {
				s.Warn(fmt.Sprintf("the capture process ended (%v), and is started again; see %s", err, s.Log))
			}
			if pause = min(2*pause, longest); time.Since(began) > 100*time.Millisecond {
				pause = shortest
			}
			wait = pause
		}
		select {
		case <-ctx.Done():
		case <-time.After(wait):
		}
	}
}

func (s *Supervisor) runOnce(ctx context.Context) error {
	cmd := exec.Command(s.Command[0], s.Command[1:]...)
	detach(cmd)
	mode := os.O_APPEND
	if stat, err := os.Stat(s.Log); err == nil && stat.Size() > longestLog {
		mode = os.O_TRUNC
	}
	if log, err := os.OpenFile(s.Log, os.O_WRONLY|os.O_CREATE|mode, 0o640); err == nil {
		defer log.Close()
		cmd.Stderr = log
	}
	s.Shared.Stop.Store(false)
	if err := cmd.Start(); err != nil {
		return err
	}
	ended := make(chan error, 1)
	go func() { ended <- cmd.Wait() }()
	select {
	case err := <-ended:
		return err
	case <-ctx.Done():
		// Stop must not find the ring free because the process has yet to take it.
		for !ring.Taken(s.Ring, ring.Writer) && len(ended) == 0 {
			time.Sleep(5 * time.Millisecond)
		}
		return nil
	}
}

// Stop ends the process that writes the ring, if there is one.
func (s *Supervisor) Stop() {
	s.Shared.Stop.Store(true)
	for began := time.Now(); ring.Taken(s.Ring, ring.Writer) && time.Since(began) < 10*time.Second; time.Sleep(5 * time.Millisecond) {
		if process, err := os.FindProcess(int(s.Shared.PID.Load())); err == nil && process.Pid > 1 && time.Since(began) > 3*time.Second {
			_ = process.Kill() // it may just have ended
		}
	}
}
