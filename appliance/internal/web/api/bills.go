package api

import (
	"net/http"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

func (a *Records) needingTariff(handle handler) handler {
	return func(w http.ResponseWriter, r *http.Request) error {
		if a.Tariff == nil {
			reply.Error(w, http.StatusConflict, "there is no tariff: set tariff under [services] in the settings")
			return nil
		}
		return handle(w, r)
	}
}

func (a *Records) bills(w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	query := ParseSearch(q, billing.Kind)
	asCSV := q.WantsCSV()
	if q.Refused(w) {
		return nil
	}
	items, err := a.Querier.Charges().Newest(r.Context(), query, MaxPage+1)
	switch {
	case err != nil:
		return err
	case len(items) > MaxPage:
		reply.Error(w, http.StatusBadRequest, "more than %d charges: narrow it with line, from and to, or page through /api/v1/charges", MaxPage)
	case asCSV:
		sendCSV(w, billing.Kind, search.Sort(items))
	default:
		reply.JSON(w, http.StatusOK, billing.Bills(items, a.Tariff))
	}
	return nil
}

// meters gives the meters of the lines that start with some digits, from after a line on.
func (a *Records) meters(w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	limit := q.Int("limit", 100, 1, MaxPage)
	if q.Refused(w) {
		return nil
	}
	query := records.MeterQuery{Prefix: search.Digits(q.String("line")), After: q.String("after"), Lines: limit + 1}
	if strings.EqualFold(query.Prefix, billing.UnknownLine) {
		query.Prefix = billing.UnknownLine
	}
	meters, err := a.Querier.Meters(r.Context(), query)
	if err != nil {
		return err
	}
	list := meters.List(a.Tariff.Decimals)
	page := map[string]any{}
	if end := endOfLines(list, limit); end < len(list) {
		list = list[:end]
		page["next"] = reply.Next(w, r, list[end-1].Line)
	}
	page["meters"] = list
	reply.JSON(w, http.StatusOK, page)
	return nil
}

// endOfLines returns how many of some meters, which are in order, belong to the first so many lines.
func endOfLines(list []*billing.Meter, lines int) int {
	for i := 1; i < len(list); i++ {
		if list[i].Line == list[i-1].Line {
			continue
		}
		lines--
		if lines == 0 {
			return i
		}
	}
	return len(list)
}
