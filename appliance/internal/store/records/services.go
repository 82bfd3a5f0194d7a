package records

import (
	"cmp"
	"context"
	"database/sql"
	"maps"
	"net/http"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

func (b *batch) writeServices(ctx context.Context, tx *sql.Tx) error {
	err := cmp.Or(store(ctx, tx, "transactions", b.transactions), store(ctx, tx, "sessions", b.sessions), store(ctx, tx, "charges", b.charges))
	if err != nil || len(b.charges) == 0 {
		return err
	}
	meters, last := billing.Meters{}, map[string]event.Time{}
	for _, c := range b.charges {
		meters.Add(c)
		last[c.Line] = c.Start
	}
	add, err := tx.PrepareContext(ctx, `INSERT INTO meters VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET calls = calls + excluded.calls,
		unpriced = unpriced + excluded.unpriced, billed = billed + excluded.billed, millionths = millionths + excluded.millionths, last = excluded.last`)
	for m := range maps.Values(meters) {
		if err == nil {
			_, err = add.ExecContext(ctx, m.Line, m.Class, m.Currency, m.Calls, m.Unpriced, m.Billed, int64(m.Money), int64(last[m.Line]))
		}
	}
	return err
}

func (x *Index) serviceRoutes(routes map[string]handler) {
	list := shelf[transactions.Transaction, *transactions.Transaction]{
		x, "transactions", transactions.SearchKeys, transactions.CSVHeader,
		func() []*transactions.Transaction {
			return append(x.engine.Services.Dialogues.Open(), x.pending.transactions...)
		},
		func(t *transactions.Transaction) []transactions.Message { return t.Messages },
	}
	sessions := shelf[prepaid.Session, *prepaid.Session]{
		x, "sessions", prepaid.SearchKeys, prepaid.CSVHeader,
		func() []*prepaid.Session { return append(x.engine.Services.Prepaid.Open(), x.pending.sessions...) },
		func(s *prepaid.Session) []transactions.Message { return s.Messages },
	}
	maps.Copy(routes, map[string]handler{
		"transactions": list.list, "transactions/{id}": list.one, "transactions/{id}/messages.pcapng": list.one,
		"sessions": sessions.list, "sessions/{id}": sessions.one, "sessions/{id}/messages.pcapng": sessions.one,
		"charges": x.charges().list, "bills": x.needingTariff(x.bills), "meters": x.needingTariff(x.meters),
		"transactions/figures": func(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
			var figures transactions.Figures
			return list.sum(ctx, w, r, figures.Add, func() any { return figures.Rows() })
		},
		"sessions/figures": func(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
			var figures prepaid.Figures
			return sessions.sum(ctx, w, r, figures.Add, func() any { return figures.Result() })
		},
	})
}

func (x *Index) charges() shelf[billing.Charge, *billing.Charge] {
	return shelf[billing.Charge, *billing.Charge]{
		Index: x, table: "charges", keys: billing.SearchKeys, csvHeader: billing.CSVHeader,
		recent: func() []*billing.Charge { return slices.Clone(x.pending.charges) },
	}
}

func (x *Index) needingTariff(handle handler) handler {
	return func(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
		if x.kit.Tariff == nil {
			reply.Error(w, http.StatusConflict, "there is no tariff: set tariff under [services] in the settings")
			return nil
		}
		return handle(ctx, w, r)
	}
}

func (x *Index) bills(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	charges, q := x.charges(), reply.ParseQuery(r)
	query := charges.parse(w, q)
	if query == nil {
		return nil
	}
	var items []*billing.Charge
	err := charges.search(ctx, query, "", func(c *billing.Charge) bool {
		items = append(items, c)
		return len(items) <= longestPage
	})
	switch {
	case err != nil:
	case len(items) > longestPage:
		reply.Error(w, http.StatusBadRequest, "more than %d charges: narrow it with line, from and to, or page through /api/v1/charges", longestPage)
	case q.String("format") == "csv":
		charges.sendCSV(w, search.Sort(items))
	default:
		reply.JSON(w, http.StatusOK, billing.Bills(items, x.kit.Tariff))
	}
	return err
}

// meters gives the meters of the lines that start with some digits, from after a line on.
func (x *Index) meters(ctx context.Context, w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	limit, after, first := q.Int("limit", 100, 1, longestPage), q.String("after"), search.Digits(q.String("line"))
	if q.Refused(w) {
		return nil
	}
	if first == "UNKNOWN" {
		first = billing.UnknownLine
	}
	// No batch may be written meanwhile, or it would count twice.
	x.writing.RLock()
	defer x.writing.RUnlock()
	meters := billing.Meters{}
	err := x.each(ctx, func(rows *sql.Rows) error {
		var m billing.Meter
		err := rows.Scan(&m.Line, &m.Class, &m.Currency, &m.Calls, &m.Unpriced, &m.Billed, &m.Money)
		meters.Merge(m)
		return err
	}, `SELECT line, class, currency, calls, unpriced, billed, millionths FROM meters
		WHERE line IN (SELECT DISTINCT line FROM meters WHERE line >= ? AND line < ? AND line > ? ORDER BY line LIMIT ?)`, first, first+"\x7f", after, limit+1)
	if err != nil {
		return err
	}
	x.mu.Lock()
	for _, c := range x.pending.charges {
		if c.Line >= first && c.Line < first+"\x7f" && c.Line > after {
			meters.Add(c)
		}
	}
	x.mu.Unlock()
	list, page, lines := meters.List(x.kit.Tariff.Decimals), map[string]any{}, 0
	for i, m := range list {
		if i == 0 || m.Line != list[i-1].Line {
			if lines++; lines > limit {
				list, page["next"] = list[:i], reply.Next(w, r, list[i-1].Line)
				break
			}
		}
	}
	page["meters"] = list
	reply.JSON(w, http.StatusOK, page)
	return nil
}
