package api

import (
	"context"
	"net/http"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

func (a *Records) report(w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	reporter, err := traffic.NewReporter(q.String("by"), a.Settings.Records)
	q.Fail("report", err)
	query := parseDay(q, calls.Kind, a.Querier)
	asCSV := q.WantsCSV()
	if q.Refused(w) {
		return nil
	}
	if err := a.Querier.Traffic(r.Context(), query, reporter.Columns(), reporter.Add); err != nil {
		return err
	}
	if asCSV {
		reply.CSV(w, "report.csv", reporter.Report().CSV())
	} else {
		reply.JSON(w, http.StatusOK, reporter.Report())
	}
	return nil
}

// answerSpan answers with what a query gives for the request's from and to.
func answerSpan[V any](w http.ResponseWriter, r *http.Request, query func(context.Context, event.Time, event.Time) (V, error)) error {
	q := reply.ParseQuery(r)
	from, to := q.Span()
	if q.Refused(w) {
		return nil
	}
	answer, err := query(r.Context(), from, to)
	if err == nil {
		reply.JSON(w, http.StatusOK, answer)
	}
	return err
}

func (a *Records) figures(w http.ResponseWriter, r *http.Request) error {
	return answerSpan(w, r, a.Querier.Figures)
}

func (a *Records) findings(w http.ResponseWriter, r *http.Request) error {
	return answerSpan(w, r, a.Querier.Findings)
}

func (a *Records) circuits(w http.ResponseWriter, r *http.Request) error {
	list, err := a.Querier.Circuits(r.Context())
	if err == nil {
		reply.JSON(w, http.StatusOK, list)
	}
	return err
}

// sum gives add the records that a request picks, and answers with the result.
func (l listing[T]) sum(w http.ResponseWriter, r *http.Request, columns []string, add func(*T), result func() any) error {
	q := reply.ParseQuery(r)
	query := parseDay(q, l.kind, l.Querier)
	q.WantsCSV() // only a wrong format is refused
	if q.Refused(w) {
		return nil
	}
	err := l.finder.Visit(r.Context(), query, columns, add)
	if err == nil {
		reply.JSON(w, http.StatusOK, result())
	}
	return err
}

func (a *Records) transactionFigures(w http.ResponseWriter, r *http.Request) error {
	var figures transactions.Figures
	l := listing[transactions.Transaction]{a, transactions.Kind, a.Querier.Transactions()}
	return l.sum(w, r, transactions.FigureColumns, figures.Add, func() any { return figures.Rows() })
}

func (a *Records) sessionFigures(w http.ResponseWriter, r *http.Request) error {
	var figures prepaid.Figures
	l := listing[prepaid.Session]{a, prepaid.Kind, a.Querier.Sessions()}
	return l.sum(w, r, prepaid.FigureColumns, figures.Add, func() any { return figures.Finish() })
}
