package api

import (
	"encoding/hex"
	"net/http"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/decode/render"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
	"github.com/siete-probe/siete/firmware/field"
)

// Detail is a message in full.
type Detail struct {
	*Row
	// Octets has, in hex, the message and then what was reassembled with it.
	Octets []string `json:"octets"`
	Tree   []Node   `json:"tree"`
}

// Node is a line of the tree.
type Node struct {
	Depth uint8  `json:"depth"`
	Title string `json:"title"`
	Text  string `json:"text,omitempty"`
	// Field and Value are as a filter names them.
	Field string `json:"field,omitempty"`
	Value string `json:"value,omitempty"`
	// Buffer counts into Octets. Masks has the field's bits of each of its octets, unless they are all.
	Buffer uint8 `json:"buffer"`
	Offset int   `json:"offset"`
	Size   int   `json:"size"`
	Masks  []int `json:"masks,omitempty"`
	Broken bool  `json:"broken,omitempty"`
}

// How many events before and after a message are read, to learn its label, its invoke and its first segments.
const (
	eventsBefore = 2000
	eventsAfter  = 500
)

func (s *Messages) detail(w http.ResponseWriter, r *http.Request) {
	at, err := parseID(r.PathValue("position"))
	if err != nil {
		reply.Error(w, http.StatusBadRequest, "%v", err)
		return
	}
	if !acquire(w, r, s.readers, maxScanTime) {
		return
	}
	defer func() { <-s.readers }()
	tree := field.Tree()
	decoder := dissect.New(dissect.Options{Network: s.network, Fields: tree, Upper: true})
	first := event.Position{Trace: at.Trace, Event: at.Event - min(at.Event, eventsBefore)}
	last := event.Position{Trace: at.Trace, Event: at.Event + eventsAfter}
	events := decoder.Primed(s.archive.Range(r.Context(), first, last))
	defer events.Close()
	for {
		e, err := events.Next()
		if err != nil || at.Before(e.Position) {
			break
		}
		if e.Kind != event.KindMessage {
			continue
		}
		p := decoder.Decode(e)
		if e.Position == at {
			reply.JSON(w, http.StatusOK, detailOf(p, decoder.Names, tree))
			return
		}
	}
	reply.Error(w, http.StatusNotFound, "no such message: its trace may have been pruned")
}

func detailOf(p *dissect.Packet, names *dissect.Names, tree *field.Collector) *Detail {
	d := &Detail{Row: rowOf(p, names)}
	for _, octets := range render.Octets(p, tree) {
		d.Octets = append(d.Octets, hex.EncodeToString(octets))
	}
	for i := range tree.Values {
		v := &tree.Values[i]
		if !v.Unseen {
			d.Tree = append(d.Tree, nodeOf(v))
		}
	}
	return d
}

func nodeOf(v *field.Value) Node {
	title, text := render.Label(v)
	n := Node{
		Depth:  v.Depth,
		Title:  title,
		Text:   string(render.AppendSafe(nil, text)),
		Buffer: v.Buffer,
		Offset: v.Offset,
		Size:   v.Size,
		Broken: v.Broken,
	}
	if v.Field != nil {
		n.Field = v.Field.Name
		if !v.Field.IsGroup() {
			n.Value = string(v.Append(nil))
		}
	}
	if v.Mask != 0 {
		for at := range min(8, v.Size) {
			n.Masks = append(n.Masks, int(byte(v.Mask>>(8*at))))
		}
	}
	return n
}
