package api

import (
	"bufio"
	"context"
	"errors"
	"net/http"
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
	maxViewers = 32
	maxExports = 4
)

// Messages answers the endpoints that list, show, stream and export messages.
type Messages struct {
	archive event.Archive
	live    func(context.Context) event.Reader
	network config.Network
	// Each of these has a slot for every request that it may serve at once.
	viewers, exports, readers chan struct{}
}

// NewMessages returns the Messages of an archive. live starts a stream of what happens from now on, with ticks.
func NewMessages(archive event.Archive, live func(context.Context) event.Reader, network config.Network) *Messages {
	return &Messages{
		archive: archive,
		live:    live,
		network: network,
		viewers: make(chan struct{}, maxViewers),
		exports: make(chan struct{}, maxExports),
		readers: make(chan struct{}, maxExports),
	}
}

// Routes adds the endpoints of messages, filters and fields.
func (s *Messages) Routes(mux *http.ServeMux) {
	mux.HandleFunc("GET /api/v1/live.pcapng", s.liveStream)
	mux.HandleFunc("GET /api/v1/export.pcapng", s.export)
	mux.HandleFunc("GET /api/v1/messages", s.page)
	mux.HandleFunc("GET /api/v1/messages/live", s.follow)
	mux.HandleFunc("GET /api/v1/messages/{position}", s.detail)
	mux.HandleFunc("GET /api/v1/filter", CheckFilter)
	mux.HandleFunc("GET /api/v1/fields", func(w http.ResponseWriter, _ *http.Request) { reply.JSON(w, http.StatusOK, Fields("")) })
}

func (s *Messages) liveStream(w http.ResponseWriter, r *http.Request) {
	q := reply.ParseQuery(r)
	s.stream(w, r, q, s.viewers, "live.pcapng", func(*dissect.Decoder) event.Reader {
		return s.live(r.Context())
	})
}

func (s *Messages) export(w http.ResponseWriter, r *http.Request) {
	q := reply.ParseQuery(r)
	from, to := q.Span()
	s.stream(w, r, q, s.exports, "export.pcapng", func(d *dissect.Decoder) event.Reader {
		return d.Primed(s.archive.Between(r.Context(), from, to, event.Position{}))
	})
}

// compile reads the filter of a request, unless it refuses the request.
func compile(w http.ResponseWriter, q *reply.Query, fields *field.Set) (wanted *filter.Filter, ok bool) {
	wanted, err := filter.Compile(q.String("filter"), fields)
	if mistake, ok := errors.AsType[*filter.Error](err); ok {
		reply.JSON(w, http.StatusBadRequest, mistake)
		return nil, false
	}
	return wanted, !q.Refused(w)
}

// acquire takes a slot, or refuses the request if none falls free in time.
func acquire(w http.ResponseWriter, r *http.Request, slots chan struct{}, timeout time.Duration) bool {
	select {
	case slots <- struct{}{}:
		return true
	default:
	}
	select {
	case slots <- struct{}{}:
		return true
	case <-r.Context().Done():
	case <-time.After(timeout):
	}
	w.Header().Set("Retry-After", "5")
	reply.Error(w, http.StatusServiceUnavailable, "%d such requests are being served already", cap(slots))
	return false
}

// CheckFilter says what is wrong with a filter for messages, or with of=calls for calls.
func CheckFilter(w http.ResponseWriter, r *http.Request) {
	q := reply.ParseQuery(r)
	fields := dissect.Fields()
	if q.String("of") == "calls" {
		fields = calls.Fields
	}
	_, err := filter.Compile(q.String("filter"), fields)
	mistake, _ := errors.AsType[*filter.Error](err)
	if !q.Refused(w) {
		reply.JSON(w, http.StatusOK, map[string]any{"mistake": mistake})
	}
}

// stream sends as pcapng the messages that match, and every loss and alarm.
func (s *Messages) stream(w http.ResponseWriter, r *http.Request, q *reply.Query, slots chan struct{}, name string, open func(*dissect.Decoder) event.Reader) {
	wanted, ok := compile(w, q, dissect.Fields())
	if !ok || !acquire(w, r, slots, 0) {
		return
	}
	defer func() { <-slots }()
	reply.Attachment(w, reply.Pcapng, name)
	if r.Method == http.MethodHead {
		return
	}
	values := field.Select(wanted.Fields()...)
	decoder := dissect.New(dissect.Options{Network: s.network, Fields: values})
	events := open(decoder)
	defer events.Close()

	buffer := bufio.NewWriterSize(w, 32<<10)
	flush := func() error { return flushAll(w, buffer) }
	out, err := tracefile.NewWriter(buffer, tracefile.Header{})
	flushErr := flush()
	if err != nil || flushErr != nil {
		return
	}
	err = event.Each(events, func(e *event.Event) error {
		if e.Kind == event.KindTick && buffer.Buffered() > 0 {
			return flush()
		}
		if e.Kind == event.KindMessage && wanted != nil {
			decoder.Decode(e)
			if !wanted.Match(values.Values) {
				return nil
			}
		}
		return out.Write(e)
	})
	flushErr = flush()
	if err != nil || flushErr != nil {
		panic(http.ErrAbortHandler) // a clean end would pass for the whole answer
	}
}

// flushAll sends what a buffer holds, and what the server holds after it.
func flushAll(w http.ResponseWriter, buffer *bufio.Writer) error {
	bufferErr := buffer.Flush()
	serverErr := http.NewResponseController(w).Flush()
	return errors.Join(bufferErr, serverErr)
}
