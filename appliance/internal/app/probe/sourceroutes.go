package probe

import (
	"net/http"

	"github.com/siete-probe/siete/appliance/internal/input/source"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// sourceRoutes adds the endpoints for what only some sources can do.
func (p *probe) sourceRoutes(mux *http.ServeMux) {
	if tester, ok := p.source.(source.SelfTester); ok {
		mux.HandleFunc("POST /api/v1/selftest", p.oneAtATime(selfTestHandler(tester)))
	}
	if injector, ok := p.source.(source.FaultInjector); ok {
		mux.HandleFunc("POST /api/v1/faults", p.oneAtATime(faultHandler(injector)))
	}
}

func (p *probe) oneAtATime(handler http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if !p.sourceBusy.TryLock() {
			reply.Error(w, http.StatusConflict, "the board is busy with another request")
			return
		}
		defer p.sourceBusy.Unlock()
		handler(w, r)
	}
}

func selfTestHandler(tester source.SelfTester) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		report, err := tester.SelfTest(r.Context())
		if err != nil {
			reply.Error(w, http.StatusServiceUnavailable, "%v", err)
			return
		}
		reply.JSON(w, http.StatusOK, report)
	}
}

func faultHandler(injector source.FaultInjector) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		var body struct {
			Fault string `json:"fault"`
		}
		if !reply.Body(w, r, maxBody, &body) {
			return
		}
		if err := injector.InjectFault(r.Context(), body.Fault); err != nil {
			reply.Error(w, http.StatusBadRequest, "%v", err)
			return
		}
		reply.JSON(w, http.StatusOK, body)
	}
}
