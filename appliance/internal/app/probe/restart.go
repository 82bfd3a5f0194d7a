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
	var lastGood *Options
	for {
		o, err := read()
		result := runResult{err: err}
		if err == nil {
			result = runOnce(ctx, o)
		}
		if result.started {
			lastGood = &o
		} else if lastGood != nil && ctx.Err() == nil {
			fallback := *lastGood
			fallback.SettingsError = fmt.Sprintf("%v\nRunning on the earlier settings instead.", result.err)
			fallback.Warn(fallback.SettingsError)
			result = runOnce(ctx, fallback)
		}
		if !result.restart || ctx.Err() != nil {
			return result.err
		}
	}
}

// runResult is how one Run went.
type runResult struct {
	// started says that the probe came to answer, and restart that the API then asked for a restart.
	started bool
	restart bool
	err     error
}

func runOnce(ctx context.Context, o Options) runResult {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var result runResult
	ready := o.Ready
	o.Ready = func(url string) {
		result.started = true
		ready(url)
	}
	o.Restart = func() { stop(errRestart) }
	result.err = Run(ctx, o)
	result.restart = errors.Is(context.Cause(ctx), errRestart)
	return result
}
