package probe

import (
	"fmt"
	"net/http"
	"time"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/siete-probe/siete/appliance/internal/web/api"
	"github.com/siete-probe/siete/appliance/internal/web/pages"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/board/sim"
)

func (p *probe) routes() http.Handler {
	mux, registry := http.NewServeMux(), prometheus.NewRegistry()
	registry.MustRegister(metrics{p}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", p.health)
	pages.Routes(mux)
	mux.HandleFunc("GET /api/v1/status", func(w http.ResponseWriter, _ *http.Request) { reply.JSON(w, http.StatusOK, p.status()) })
	mux.HandleFunc("GET /api/v1/history", p.history.serve)
	mux.HandleFunc("PUT /api/v1/clock", p.setClock)
	mux.HandleFunc("POST /api/v1/selftest", p.oneAtATime(p.selfTest))
	mux.HandleFunc("POST /api/v1/faults", p.oneAtATime(p.inject))
	api.TraceRoutes(mux, p.store)
	p.records.Routes(mux)
	api.DirectoryRoutes(mux, p.records.Kit())
	api.NewMessages(p.store, p.live.subscribe, p.Settings.Network).Routes(mux)
	if p.SettingsFile != nil {
		api.NewEditor(p.Settings, p.SettingsFile, p.Data, p.Restart).Routes(mux)
	}
	return mux
}

// health needs no credential, so it says no more than a word. A bad line is no fault
// of the probe's, and a capture process that is just starting is none either.
func (p *probe) health(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if s := p.status(); s.Health == Down && time.Since(p.started) > 10*time.Second {
		w.WriteHeader(http.StatusServiceUnavailable)
		fmt.Fprintln(w, Down)
		return
	}
	fmt.Fprintln(w, "ok")
}

func (p *probe) setClock(w http.ResponseWriter, r *http.Request) {
	var body struct {
		Time time.Time `json:"time"`
	}
	switch {
	case p.SetClock == nil:
		reply.Error(w, http.StatusConflict, "only the appliance sets its own clock: set this machine's")
	case !reply.Body(w, r, 1024, &body):
	case body.Time.Year() < 2000 || body.Time.Year() > 2200:
		reply.Error(w, http.StatusBadRequest, `give the present time, as in {"time": "2026-03-01T14:30:00Z"}`)
	default:
		if err := p.SetClock(body.Time); err != nil {
			reply.Error(w, http.StatusInternalServerError, "cannot set the clock: %v", err)
			return
		}
		reply.JSON(w, http.StatusOK, body)
	}
}

func (p *probe) oneAtATime(handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !p.asking.TryLock() {
			reply.Error(w, http.StatusConflict, "the board is busy with another request")
			return
		}
		defer p.asking.Unlock()
		handler(w, r)
	}
}

func (p *probe) selfTest(w http.ResponseWriter, r *http.Request) {
	if report, err := p.shared.SelfTest(r.Context()); err != nil {
		reply.Error(w, http.StatusServiceUnavailable, "%v", err)
	} else {
		reply.JSON(w, http.StatusOK, report)
	}
}

func (p *probe) inject(w http.ResponseWriter, r *http.Request) {
	var body struct {
		Fault string `json:"fault"`
	}
	if !reply.Body(w, r, 1024, &body) {
		return
	}
	fault, err := sim.ParseFault(body.Fault)
	if err == nil {
		err = p.shared.Inject(r.Context(), fault)
	}
	if err != nil {
		reply.Error(w, http.StatusBadRequest, "%v", err)
		return
	}
	reply.JSON(w, http.StatusOK, body)
}
