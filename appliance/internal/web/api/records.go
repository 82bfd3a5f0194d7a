package api

import (
	"context"
	"errors"
	"net/http"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/config"
)

const (
	// MaxPage is the most records that one answer has.
	MaxPage = 10_000
	// MaxQueryTime is how long a query may take.
	MaxQueryTime = time.Minute
)

// Records answers for a node's records.
type Records struct {
	Querier  records.Querier
	Settings *config.Settings
	Tariff   *billing.Tariff
	// Archive has the records' messages.
	Archive event.Archive
}

// handler answers a request, unless it returns an error.
type handler func(w http.ResponseWriter, r *http.Request) error

// ServeHTTP bounds a handler's time, and answers for it if it fails.
func (h handler) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	ctx, cancel := context.WithTimeout(r.Context(), MaxQueryTime)
	defer cancel()
	err := h(w, r.WithContext(ctx))
	switch {
	case err == nil:
	case errors.Is(err, records.ErrTooManyFigures):
		reply.Error(w, http.StatusBadRequest, "%v", err)
	case ctx.Err() != nil:
		reply.Error(w, http.StatusServiceUnavailable, "that takes more than %v: narrow it with from and to", MaxQueryTime)
	default:
		reply.Error(w, http.StatusServiceUnavailable, "%v", err)
	}
}

// Routes adds the endpoints of records, figures and findings.
func (a *Records) Routes(mux *http.ServeMux) {
	listing[calls.Call]{a, calls.Kind, a.Querier.Calls()}.routes(mux)
	listing[transactions.Transaction]{a, transactions.Kind, a.Querier.Transactions()}.routes(mux)
	listing[prepaid.Session]{a, prepaid.Kind, a.Querier.Sessions()}.routes(mux)
	listing[billing.Charge]{a, billing.Kind, a.Querier.Charges()}.routes(mux)

	mux.Handle("GET /api/v1/report", handler(a.report))
	mux.Handle("GET /api/v1/figures", handler(a.figures))
	mux.Handle("GET /api/v1/findings", handler(a.findings))
	mux.Handle("GET /api/v1/circuits", handler(a.circuits))
	mux.Handle("GET /api/v1/transactions/figures", handler(a.transactionFigures))
	mux.Handle("GET /api/v1/sessions/figures", handler(a.sessionFigures))
	mux.Handle("GET /api/v1/bills", a.needingTariff(a.bills))
	mux.Handle("GET /api/v1/meters", a.needingTariff(a.meters))
}

// ParseSearch reads the conditions of a search from a request's parameters.
func ParseSearch[T any](q *reply.Query, kind *search.Kind[T]) search.Query {
	query, err := kind.Parse(q.String)
	q.Check(err)
	return query
}

// parseDay is ParseSearch for figures, which are of the last 24 hours unless from is given.
func parseDay[T any](q *reply.Query, kind *search.Kind[T], querier records.Querier) search.Query {
	query := ParseSearch(q, kind)
	if q.String("from") == "" {
		query.From = records.LastDay(querier, query.To)
	}
	return query
}
