package records

import (
	"cmp"
	"context"
	"net/http"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// place is where a record's message is in the traces, and its time, by which it is known there.
type place struct {
	event.Position
	time event.Time
}

// sendMessages answers with a record's messages as pcapng.
func (x *Index) sendMessages(ctx context.Context, w http.ResponseWriter, name string, places []place) error {
	slices.SortFunc(places, func(a, b place) int { return cmp.Or(cmp.Compare(a.Trace, b.Trace), cmp.Compare(a.Event, b.Event)) })
	places = slices.Compact(places)
	var found []*event.Event
	for rest := places; len(rest) > 0; {
		n := 1
		for n < len(rest) && rest[n].Trace == rest[0].Trace {
			n++
		}
		events := x.archive.Range(ctx, rest[0].Position, rest[n-1].Position)
		err := event.Each(events, func(e *event.Event) error {
			if slices.Contains(rest[:n], place{e.Position, e.Time}) {
				found = append(found, e.Clone())
			}
			return nil
		})
		if rest, err = rest[n:], cmp.Or(err, events.Close()); err != nil {
			return err
		}
	}
	if len(found) == 0 {
		reply.Error(w, http.StatusGone, "the traces with its messages have been pruned")
		return nil
	}
	if missing := len(places) - len(found); missing > 0 {
		found = slices.Insert(found, 0, &event.Event{Kind: event.KindLoss, Time: found[0].Time, Loss: &event.Loss{
			Cause: event.DamagedTrace, Start: places[0].time, End: places[len(places)-1].time, Count: 1, Messages: uint64(missing),
			Text: "some of the traces with these messages are pruned or damaged",
		}})
	}
	reply.Attachment(w, reply.Pcapng, name+".pcapng")
	out, _ := tracefile.NewWriter(w, tracefile.Header{})
	_ = event.Each(event.Of(found...), out.Write) // a client that has gone needs no answer
	return nil
}
