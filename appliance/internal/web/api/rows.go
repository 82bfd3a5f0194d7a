package api

import (
	"bufio"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/decode/filter"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/firmware/field"
)

// Row is a message, a loss or an alarm in one line.
type Row struct {
	// ID is the position in the traces, and empty for what could not be stored.
	ID   string     `json:"id,omitempty"`
	Time event.Time `json:"time"`

	Link      string `json:"link,omitempty"`
	Direction string `json:"direction,omitempty"`
	From      string `json:"from,omitempty"`
	To        string `json:"to,omitempty"`
	Protocol  string `json:"protocol,omitempty"`
	Summary   string `json:"summary,omitempty"`
	Malformed bool   `json:"malformed,omitempty"`

	Loss  *event.Loss  `json:"loss,omitempty"`
	Alarm *event.Alarm `json:"alarm,omitempty"`
}

func idOf(p event.Position) string {
	if p.Trace == 0 {
		return ""
	}
	return fmt.Sprint(p.Trace, "-", p.Event)
}

func parseID(id string) (p event.Position, err error) {
	if id == "" {
		return p, nil
	}
	_, err = fmt.Sscanf(id, "%d-%d", &p.Trace, &p.Event)
	if err != nil || idOf(p) != id {
		return p, fmt.Errorf("%.40q is not a message's ID, such as 12-345", id)
	}
	return p, nil
}

func rowOf(p *dissect.Packet, names *dissect.Names) *Row {
	link := p.Message.Link
	row := &Row{
		ID:        idOf(p.Position),
		Time:      p.Time,
		Link:      link.Name,
		Direction: link.Direction.String(),
		Protocol:  p.Protocol(),
		Summary:   string(p.AppendSummary(nil)),
		Malformed: p.Err != nil,
	}
	if p.Labelled {
		row.From = names.Point(p.Label.OPC, p.Variant)
		row.To = names.Point(p.Label.DPC, p.Variant)
	}
	return row
}

// lister makes rows of the messages that match, and of every loss and alarm.
type lister struct {
	*dissect.Decoder
	wanted *filter.Filter
	values *field.Collector
}

func (s *Messages) lister(wanted *filter.Filter) *lister {
	values := field.Select(wanted.Fields()...)
	decoder := dissect.New(dissect.Options{Network: s.network, Fields: values, Upper: true})
	return &lister{Decoder: decoder, wanted: wanted, values: values}
}

// row decodes an event, and returns its row, or nil if it has none.
func (l *lister) row(e *event.Event) *Row {
	switch e.Kind {
	case event.KindMessage:
		p := l.Decode(e)
		if l.wanted.Match(l.values.Values) {
			return rowOf(p, l.Names)
		}
	case event.KindLoss:
		return &Row{ID: idOf(e.Position), Time: e.Time, Loss: e.Loss}
	case event.KindAlarm:
		return &Row{ID: idOf(e.Position), Time: e.Time, Alarm: e.Alarm}
	}
	return nil
}

// maxScanTime is how long a page is searched for. Then it is sent as it is, with the place to go on from.
const maxScanTime = 3 * time.Second

func (s *Messages) page(w http.ResponseWriter, r *http.Request) {
	q := reply.ParseQuery(r)
	from, to := q.Span()
	limit := q.Int("limit", 200, 1, 10_000)
	after, err := parseID(q.String("after"))
	q.Fail("after", err)
	wanted, ok := compile(w, q, dissect.Fields())
	if !ok || !acquire(w, r, s.readers, maxScanTime) {
		return
	}
	defer func() { <-s.readers }()
	l := s.lister(wanted)
	began := time.Now()
	read := 0
	events := l.Primed(s.archive.Between(r.Context(), from, to, after))
	defer events.Close()
	page := struct {
		Messages []*Row `json:"messages"`
		Next     string `json:"next,omitempty"`
		// Reached is how far the search has come, if there is a next page.
		Reached *event.Time `json:"reached,omitempty"`
	}{Messages: []*Row{}}
	err = event.Each(events, func(e *event.Event) error {
		if row := l.row(e); row != nil {
			page.Messages = append(page.Messages, row)
		}
		read++
		outOfTime := read%1024 == 0 && time.Since(began) >= maxScanTime
		if len(page.Messages) < limit && !outOfTime {
			return nil
		}
		page.Next = idOf(e.Position)
		page.Reached = new(e.Time)
		return io.EOF
	})
	if err != nil && !errors.Is(err, io.EOF) {
		reply.Error(w, http.StatusServiceUnavailable, "cannot read the traces: %v", err)
		return
	}
	reply.JSON(w, http.StatusOK, page)
}

// follow sends rows as they come, one JSON object a line, and an empty line in a quiet second.
func (s *Messages) follow(w http.ResponseWriter, r *http.Request) {
	wanted, ok := compile(w, reply.ParseQuery(r), dissect.Fields())
	if !ok || !acquire(w, r, s.viewers, 0) {
		return
	}
	defer func() { <-s.viewers }()
	w.Header().Set("Content-Type", "application/x-ndjson")
	if r.Method == http.MethodHead {
		return
	}
	l := s.lister(wanted)
	events := s.live(r.Context())
	buffer := bufio.NewWriterSize(w, 32<<10)
	defer events.Close()
	var flushed time.Time
	flush := func() error {
		if buffer.Buffered() == 0 {
			if time.Since(flushed) < time.Second {
				return nil
			}
			_ = buffer.WriteByte('\n') // Flush tells of an error
		}
		flushed = time.Now()
		return flushAll(w, buffer)
	}
	if flush() != nil {
		return
	}
	out := json.NewEncoder(buffer)
	_ = event.Each(events, func(e *event.Event) error { // it ends only when the client or the probe goes
		if row := l.row(e); row != nil {
			return out.Encode(row)
		}
		if e.Kind == event.KindTick {
			return flush()
		}
		return nil
	})
	_ = flush() // the loss that a slow viewer's stream ends with
}
