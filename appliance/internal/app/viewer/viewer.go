// Package viewer serves the pages and the API on files, with no probe. It copies the files'
// events into traces of its own, in a folder that it deletes at the end.
package viewer

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"net/http"
	"os"
	"path/filepath"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/ledger"
	"github.com/siete-probe/siete/appliance/internal/core/version"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/appliance/internal/web/api"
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

// Status is the answer of /api/v1/status: the keys of a probe's that mean something for files, and more.
type Status struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Mode     string `json:"mode"`
	Messages uint64 `json:"messages"`
	Clock    struct {
		Now     event.Time `json:"now"`
		Trusted bool       `json:"trusted"`
	} `json:"clock"`
	Ledger   ledger.Summary      `json:"ledger"`
	Records  records.Status      `json:"records"`
	Findings []*findings.Finding `json:"findings"`

	Files   []string   `json:"files"`
	Start   event.Time `json:"start"`
	Reading bool       `json:"reading"`
	// Links counts the messages of each link, and Warnings are the first that reading gave.
	Links    map[string]uint64 `json:"link_messages"`
	Warnings []string          `json:"warnings"`
}

const mostListed = 200

type viewer struct {
	store   *traces.Store
	records *records.Index

	mu     sync.Mutex
	status Status
	ledger ledger.Ledger
}

// Run serves until ctx ends. It fails if nothing at all can be read.
func Run(ctx context.Context, o Options) (err error) {
	dir, err := os.MkdirTemp("", "siete-view")
	if err != nil {
		return err
	}
	defer os.RemoveAll(dir)
	v := &viewer{status: Status{Version: version.String(), Mode: "view", Reading: true, Links: map[string]uint64{}, Warnings: []string{}}}
	for _, path := range o.Paths {
		v.status.Files = append(v.status.Files, filepath.Base(path))
	}
	v.status.Name, v.status.Clock.Trusted = v.status.Files[0], true
	tell := o.Source.Warn
	o.Source.Warn = func(text string) {
		tell(text)
		v.update(func(s *Status) { s.Warnings = append(s.Warnings, text)[:min(len(s.Warnings)+1, mostListed)] })
	}
	settings := *o.Settings
	settings.Traces, settings.Records.Keep, settings.Records.KeepFigures, settings.Records.MaxSize = config.Default().Traces, 0, 0, math.MaxInt64
	settings.Traces.MaxSize, settings.Traces.MaxAge = 4<<20, math.MaxInt64
	if v.store, err = traces.Open(traces.Options{Dir: filepath.Join(dir, "traces"), Settings: settings.Traces, Probe: "view", Warn: o.Source.Warn}); err != nil {
		return err
	}
	if v.records, err = records.New(filepath.Join(dir, "records.db"), v.store, &settings, o.Source.Warn); err != nil {
		return err
	}
	ctx, stop := context.WithCancelCause(ctx)
	var work sync.WaitGroup
	defer work.Wait()
	defer stop(nil)
	work.Go(func() {
		if err := v.read(ctx, o); err != nil {
			stop(unreadable{err})
		} else {
			v.records.RunToEnd(ctx)
		}
	})
	err = o.Server.Serve(ctx, v.routes(&settings))
	if failure := (unreadable{}); errors.As(context.Cause(ctx), &failure) {
		return failure.error
	}
	return err
}

type unreadable struct{ error }

func (v *viewer) update(change func(*Status)) {
	v.mu.Lock()
	defer v.mu.Unlock()
	change(&v.status)
}

func (v *viewer) read(ctx context.Context, o Options) error {
	writer := v.store.NewWriter(func(l *event.Loss) { o.Source.Warn(l.String()) })
	events := files.Open(o.Paths, o.Source)
	defer events.Close()
	var stamp tracefile.Stamp
	count, last := 0, event.Earliest
	err := event.Each(events, func(e *event.Event) error {
		if count++; count == 1 {
			v.update(func(s *Status) { s.Start = e.Time })
			o.Ready()
		}
		// Times never run backwards within a trace, so a file whose times do goes on in another.
		const mostTraces = 2000
		if e.Time < last && stamp.Offset < mostTraces {
			stamp.Offset++
			writer.SetStamp(stamp)
		} else if e.Time < last && stamp.Offset == mostTraces {
			stamp.Offset++
			o.Source.Warn(fmt.Sprintf("times go backwards more than %d times: further such messages are shown at the time of the one before", mostTraces))
		}
		last = e.Time
		writer.Write(e)
		v.count(e)
		return ctx.Err()
	})
	writer.Flush(last)
	writer.Close()
	switch {
	case count == 0 && err == nil:
		return errors.New("the files hold no signalling")
	case count == 0 || ctx.Err() != nil:
		return err
	case err != nil:
		o.Source.Warn(err.Error())
	}
	v.update(func(s *Status) { s.Reading = false })
	return nil
}

func (v *viewer) count(e *event.Event) {
	v.update(func(s *Status) {
		s.Start, s.Clock.Now = min(s.Start, e.Time), max(s.Clock.Now, e.Time)
		switch e.Kind {
		case event.KindLoss:
			v.ledger.Add(e.Loss)
		case event.KindMessage:
			if s.Messages++; len(s.Links) < mostListed || s.Links[e.Message.Link.Name] > 0 {
				s.Links[e.Message.Link.Name]++
			}
		}
	})
}

func (v *viewer) routes(settings *config.Settings) http.Handler {
	mux := http.NewServeMux()
	pages.Routes(mux)
	mux.HandleFunc("GET /healthz", func(w http.ResponseWriter, _ *http.Request) { fmt.Fprintln(w, "ok") })
	mux.HandleFunc("GET /api/v1/status", func(w http.ResponseWriter, _ *http.Request) {
		var status Status
		v.update(func(s *Status) {
			status = *s
			status.Links, status.Ledger = maps.Clone(s.Links), v.ledger.Summary()
		})
		status.Records, status.Findings = v.records.Status()
		reply.JSON(w, http.StatusOK, status)
	})
	api.TraceRoutes(mux, v.store)
	v.records.Routes(mux)
	api.DirectoryRoutes(mux, v.records.Kit())
	api.NewMessages(v.store, func(context.Context) event.Reader { return event.Of() }, settings.Network).Routes(mux)
	return mux
}
