package probe

import (
	"fmt"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/source"
)

// killAtEveryCall plays a script once for each of its calls, and kills the probe before that
// call: with a ledger file that lags, and with one that has just been saved. The probe is
// killed once more as soon as it is back at that point. Unless it is nil, failing says
// during which calls the disk fails.
func killAtEveryCall(t *testing.T, s *script, failing func(call int) bool, check func(*testing.T, stored)) {
	for kill := range s.calls {
		for _, saved := range []bool{false, true} {
			t.Run(fmt.Sprintf("call %d saved %t", kill, saved), func(t *testing.T) {
				r := newRig(t, s)
				for i := range s.calls {
					if i == kill {
						if saved && !r.disk.failing {
							r.ledger.save()
						}
						r.restart()
						r.playTo(i)
						r.restart()
						r.playTo(i)
					}
					r.disk.failing = failing != nil && failing(i)
					r.playTo(i + 1)
				}
				check(t, r.check())
			})
		}
	}
}

func TestRestartStoresEachMessageOnce(t *testing.T) {
	s := newScript()
	s.traffic(0, 2, 3)
	s.traffic(2, 7, 0) // the source releases the last message
	s.traffic(7, 12, 1)
	killAtEveryCall(t, s, nil, func(t *testing.T, got stored) {
		require.Len(t, got.messages, s.messages)
		require.Empty(t, got.ended)
	})
}

func TestRestartsAmidMessagesOfOneTime(t *testing.T) {
	s := newScript()
	s.traffic(0, 1, 1)
	s.traffic(1, 2, 6)
	r := newRig(t, s)
	for i := range s.calls {
		r.playTo(i + 1)
		r.close() // each of the tied messages ends a trace
		r.restart()
	}
	r.playAll()
	require.Equal(t, []int{0, 1, 2, 3, 4, 5, 6}, r.check().messages)
}

func TestRestartsAmidLossesOfOneTime(t *testing.T) {
	s := newScript()
	s.send(second(1), 1)
	for timeslot := 1; timeslot <= 3; timeslot++ {
		s.lose(second(1), event.Loss{Cause: event.BadFCS, Line: "A", Timeslot: timeslot})
	}
	s.complete(second(2))
	r := newRig(t, s)
	for i := range s.calls {
		r.playTo(i + 1)
		r.close()
		r.restart()
	}
	r.playAll()
	require.Len(t, r.check().ended[event.BadFCS], 3)
}

func TestRestartEntersShortLossesOnce(t *testing.T) {
	s := newScript()
	for n := range 6 {
		s.lose(second(n), event.Loss{Cause: event.BadFCS, Line: "A", Timeslot: 16, Start: second(n), Messages: 2})
		s.traffic(n, n+1, n%2)
	}
	killAtEveryCall(t, s, nil, func(t *testing.T, got stored) {
		require.Len(t, got.ended[event.BadFCS], 6)
	})
}

func TestLossThatLastsThroughARestartIsCoveredOnce(t *testing.T) {
	s := newScript()
	s.traffic(0, 2, 1)
	s.lose(second(2), event.Loss{Cause: event.AIS, Line: "B", Start: second(1), Open: true})
	s.traffic(2, 4, 1)
	s.lose(second(4), event.Loss{Cause: event.AIS, Line: "B", Start: second(1)})
	s.traffic(4, 6, 1)
	killAtEveryCall(t, s, nil, func(t *testing.T, got stored) {
		requireCovers(t, got.ended[event.AIS], second(1), second(4))
	})
}

func TestLossOlderThanTheWarmUpGoesOnWhereItWasEnded(t *testing.T) {
	before := newScript()
	before.lose(second(2), event.Loss{Cause: event.AIS, Line: "A", Start: second(1), Open: true})
	before.traffic(2, 20, 0)
	r := newRig(t, before)
	r.playAll()

	// A source that is restarted dates the loss from the oldest data that it has.
	after := newScript()
	after.complete(second(17))
	after.complete(second(17))
	after.lose(second(18), event.Loss{Cause: event.AIS, Line: "A", Start: second(17), Open: true})
	after.traffic(18, 25, 0)
	after.lose(second(25), event.Loss{Cause: event.AIS, Line: "A", Start: second(17)})
	after.complete(second(26))
	r.source = &fakeSource{script: after, id: r.source.id, tail: 1}
	r.restart()
	r.playAll()
	requireCovers(t, r.check().ended[event.AIS], second(1), second(25))
}

func TestRestartStoresEachClockStepOnce(t *testing.T) {
	s := newScript()
	s.traffic(0, 2, 2)
	s.stepClock(time.Hour)
	s.lose(second(2), event.Loss{Cause: event.Slip, Line: "A", Start: second(2)})
	s.traffic(2, 4, 1)
	s.stepClock(-30 * 24 * time.Hour)
	s.traffic(4, 6, 0)
	s.traffic(6, 9, 1)
	killAtEveryCall(t, s, nil, func(t *testing.T, got stored) {
		require.Equal(t, s.steps, got.steps)
		require.Len(t, got.ended[event.Slip], 1)
	})
}

