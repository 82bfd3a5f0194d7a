package boot

import (
	"errors"
	"os"
	"path/filepath"
	"testing"
	"testing/synctest"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/system/card"
)

// slot is a card: the root that its command line names, and the record on /perm.
type slot struct {
	next   int
	record string
}

func (s *slot) powerOn(t *testing.T) *trial {
	tr := &trial{root: s.next, record: s.record, bootNext: func(root int) error { s.next = root; return nil }}
	require.NoError(t, tr.begin())
	return tr
}

func updated(t *testing.T) *slot {
	s := &slot{card.RootA, filepath.Join(t.TempDir(), "root.json")}
	require.False(t, s.powerOn(t).running.Load(), "a new card has nothing to go back to")
	s.next = card.RootB
	return s
}

func TestRootThatWorksIsKept(t *testing.T) {
	s := updated(t)
	require.NoError(t, s.powerOn(t).observe(trialProof))
	again := s.powerOn(t)
	assert.Equal(t, card.RootB, again.root)
	assert.False(t, again.running.Load())
}

func TestRootWhoseProbeKeepsCrashingIsLeft(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		s := updated(t)
		tr := s.powerOn(t)
		for second := range trialLimit / time.Second {
			require.NoError(t, tr.observe(second%10*time.Second))
			require.Equal(t, card.RootA, s.next, "a power cut goes back too")
			time.Sleep(time.Second)
		}
		time.Sleep(time.Second)
		require.ErrorIs(t, tr.observe(0), errTrialFailed)
		assert.False(t, s.powerOn(t).running.Load())
	})
}

func TestTrialIsNotPassedUntilTheCardSaysSo(t *testing.T) {
	tr := updated(t).powerOn(t)
	tr.bootNext = func(int) error { return errors.New("worn out") }
	require.ErrorContains(t, tr.observe(trialProof), "worn out")
	assert.True(t, tr.running.Load())
}

func TestLED(t *testing.T) {
	l := &led{class: t.TempDir()}
	l.show(fast) // before the kernel has found the LED
	require.NoError(t, os.Mkdir(filepath.Join(l.class, "ACT"), 0o700))
	read := func(name string) string {
		content, _ := os.ReadFile(filepath.Join(l.class, "ACT", name))
		return string(content)
	}
	l.show(fast)
	assert.Equal(t, "timer 100", read("trigger")+" "+read("delay_on"))
	l.show(steady)
	assert.Equal(t, "default-on", read("trigger"))
	l.show(dark)
	assert.Equal(t, "none 0", read("trigger")+" "+read("brightness"))
}
