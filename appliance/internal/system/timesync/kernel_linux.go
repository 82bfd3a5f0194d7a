package timesync

import (
	"fmt"
	"time"

	"golang.org/x/sys/unix"
)

// Kernel is the system's clock.
type Kernel struct{}

// Correct hands an offset to the kernel, whose phase-locked loop also learns the
// crystal's error. Left alone, the kernel calls itself unsynchronised again after
// about nine hours.
func (Kernel) Correct(offset, doubt time.Duration, step bool) error {
	if step {
		jump := unix.Timex{Modes: unix.ADJ_SETOFFSET, Time: unix.NsecToTimeval(int64(offset))}
		if _, err := unix.Adjtimex(&jump); err != nil {
			return fmt.Errorf("cannot step the clock: %w", err)
		}
		offset = 0
	}
	const timeConstant = 3 // log2 of pollInterval's seconds, less 4
	steer := unix.Timex{
		Modes:  unix.ADJ_STATUS | unix.ADJ_NANO | unix.ADJ_OFFSET | unix.ADJ_TIMECONST | unix.ADJ_MAXERROR | unix.ADJ_ESTERROR,
		Status: unix.STA_PLL, Constant: timeConstant,
	}
	setLong(&steer.Offset, offset.Nanoseconds())
	setLong(&steer.Maxerror, doubt.Microseconds())
	steer.Esterror = steer.Maxerror
	if _, err := unix.Adjtimex(&steer); err != nil {
		return fmt.Errorf("cannot steer the clock: %w", err)
	}
	return nil
}

// Set steps the clock to a time that someone gave by hand.
func (k Kernel) Set(t time.Time) error { return k.Correct(time.Until(t), time.Second, true) }

// setLong sets a C long, whose width depends on the machine.
func setLong[T int32 | int64](field *T, value int64) { *field = T(value) }
