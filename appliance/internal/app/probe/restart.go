package probe

import (
	"context"
	"errors"
	"fmt"
)

var errRestart = errors.New("the probe was asked to restart")

// RunAndRestart is Run, anew whenever the API asks for a restart. If the probe cannot start
// on the options that it then reads, it goes on with the last good ones, and says so.
func RunAndRestart(ctx context.Context, read func() (Options, error)) error {
	var good *Options
	for {
		o, err := read()
		started, again := false, false
		if err == nil {
			started, again, err = runOnce(ctx, o)
		}
		if started {
			good = &o
		} else if good != nil && ctx.Err() == nil {
			old := *good
			old.SettingsError = fmt.Sprintf("%v\nRunning on the earlier settings instead.", err)
			old.Warn(old.SettingsError)
			_, again, err = runOnce(ctx, old)
		}
		if !again || ctx.Err() != nil {
			return err
		}
	}
}

func runOnce(ctx context.Context, o Options) (started, again bool, err error) {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	ready := o.Ready
	o.Restart, o.Ready = func() { stop(errRestart) }, func(url string) {
		started = true
		ready(url)
	}
	err = Run(ctx, o)
	return started, errors.Is(context.Cause(ctx), errRestart), err
}
