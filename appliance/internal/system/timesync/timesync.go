// Package timesync keeps the appliance's clock. gokrazy's own NTP client steps
// the clock every hour, and at start sets it to the time of the last shutdown,
// which looks right and is not. This one steps only a clock that is far out,
// steers it from then on, and tells the kernel when it can be trusted.
package timesync

import (
	"context"
	"errors"
	"fmt"
	"log"
	"time"

	"github.com/beevik/ntp"
)

const (
	// pollInterval is the time between questions to a server that answers.
	pollInterval = 128 * time.Second
	firstRetry   = 2 * time.Second
	// stepAbove is the largest error that is steered out, as in RFC 5905.
	stepAbove = 125 * time.Millisecond
)

// Clock is a clock that can be corrected.
type Clock interface {
	// Correct moves the clock by offset, at once or gradually, and notes that it
	// is then good to within doubt.
	Correct(offset, doubt time.Duration, step bool) error
}

// Keeper holds a clock to the first of its servers that answers.
type Keeper struct {
	Clock Clock
	// Servers is asked anew each time, as DHCP may come to name some.
	Servers func() []string

	synchronised, doubted bool
}

// Run keeps the time until ctx ends.
func (k *Keeper) Run(ctx context.Context) error {
	for retry := firstRetry; ; {
		wait := pollInterval
		if err := k.poll(); err != nil {
			log.Printf("no time: %v", err)
			wait, retry = retry, min(2*retry, pollInterval)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(wait):
		}
	}
}

func (k *Keeper) poll() error {
	failed := []error{errors.New("no server gave it")}
	for _, server := range k.Servers() {
		answer, err := ntp.QueryWithOptions(server, ntp.QueryOptions{Timeout: 3 * time.Second})
		if err == nil {
			err = answer.Validate()
		}
		if err == nil {
			return k.apply(server, answer)
		}
		failed = append(failed, fmt.Errorf("%s: %w", server, err))
	}
	return errors.Join(failed...)
}

func (k *Keeper) apply(server string, answer *ntp.Response) error {
	offset := answer.ClockOffset
	if rough := time.Until(answer.Time); (rough - offset).Abs() > 24*time.Hour {
		offset = rough // the protocol's arithmetic spans 68 years, and 1970 recedes
	}
	step := offset.Abs() > stepAbove
	// One late packet must not make a good clock jump: that takes two in a row.
	if k.doubted = step && k.synchronised && !k.doubted; k.doubted {
		return nil
	}
	if err := k.Clock.Correct(offset, answer.RootDistance, step); err != nil {
		return err
	}
	if step {
		log.Printf("stepped the clock by %v, after %s", offset, server)
	}
	k.synchronised = true
	return nil
}
