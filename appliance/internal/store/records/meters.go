package records

import (
	"context"
	"database/sql"
	"maps"
	"slices"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/analysis/billing"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// meterSums adds charges up by line and class.
type meterSums struct {
	meters billing.Meters
	// last has the start of each line's last charge, by which a meter that rests is dropped.
	last map[string]event.Time
}

func newMeterSums() meterSums { return meterSums{billing.Meters{}, map[string]event.Time{}} }

func (m meterSums) Add(c *billing.Charge) {
	m.meters.Add(c)
	m.last[c.Line] = c.Start
}

func (meterSums) columns() []string { return append([]string{"start"}, billing.MeterColumns...) }

func (m meterSums) save(ctx context.Context, tx *sql.Tx) error {
	add, err := tx.PrepareContext(ctx, `INSERT INTO meters VALUES (?, ?, ?, ?, ?, ?, ?, ?) ON CONFLICT DO UPDATE SET
		calls = calls + excluded.calls, unpriced = unpriced + excluded.unpriced, billed = billed + excluded.billed,
		millionths = millionths + excluded.millionths, last = excluded.last`)
	if err != nil {
		return err
	}
	defer add.Close()
	for _, r := range m.meters {
		if _, err := add.ExecContext(ctx, r.Line, r.Class, r.Currency, r.Calls, r.Unpriced, r.Billed, int64(r.Money), int64(m.last[r.Line])); err != nil {
			return err
		}
	}
	return nil
}

// MeterQuery asks for the meters of some lines, in the order of their numbers.
type MeterQuery struct {
	// Prefix is how the lines start, and After the line that comes before the first.
	Prefix, After string
	Lines         int
}

// Meters implements Querier.
func (s *Store) Meters(ctx context.Context, q MeterQuery) (billing.Meters, error) {
	meters := billing.Meters{}
	err := s.query(ctx, func(db *sql.DB) error {
		s.summing.RLock()
		defer s.summing.RUnlock()
		s.charges.addUnsummed(func(c *billing.Charge) {
			if strings.HasPrefix(c.Line, q.Prefix) && c.Line > q.After {
				meters.Add(c)
			}
		})
		const query = `SELECT line, class, currency, calls, unpriced, billed, millionths FROM meters
			WHERE line IN (SELECT DISTINCT line FROM meters WHERE line >= ? AND line < ? AND line > ? ORDER BY line LIMIT ?)`
		return s.selectRows(ctx, db, func(rows *sql.Rows) error {
			var m billing.Meter
			err := rows.Scan(&m.Line, &m.Class, &m.Currency, &m.Calls, &m.Unpriced, &m.Billed, &m.Money)
			if err == nil {
				meters.Merge(m)
			}
			return err
		}, query, q.Prefix, q.Prefix+"\x7f", q.After, q.Lines)
	})
	keepFirstLines(meters, q.Lines)
	return meters, err
}

func keepFirstLines(meters billing.Meters, count int) {
	var lines []string
	for key := range meters {
		lines = append(lines, key.Line)
	}
	slices.Sort(lines)
	lines = slices.Compact(lines)
	if len(lines) > count {
		maps.DeleteFunc(meters, func(key billing.MeterKey, _ *billing.Meter) bool { return key.Line >= lines[count] })
	}
}
