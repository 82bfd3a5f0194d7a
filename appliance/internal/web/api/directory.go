package api

import (
	"errors"
	"net/http"

	"github.com/siete-probe/siete/appliance/internal/analysis/dialplan"
	"github.com/siete-probe/siete/appliance/internal/analysis/engine"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// directory answers for the dial plan and its directory.
type directory struct{ *engine.Tables }

// DirectoryRoutes adds the endpoints of the dial plan and its directory.
func DirectoryRoutes(mux *http.ServeMux, tables *engine.Tables) {
	d := directory{tables}
	mux.HandleFunc("GET /api/v1/services", d.describe)
	mux.HandleFunc("GET /api/v1/number", d.needingPlan(d.number))
	mux.HandleFunc("GET /api/v1/directory", d.needingPlan(d.list))
	mux.HandleFunc("POST /api/v1/directory", d.needingPlan(d.add))
	mux.HandleFunc("POST /api/v1/directory/import", d.needingPlan(d.importCSV))
	mux.HandleFunc("PUT /api/v1/directory/{class}/{virtual}", d.needingPlan(d.change))
	mux.HandleFunc("DELETE /api/v1/directory/{class}/{virtual}", d.needingPlan(d.remove))
}

func (d directory) needingPlan(handle http.HandlerFunc) http.HandlerFunc {
	return func(w http.ResponseWriter, r *http.Request) {
		if d.Plan == nil {
			reply.Error(w, http.StatusConflict, "there is no dial plan: set plan under [services] in the settings")
			return
		}
		handle(w, r)
	}
}

func (d directory) describe(w http.ResponseWriter, _ *http.Request) {
	answer := map[string]any{"plan": nil, "tariff": nil}
	if p := d.Plan; p != nil {
		answer["plan"] = map[string]any{"name": p.Name, "origins": p.Origins, "classes": append([]dialplan.Class{}, p.Classes...)}
	}
	if t := d.Tariff; t != nil {
		answer["tariff"] = map[string]any{"currency": t.Currency, "zone": t.Location().String()}
	}
	reply.JSON(w, http.StatusOK, answer)
}

func (d directory) number(w http.ResponseWriter, r *http.Request) {
	q := reply.ParseQuery(r)
	digits, err := dialplan.Clean(q.String("digits"))
	q.Fail("digits", err)
	origin, err := d.Plan.Origin(q.String("from"))
	q.Fail("from", err)
	if !q.Refused(w) {
		reply.JSON(w, http.StatusOK, d.Plan.Analyse(digits, origin, d.Directory))
	}
}

func (d directory) list(w http.ResponseWriter, r *http.Request) {
	q := reply.ParseQuery(r)
	limit := q.Int("limit", 1000, 1, dialplan.MaxEntries)
	if q.Refused(w) {
		return
	}
	entries := d.Directory.List(dialplan.Range{Class: q.String("class"), First: q.String("first"), Last: q.String("last")})
	if q.String("format") == "csv" {
		reply.Attachment(w, "text/csv; charset=utf-8", engine.DirectoryFile)
		_ = dialplan.WriteCSV(w, entries) // a client that has gone needs no answer
		return
	}
	reply.JSON(w, http.StatusOK, map[string]any{"entries": entries[:min(limit, len(entries))], "total": len(entries)})
}

// edit makes a change to the directory, and answers with what the change returns.
func (d directory) edit(w http.ResponseWriter, status int, change func() (any, error)) {
	var answer any
	err := d.EditDirectory(func() (err error) {
		answer, err = change()
		return err
	})
	switch {
	case err == nil:
		reply.JSON(w, status, answer)
	case errors.Is(err, engine.ErrNotSaved):
		reply.Error(w, http.StatusInternalServerError, "%v", err)
	case errors.Is(err, dialplan.ErrDuplicate):
		reply.Error(w, http.StatusConflict, "%v", err)
	case errors.Is(err, dialplan.ErrNoEntry):
		reply.Error(w, http.StatusNotFound, "%v", err)
	default:
		reply.Error(w, http.StatusBadRequest, "%v", err)
	}
}

// maxEntryBody is the size of the largest request body that holds one entry.
const maxEntryBody = 1024

func (d directory) add(w http.ResponseWriter, r *http.Request) {
	var e dialplan.Entry
	if reply.Body(w, r, maxEntryBody, &e) {
		d.edit(w, http.StatusCreated, func() (any, error) { return d.Directory.Add(e) })
	}
}

func entryOf(r *http.Request) dialplan.Entry {
	return dialplan.Entry{Class: r.PathValue("class"), Virtual: r.PathValue("virtual"), Network: r.URL.Query().Get("network")}
}

func (d directory) change(w http.ResponseWriter, r *http.Request) {
	var body struct {
		Real string `json:"real"`
	}
	if !reply.Body(w, r, maxEntryBody, &body) {
		return
	}
	e := entryOf(r)
	e.Real = body.Real
	d.edit(w, http.StatusOK, func() (any, error) { return d.Directory.Change(e) })
}

func (d directory) remove(w http.ResponseWriter, r *http.Request) {
	d.edit(w, http.StatusOK, func() (any, error) { return entryOf(r), d.Directory.Remove(entryOf(r)) })
}

func (d directory) importCSV(w http.ResponseWriter, r *http.Request) {
	d.edit(w, http.StatusOK, func() (any, error) { return d.Directory.Import(r.Body) })
}
