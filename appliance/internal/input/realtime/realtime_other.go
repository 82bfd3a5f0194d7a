//go:build !linux

package realtime

import (
	"errors"
	"time"
)

// Monotonic has only the wall clock to go by here.
func Monotonic() int64 { return time.Now().UnixNano() }

func sleep(d time.Duration) { time.Sleep(d) }

// Synchronised cannot be told here.
func Synchronised() bool { return false }

// Cores cannot be told here.
func Cores() (allowed []int, isolated int) { return nil, -1 }

// Pin cannot be done here.
func Pin(...int) error { return errors.ErrUnsupported }

// Enter cannot be done here.
func Enter(Request) Grant { return Grant{Core: -1, Refused: []string{"real time (it needs Linux)"}} }
