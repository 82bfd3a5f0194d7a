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
)

func (p *probe) routes() http.Handler {
	mux := http.NewServeMux()
	registry := prometheus.NewRegistry()
	registry.MustRegister(metrics{p}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	mux.Handle("GET /metrics", promhttp.HandlerFor(registry, promhttp.HandlerOpts{}))
	mux.HandleFunc("GET /healthz", p.health)
	pages.Routes(mux)
	mux.HandleFunc("GET /api/v1/status", p.serveStatus)
	mux.HandleFunc("GET /api/v1/history", p.history.serve)
	mux.HandleFunc("PUT /api/v1/clock", p.setClock)
	p.sourceRoutes(mux)
	p.node.Routes(mux, p.node.Traces, p.live.subscribe)
	if p.SettingsFile != nil {
		api.NewEditor(p.Settings, p.SettingsFile, p.Data, p.Restart).Routes(mux)
	}
	return mux
}

func (p *probe) serveStatus(w http.ResponseWriter, _ *http.Request) {
	reply.JSON(w, http.StatusOK, p.status())
}

// startupGrace is how long capture may take to start.
const startupGrace = 10 * time.Second

// health needs no credential, so it says no more than a word. A bad line is no fault
// of the probe's, and a capture process that is just starting is none either.
func (p *probe) health(w http.ResponseWriter, _ *http.Request) {
	w.Header().Set("Content-Type", "text/plain; charset=utf-8")
	if p.status().Health == Down && time.Since(p.started) > startupGrace {
		w.WriteHeader(http.StatusServiceUnavailable)
		fmt.Fprintln(w, Down)
		return
	}
	fmt.Fprintln(w, "ok")
}

// maxBody is the size of the largest request body that the probe's own endpoints take.
const maxBody = 1024

func (p *probe) setClock(w http.ResponseWriter, r *http.Request) {
	if p.SetClock == nil {
		reply.Error(w, http.StatusConflict, "only the appliance sets its own clock: set this machine's")
		return
	}
	var body struct {
		Time time.Time `json:"time"`
	}
	if !reply.Body(w, r, maxBody, &body) {
		return
	}
	if body.Time.Year() < 2000 || body.Time.Year() > 2200 {
		reply.Error(w, http.StatusBadRequest, `give the present time, as in {"time": "2026-03-01T14:30:00Z"}`)
		return
	}
	if err := p.SetClock(body.Time); err != nil {
		reply.Error(w, http.StatusInternalServerError, "cannot set the clock: %v", err)
		return
	}
	reply.JSON(w, http.StatusOK, body)
}
