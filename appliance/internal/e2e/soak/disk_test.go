//go:build soak && linux

package soak

import (
	"fmt"
	"math/rand/v2"
	"net/http"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

const onCard = rotating + "min_free = \"1MiB\"\n"

// until waits for a line time, and fetches the traces meanwhile.
func (a *audit) until(at time.Duration) *probe.Status {
	return a.probe.Await(func(s *probe.Status) bool {
		a.collect(false)
		return s.ReplayEnded || s.Capture.Running && s.Messages > 0 && s.Clock.Now.Sub(a.epoch) >= at
	})
}

func TestDiskFails(t *testing.T) {
	length := form(60*time.Second, 5*time.Minute)
	s := write(t, busy(), length)
	for name, fail := range map[string]func(*card) func(){"full": (*card).fill, "read-only": (*card).protect} {
		for _, restart := range []string{"running", "killed"} {
			t.Run(name+"/"+restart, func(t *testing.T) {
				t.Parallel()
				c := newCard(t)
				p := program.RunIn(t, c.data(), s.flags(t, onCard, "--speed", "5")...)
				a := newAudit(t, s, p)
				a.until(length / 8)
				undo := fail(c)
				failing := func(s *probe.Status) bool {
					a.collect(false)
					require.False(t, s.ReplayEnded, "the status never told of the failure")
					return s.Disk.Error != "" && s.Health == probe.Down
				}
				p.Await(failing)
				for _, at := range []time.Duration{length / 4, length * 3 / 8} {
					if a.until(at); restart == "killed" {
						require.Error(t, p.Signal(syscall.SIGKILL))
						p.Start()
					}
				}
				a.until(length / 2)
				undo()

				o := a.finish()
				require.Positive(t, o.lost)
				require.Empty(t, o.Disk.Error)
				require.Len(t, o.Ledger.Totals, 1, "only the disk is at fault")
				if counted := int(o.Ledger.Totals[event.DiskFailure].Messages); len(a.pruned) == 0 {
					require.Equal(t, o.lost, counted, "the ledger counts what the disk cost")
				}
				require.True(t, a.found[len(a.found)-1], "recording goes on")
				p.Await(func(s *probe.Status) bool { return s.Records.CaughtUp && s.Records.Error == "" })
			})
		}
	}
}

func TestDiskIsReadOnlyFromTheStart(t *testing.T) {
	s, c := write(t, busy(), form(40*time.Second, 2*time.Minute)), newCard(t)
	require.NoError(t, os.MkdirAll(filepath.Join(c.data(), "traces"), 0o750))
	c.do("mount", "-o", "remount,ro", c.dir)
	a := newAudit(t, s, program.RunIn(t, c.data(), s.flags(t, onCard, "--speed", "8")...))
	require.Contains(t, a.until(5*time.Second).Disk.Error, "read-only")
	c.do("mount", "-o", "remount,rw", c.dir)
	o := a.finish()
	require.Equal(t, uint64(o.lost), o.Ledger.Totals[event.DiskFailure].Messages)
	require.True(t, a.found[len(a.found)-1], "recording begins")
}

func TestDiskStalls(t *testing.T) {
	// The short form has the same 20 s of line, at four times the speed.
	const stall = 20 * time.Second
	s, c, speed := write(t, busy(), 2*stall), newCard(t), form(4, 1)
	p := program.RunIn(t, c.data(), s.flags(t, onCard, "--speed", strconv.Itoa(speed))...)
	a := newAudit(t, s, p)
	a.until(10 * time.Second)
	undo := c.stall()
	for end := time.Now().Add(stall / time.Duration(speed)); time.Now().Before(end); time.Sleep(200 * time.Millisecond) {
		require.True(t, p.Status().Capture.Running)
	}
	undo()
	// The simulated line would wait for a full ring, but all of this replay fits into it.
	a.whole()
	requireSameCalls(t, p)
}

// harms are what a card does to a file.
var harms = map[string]func([]byte) []byte{
	"zeros": func(b []byte) []byte { clear(b[len(b)/3 : len(b)/2]); return b },
	"noise": func(b []byte) []byte { _, _ = rand.NewChaCha8([32]byte{}).Read(b[len(b)/3 : len(b)/2]); return b },
	"start": func(b []byte) []byte { clear(b[:min(len(b), 512)]); return b },
	"cut":   func(b []byte) []byte { return b[:len(b)/2|1] },
	"empty": func([]byte) []byte { return nil },
}

// harm changes a file behind the file system's back, which leaves its time alone.
func harm(t *testing.T, path string, change func([]byte) []byte) {
	stat, err := os.Stat(path)
	require.NoError(t, err)
	content, err := os.ReadFile(path)
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(path, change(content), 0o600))
	require.NoError(t, os.Chtimes(path, time.Time{}, stat.ModTime()))
}