func TestDiskFailureIsOneLossWithAnExactCount(t *testing.T) {
	for name, afterwards := range map[string]int{"busy": 2, "quiet": 0} {
		t.Run(name, func(t *testing.T) {
			s := newScript()
			s.traffic(0, 2, 1)
			from := len(s.calls)
			s.traffic(2, 7, 1)
			to := len(s.calls)
			s.traffic(7, 10, afterwards)
			failing := func(call int) bool { return from <= call && call < to }
			killAtEveryCall(t, s, failing, func(t *testing.T, got stored) {
				require.Len(t, got.ended[event.DiskFailure], 1)
				require.GreaterOrEqual(t, got.ended[event.DiskFailure][0].Messages, uint64(5))
			})
		})
	}
}

func TestDiskThatRecoversWhileTheProbeIsDown(t *testing.T) {
	s := newScript()
	s.traffic(0, 2, 1)
	from := len(s.calls)
	s.traffic(2, 9, 1)
	to := len(s.calls)
	s.traffic(9, 11, 1)

	r := newRig(t, s)
	r.playTo(from)
	r.disk.failing = true
	r.playTo(to)
	require.Contains(t, r.state().diskError, "traces cannot be written")
	r.disk.failing = false
	r.restart()
	r.playAll()
	require.Empty(t, r.state().diskError)
	require.Equal(t, []int{0, 1, 9, 10}, r.check().messages)
}

func TestNewSessionGivesOneCaptureDown(t *testing.T) {
	first := newScript()
	first.lose(second(0), event.Loss{Cause: event.NoClock, Line: "B", Open: true})
	first.traffic(0, 3, 1)
	next := &script{offset: epoch + time.Minute, messages: first.messages}
	next.traffic(0, 5, 1)

	for kill := range next.calls {
		r := newRig(t, first)
		r.playAll()
		r.source = &fakeSource{script: next, id: "next"}
		r.restart()
		r.playTo(kill)
		r.restart()
		r.playAll()
		got := r.read()
		require.Equal(t, []int{0, 1, 2, 3, 4, 5, 6, 7}, got.messages)
		require.Len(t, got.ended[event.CaptureDown], 1)
		requireCovers(t, got.ended[event.CaptureDown], second(2), second(60))
		requireCovers(t, got.ended[event.NoClock], second(0), second(2))
		r.checkLedger(got)
	}
}

func TestTimeBetweenRecordingsIsNoLoss(t *testing.T) {
	s := newScript()
	s.traffic(0, 2, 1)
	r := newRig(t, s)
	r.playAll()
	r.Begin(source.Session{ID: "next", Offset: epoch + time.Hour})
	r.SetClock(epoch+time.Hour, false)
	r.Complete(second(1))
	require.Empty(t, r.read().ended)
	require.Equal(t, Clock{Now: second(1).Add(epoch + time.Hour)}, r.state().clock)
}

// randomScript has tied messages, short losses, quiet stretches and clock steps. It returns
// the number of losses too.
func randomScript(random *rand.Rand) (s *script, losses int) {
	const seconds = 40
	s = newScript()
	for n := range seconds {
		if n > 0 && random.IntN(10) == 0 {
			s.stepClock(time.Duration(2*random.IntN(100)-99) * time.Minute)
		}
		for quarter := range 4 {
			at := second(n).Add(time.Duration(quarter) * time.Second / 4)
			if random.IntN(4) == 0 {
				s.send(at, 1+random.IntN(3))
			}
			if random.IntN(12) == 0 {
				s.lose(at, event.Loss{Cause: event.BadFCS, Line: "A", Timeslot: 16, Start: at, Messages: 1})
				losses++
			}
		}
		s.complete(second(n + 1))
	}
	return s, losses
}

// playAtRandom kills, stops and restarts the probe, also in its warm-up, until the script is
// played. With diskFails, the disk also fails and recovers.
func (r *rig) playAtRandom(random *rand.Rand, diskFails bool) {
	for r.source.next < len(r.source.calls) {
		r.playTo(r.source.next + 1)
		switch random.IntN(50) {
		case 0, 1:
			r.restart()
		case 2:
			r.close()
			r.restart()
		case 3, 4, 5:
			if !r.disk.failing {
				r.ledger.save()
			}
		case 6, 7:
			r.disk.failing = diskFails && !r.disk.failing
		}
	}
}

func TestRandomRestarts(t *testing.T) {
	for seed := range uint64(25) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 1))
			s, losses := randomScript(random)
			r := newRig(t, s)
			r.playAtRandom(random, false)
			got := r.check()
			require.Len(t, got.messages, s.messages)
			require.Len(t, got.ended[event.BadFCS], losses)
			require.Equal(t, s.steps, got.steps)
		})
	}
}

func TestRandomRestartsAndDiskFailures(t *testing.T) {
	for seed := range uint64(25) {
		t.Run(fmt.Sprint("seed ", seed), func(t *testing.T) {
			random := rand.New(rand.NewPCG(seed, 2))
			s, losses := randomScript(random)
			r := newRig(t, s)
			r.playAtRandom(random, true)
			r.disk.failing = false
			s.traffic(40, 43, 0)
			r.playAll()

			got := r.checkMessages()
			require.Empty(t, r.ledger.ongoing())
			totals := r.ledger.summary().Totals
			require.EqualValues(t, len(got.ended[event.DiskFailure]), totals[event.DiskFailure].Losses)
			require.EqualValues(t, s.messages-len(got.messages), totals[event.DiskFailure].Messages)
			// A loss that comes while the disk fails is in no trace, and may not outlive a kill.
			require.GreaterOrEqual(t, int(totals[event.BadFCS].Losses), len(got.ended[event.BadFCS]))
			require.LessOrEqual(t, int(totals[event.BadFCS].Losses), losses)
		})
	}
}
