package api

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/store/records"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// listing answers for the records of one kind.
type listing[T any] struct {
	*Records
	kind   *search.Kind[T]
	finder records.Finder[T]
}

func (l listing[T]) routes(mux *http.ServeMux) {
	path := "GET /api/v1/" + l.kind.Name
	mux.Handle(path, handler(l.page))
	if l.kind.Places != nil {
		mux.Handle(path+"/{id}", handler(l.one))
		mux.Handle(path+"/{id}/messages.pcapng", handler(l.messages))
	}
}

func (l listing[T]) page(w http.ResponseWriter, r *http.Request) error {
	q := reply.ParseQuery(r)
	limit := q.Int("limit", 100, 1, MaxPage)
	query := ParseSearch(q, l.kind)
	asCSV := q.WantsCSV()
	if q.Refused(w) {
		return nil
	}
	if start, ok := search.StartOf(q.String("after")); ok {
		query.Before = &search.Head{Start: start, ID: q.String("after")}
	}
	// One more than a page tells whether there is a next.
	found, err := l.finder.Newest(r.Context(), query, limit+1)
	if err != nil {
		return err
	}
	page := map[string]any{}
	if len(found) > limit {
		found = found[:limit]
		page["next"] = reply.Next(w, r, l.kind.Head(found[limit-1]).ID)
	}
	if asCSV {
		sendCSV(w, l.kind, found)
		return nil
	}
	page[l.kind.Name] = found
	reply.JSON(w, http.StatusOK, page)
	return nil
}

func sendCSV[T any](w http.ResponseWriter, kind *search.Kind[T], list []*T) {
	content := []byte(kind.CSVHeader)
	for _, record := range list {
		content = kind.AppendCSV(record, content)
	}
	reply.CSV(w, kind.Name+".csv", content)
}

// find returns the record that a request names. If there is none, it answers and returns nil.
func (l listing[T]) find(w http.ResponseWriter, r *http.Request) (*T, error) {
	found, err := l.finder.Newest(r.Context(), search.ByID(r.PathValue("id")), 1)
	if err != nil {
		return nil, err
	}
	if len(found) == 0 {
		reply.Error(w, http.StatusNotFound, "no such %s", l.kind.Singular())
		return nil, nil
	}
	return found[0], nil
}

func (l listing[T]) one(w http.ResponseWriter, r *http.Request) error {
	record, err := l.find(w, r)
	if record != nil {
		reply.JSON(w, http.StatusOK, record)
	}
	return err
}

// messages answers with a record's messages, as pcapng.
func (l listing[T]) messages(w http.ResponseWriter, r *http.Request) error {
	record, err := l.find(w, r)
	if record == nil {
		return err
	}
	events, err := readPlaces(r.Context(), l.Archive, l.kind.Places(record))
	if err != nil {
		return err
	}
	if len(events) == 0 {
		reply.Error(w, http.StatusGone, "the traces with its messages have been pruned")
		return nil
	}
	reply.Attachment(w, reply.Pcapng, l.kind.Singular()+"-"+l.kind.Head(record).ID+".pcapng")
	out, err := tracefile.NewWriter(w, tracefile.Header{})
	if err == nil {
		_ = event.Each(event.Of(events...), out.Write) // a client that has gone needs no answer
	}
	return nil
}

// readPlaces returns the messages that the traces still have of some. If that is a part of
// them, a loss comes first that says so.
func readPlaces(ctx context.Context, archive event.Archive, places []search.Place) ([]*event.Event, error) {
	slices.SortFunc(places, func(a, b search.Place) int {
		return cmp.Or(cmp.Compare(a.Trace, b.Trace), cmp.Compare(a.Event, b.Event))
	})
	places = slices.Compact(places)
	var found []*event.Event
	for rest := places; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].Trace == rest[0].Trace {
			n++
		}
		inTrace := rest[:n]
		rest = rest[n:]
		events := archive.Range(ctx, inTrace[0].Position, inTrace[n-1].Position)
		err := event.Each(events, func(e *event.Event) error {
			if slices.Contains(inTrace, search.Place{Position: e.Position, Time: e.Time}) {
				found = append(found, e.Clone())
			}
			return nil
		})
		closeErr := events.Close()
		if err != nil || closeErr != nil {
			return nil, errors.Join(err, closeErr)
		}
	}
	missing := len(places) - len(found)
	if missing == 0 || len(found) == 0 {
		return found, nil
	}
	loss := &event.Loss{
		Cause:    event.DamagedTrace,
		Start:    places[0].Time,
		End:      places[len(places)-1].Time,
		Count:    1,
		Messages: uint64(missing),
		Text:     "some of the traces with these messages are pruned or damaged",
	}
	return slices.Insert(found, 0, &event.Event{Kind: event.KindLoss, Time: found[0].Time, Loss: loss}), nil
}
