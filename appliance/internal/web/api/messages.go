package api

import (
	"bufio"
	"context"
	"errors"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/decode/filter"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
)

// How many of each are served at once. An export reads the disk as fast as it can.
const (
	mostViewers = 32
	mostExports = 4
)

// Messages answers the routes.
type Messages struct {
	archive                   event.Archive
	live                      func(context.Context) event.Reader
	network                   config.Network
	viewers, exports, readers chan struct{}
}

// NewMessages returns a Service. live starts a stream of what happens from now on, with ticks.
func NewMessages(archive event.Archive, live func(context.Context) event.Reader, network config.Network) *Messages {
	return &Messages{archive, live, network, make(chan struct{}, mostViewers), make(chan struct{}, mostExports), make(chan struct{}, mostExports)}
}

// Routes adds the routes.
func (s *Messages) Routes(mux *http.ServeMux) {
	mux.HandleFunc("GET /api/v1/live.pcapng", func(w http.ResponseWriter, r *http.Request) {
		s.stream(w, r, reply.ParseQuery(r), s.viewers, "live.pcapng", func(*dissect.Decoder) event.Reader { return s.live(r.Context()) })
	})
	mux.HandleFunc("GET /api/v1/export.pcapng", func(w http.ResponseWriter, r *http.Request) {
		q := reply.ParseQuery(r)
		from, to := q.Span()
		s.stream(w, r, q, s.exports, "export.pcapng", func(d *dissect.Decoder) event.Reader {
			return d.Primed(s.archive.Between(r.Context(), from, to, event.Position{}))
		})
	})
	mux.HandleFunc("GET /api/v1/messages", s.page)
	mux.HandleFunc("GET /api/v1/messages/live", s.follow)
	mux.HandleFunc("GET /api/v1/messages/{position}", s.detail)
	mux.HandleFunc("GET /api/v1/filter", CheckFilter)
	mux.HandleFunc("GET /api/v1/fields", func(w http.ResponseWriter, _ *http.Request) { reply.JSON(w, http.StatusOK, Fields("")) })
}

// compile reads the filter of a request, unless it refuses the request.
func compile(w http.ResponseWriter, q *reply.Query, fields *field.Set) (wanted *filter.Filter, ok bool) {
	wanted, err := filter.Compile(q.String("filter"), fields)
	if mistake := new(filter.Error); errors.As(err, &mistake) {
		reply.JSON(w, http.StatusBadRequest, mistake)
		return nil, false
	}
	return wanted, !q.Refused(w)
}

// sit takes a seat, or refuses the request if none falls free in time.
func sit(w http.ResponseWriter, r *http.Request, seats chan struct{}, patience time.Duration) bool {
	select {
	case seats <- struct{}{}:
		return true
	default:
	}
	select {
	case seats <- struct{}{}:
		return true
	case <-r.Context().Done():
	case <-time.After(patience):
	}
	w.Header().Set("Retry-After", "5")
	reply.Error(w, http.StatusServiceUnavailable, "%d such requests are being served already", cap(seats))
	return false
}

// CheckFilter says what is wrong with a filter for messages, or with of=calls for calls.
func CheckFilter(w http.ResponseWriter, r *http.Request) {
	q, fields := reply.ParseQuery(r), dissect.Fields()
	if q.String("of") == "calls" {
		fields = calls.Fields
	}
	_, err := filter.Compile(q.String("filter"), fields)
	var mistake *filter.Error
	if errors.As(err, &mistake); !q.Refused(w) {
		reply.JSON(w, http.StatusOK, map[string]any{"mistake": mistake})
	}
}

// stream sends as pcapng the messages that match, and every loss and alarm.
func (s *Messages) stream(w http.ResponseWriter, r *http.Request, q *reply.Query, seats chan struct{}, name string, open func(*dissect.Decoder) event.Reader) {
	wanted, ok := compile(w, q, dissect.Fields())
	if !ok || !sit(w, r, seats, 0) {
		return
	}
	defer func() { <-seats }()
	if reply.Attachment(w, reply.Pcapng, name); r.Method == http.MethodHead {
		return
	}
	values := field.Select(wanted.Fields()...)
	decoder := dissect.New(dissect.Options{Network: s.network, Fields: values})
	events := open(decoder)
	defer events.Close()

	buffer := bufio.NewWriterSize(w, 32<<10)
	flush := func() error { return errors.Join(buffer.Flush(), http.NewResponseController(w).Flush()) }
	out, err := tracefile.NewWriter(buffer, tracefile.Header{})
	if errors.Join(err, flush()) != nil {
		return
	}
	err = event.Each(events, func(e *event.Event) error {
		if e.Kind == event.KindTick && buffer.Buffered() > 0 {
			return flush()
		}
		if e.Kind == event.KindMessage && wanted != nil {
			if decoder.Decode(e); !wanted.Match(values.Values) {
				return nil
			}
		}
		return out.Write(e)
	})
	if errors.Join(err, flush()) != nil {
		panic(http.ErrAbortHandler) // a clean end would pass for the whole answer
	}
}

// Field describes a field for those who write filters.
type Field struct {
	Name  string `json:"name"`
	Type  string `json:"type"`
	Title string `json:"title"`
}

// Fields lists the fields whose name or title has a text.
func Fields(text string) []Field {
	list := []Field{}
	for _, f := range field.Join(dissect.Fields(), calls.Fields).All() {
		if strings.Contains(strings.ToLower(f.Name+" "+f.Title), strings.ToLower(text)) {
			list = append(list, Field{f.Name, f.Type.String(), f.Title})
		}
	}
	slices.SortFunc(list, func(a, b Field) int { return strings.Compare(a.Name, b.Name) })
	return list
}
