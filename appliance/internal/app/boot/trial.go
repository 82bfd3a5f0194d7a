package boot

import (
	"errors"
	"fmt"
	"log"
	"sync/atomic"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/system/card"
)

const (
	// A new root has passed once its probe has run for trialProof without a
	// restart, and has failed if that has not come about within trialLimit.
	trialProof = 20 * time.Second
	trialLimit = 5 * time.Minute

	provenVersion = 1
)

var errTrialFailed = errors.New("the probe does not stay up in this root: going back to the other")

// trial makes an update safe for a probe that nobody can walk to. A root that
// starts for the first time points the card back at the proven one, and claims
// the card only when it has shown that it works.
type trial struct {
	root     int
	record   string // the file that names the proven root
	bootNext func(root int) error

	started time.Time
	running atomic.Bool
}

func (t *trial) begin() error {
	var proven int
	if err := atomicfile.Load(t.record, provenVersion, &proven); errors.Is(err, atomicfile.ErrNewer) {
		return nil
	}
	switch proven {
	case t.root:
		return nil
	case card.OtherRoot(t.root):
		if err := t.bootNext(proven); err != nil {
			return fmt.Errorf("the update cannot be undone by a restart: %w", err)
		}
		t.started = time.Now()
		t.running.Store(true)
		log.Printf("root %s is on trial", card.RootName(t.root))
		return nil
	default: // a new card, with nothing to go back to
		return atomicfile.Save(t.record, provenVersion, t.root)
	}
}

// observe takes the time for which the probe has been running.
func (t *trial) observe(uptime time.Duration) error {
	switch {
	case !t.running.Load():
		return nil
	case time.Since(t.started) > trialLimit:
		return errTrialFailed
	case uptime < trialProof:
		return nil
	}
	// A power cut between these two only repeats the trial.
	err := t.bootNext(t.root)
	if err == nil {
		err = atomicfile.Save(t.record, provenVersion, t.root)
	}
	if err != nil {
		return fmt.Errorf("cannot keep the update: %w", err)
	}
	t.running.Store(false)
	log.Printf("root %s has passed its trial", card.RootName(t.root))
	return nil
}
