// Package viewer serves the pages and the API on files, with no probe. It copies the files'
// events into traces of its own, in a folder that it deletes at the end.
package viewer

import (
	"context"
	"errors"
	"fmt"
	"math"
	"net/http"
	"os"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/app/node"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/web/pages"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/appliance/internal/web/server"
	"github.com/siete-probe/siete/config"
)

// Options sets up a viewer.
type Options struct {
	Paths    []string
	Source   files.Options
	Settings *config.Settings
	Server   *server.Server
	// Ready is called once the first event has been read.
	Ready func()
}

type viewer struct {
	node     *node.Node
	progress *progress
}

// Run serves until ctx ends. It fails if nothing at all can be read.
func Run(ctx context.Context, o Options) (err error) {
	dir, err := os.MkdirTemp("", "siete-view")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	v := &viewer{progress: newProgress(o.Paths)}
	warn := o.Source.Warn
	o.Source.Warn = func(text string) {
		warn(text)
		v.progress.addWarning(text)
	}
	settings := keepingAll(*o.Settings)
	v.node, err = node.Open(node.Options{Dir: dir, Name: "view", Settings: &settings, Warn: o.Source.Warn, Finite: true})
	if err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	var work sync.WaitGroup
	defer work.Wait()
	defer stop(nil)
	work.Go(func() {
		if err := v.read(ctx, o); err != nil {
			stop(unreadableError{err})
		} else {
			v.node.Run(ctx)
		}
	})
	err = o.Server.Serve(ctx, v.routes())
	var unreadable unreadableError
	if errors.As(context.Cause(ctx), &unreadable) {
		return unreadable.error
	}
	return err
}

// unreadableError is why the viewer stops when it has nothing to show.
type unreadableError struct{ error }

// keepingAll returns settings under which nothing is deleted for its age or size.
func keepingAll(settings config.Settings) config.Settings {
	settings.Traces = config.Default().Traces
	settings.Traces.MaxSize = 4 << 20
	settings.Traces.MaxAge = math.MaxInt64
	settings.Records.Keep = 0
	settings.Records.KeepFigures = 0
	settings.Records.MaxSize = math.MaxInt64
	return settings
}

func (v *viewer) routes() http.Handler {
	mux := http.NewServeMux()
	pages.Routes(mux)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /api/v1/status", v.serveStatus)
	v.node.Routes(mux, freshOnly{v.node.Traces}, func(context.Context) event.Reader { return event.Of() })
	return mux
}

func (v *viewer) serveStatus(w http.ResponseWriter, _ *http.Request) {
	status := v.progress.snapshot()
	status.Records = v.node.Records.Status()
	status.Findings = v.node.Records.Standing()
	reply.JSON(w, http.StatusOK, status)
}