func TestDamagedDatabase(t *testing.T) {
	s := write(t, busy(), form(2*time.Minute, 20*time.Minute))
	for name, change := range harms {
		t.Run(name, func(t *testing.T) {
			p := program.Run(t, s.flags(t, "", "--speed", "max")...)
			a, path := newAudit(t, s, p), filepath.Join(p.Data, "records.db")
			p.Await(func(s *probe.Status) bool { return s.Records.Ended > 0 })
			a.whole()
			// A clean stop writes the database. The replay that follows it has nothing in it.
			require.NoError(t, p.Signal(syscall.SIGTERM))
			harm(t, path, change)
			quiet := &script{path: silence(t)}
			p = program.RunIn(t, p.Data, quiet.flags(t, "[traces]\nkeep = \"0s\"\n[records]\nkeep = \"0s\"", "--speed", "max")...)
			p.Await(harness.Ended)
			requireSameCalls(t, p)
		})
	}
	t.Run("in-use", func(t *testing.T) {
		p := program.Run(t, s.flags(t, "", "--speed", "100")...)
		p.Await(func(s *probe.Status) bool { return s.Records.Ended > 0 })
		for _, name := range []string{"records.db", "records.db-wal"} {
			harm(t, filepath.Join(p.Data, name), harms["start"])
		}
		newAudit(t, s, p).whole()
		requireSameCalls(t, p)
	})
}

func TestDamagedRecords(t *testing.T) {
	s := write(t, busy(), form(2*time.Minute, 20*time.Minute))
	for name, change := range harms {
		t.Run(name, func(t *testing.T) {
			p := program.Run(t, s.flags(t, "", "--speed", "max")...)
			newAudit(t, s, p).whole()
			requireSameCalls(t, p)
			require.NoError(t, p.Signal(syscall.SIGTERM))
			quiet := &script{path: silence(t)}
			restart := func() {
				p = program.RunIn(t, p.Data, quiet.flags(t, "[traces]\nkeep = \"0s\"\n[records]\nkeep = \"0s\"", "--speed", "max")...)
				p.Await(harness.Ended)
			}

			harm(t, filepath.Join(p.Data, "records", "state"), change)
			restart()
			requireSameCalls(t, p)
			require.NoError(t, p.Signal(syscall.SIGTERM))

			files, err := filepath.Glob(filepath.Join(p.Data, "records", "calls", "*.parquet"))
			require.NoError(t, err)
			harm(t, files[0], change)
			restart()
			// This reads all of the oldest records, and so meets the damage wherever it is.
			p.Get("/api/v1/calls?limit=10000&to=" + harness.Start.Add(4*time.Minute).UTC().Format(time.RFC3339))
			require.Equal(t, 1, p.Status().Records.DamagedFiles)
		})
	}
}

// silence writes a recording of a line that is all ones.
func silence(t *testing.T) string {
	path := filepath.Join(t.TempDir(), "ais.e1")
	require.NoError(t, os.WriteFile(path, slices.Repeat([]byte{0xff}, 64<<10), 0o600))
	return path
}

func TestDamagedTrace(t *testing.T) {
	s := write(t, busy(), form(time.Minute, 10*time.Minute))
	for _, compress := range []bool{false, true} {
		for name, change := range harms {
			t.Run(fmt.Sprintf("%s/compressed=%t", name, compress), func(t *testing.T) {
				p := program.Run(t, s.flags(t, fmt.Sprintln(rotating, "compress =", compress), "--speed", "max")...)
				p.Await(harness.Ended)
				var victims []traces.Info
				p.Await(func(*probe.Status) bool {
					victims = p.List()[1:3]
					return victims[1].Compressed == compress
				})
				damaged := func(count uint64) func(*probe.Status) bool {
					return func(s *probe.Status) bool { return s.Ledger.Totals[event.DamagedTrace].Losses >= count }
				}

				harm(t, filepath.Join(p.Data, "traces", victims[0].Name), change)
				for range 2 {
					status, _ := p.Ask(http.MethodGet, "/api/v1/export.pcapng", "")
					require.Equal(t, http.StatusOK, status)
				}
				require.True(t, damaged(1)(p.Status()), "a reader finds damage")

				require.Error(t, p.Signal(syscall.SIGKILL))
				harm(t, filepath.Join(p.Data, "traces", victims[1].Name), change)
				p.Start()
				p.Await(damaged(2)) // and so does the patrol
				o := newAudit(t, s, p).finish()
				require.Equal(t, uint64(2), o.Ledger.Losses)
				require.Positive(t, o.lost)
			})
		}
	}
}
