package wire

import (
	"bufio"
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

// Heading says where in a probe's traces a batch is from. A batch is its Heading as a
// line of JSON, and then its events as a trace. They follow one another in one trace.
type Heading struct {
	// Probe is the ID of the probe's traces.
	Probe string `json:"probe"`
	// After is the last event of the batches before, and First this one's first.
	After event.Position `json:"after"`
	First event.Position `json:"first,omitzero"`
	Count int            `json:"count,omitempty"`
	// Complete is the time up to which all has now been sent. Ended says that a replay is over.
	Complete event.Time `json:"complete"`
	Ended    bool       `json:"ended,omitempty"`
	NoClock  bool       `json:"no_clock,omitempty"`
	// Pruned says that traces between After and First were deleted before they were sent.
	Pruned bool `json:"pruned,omitempty"`
}

// Last returns the position that the batch leads up to.
func (h *Heading) Last() event.Position {
	if h.Count == 0 {
		return h.After
	}
	return event.Position{Trace: h.First.Trace, Event: h.First.Event + uint64(h.Count) - 1}
}

const (
	batchKind    = 'B'
	longestProbe = 64
)

// Packer makes a batch. It is empty but for its Heading to begin with.
type Packer struct {
	Heading
	trace  bytes.Buffer
	writer *tracefile.Writer
}

// Takes reports whether an event follows on from those in the batch.
func (p *Packer) Takes(e *event.Event) bool {
	return p.Count == 0 || e.Position == event.Position{Trace: p.First.Trace, Event: p.Last().Event + 1}
}

// Add adds an event that the batch Takes.
func (p *Packer) Add(e *event.Event) {
	if p.Count == 0 {
		p.First = e.Position
		p.writer, _ = tracefile.NewWriter(&p.trace, tracefile.Header{}) // into memory
	}
	_ = p.writer.Write(e)
	p.Count, p.Complete = p.Count+1, e.Time
}

// Size returns the size of the events before compression.
func (p *Packer) Size() int { return p.trace.Len() }

// Pack returns the batch as it is sent.
func (p *Packer) Pack() []byte {
	heading, _ := json.Marshal(p.Heading) // this type always encodes
	return seal(batchKind, append(append(heading, '\n'), p.trace.Bytes()...))
}

// Batch is a batch that has been received. Its events have the probe's positions.
type Batch struct {
	Heading
	Events []event.Event
}

// buffers spares each batch the large buffer that a pcapng.Reader would make.
var buffers = sync.Pool{New: func() any { return bufio.NewReaderSize(nil, pcapng.MaxBlock) }}

// Unpack reads a batch: all of it, or none.
func Unpack(data []byte) (*Batch, error) {
	content, err := unseal(batchKind, data)
	if err != nil {
		return nil, err
	}
	b := new(Batch)
	heading, trace, _ := bytes.Cut(content, []byte{'\n'})
	switch err := json.Unmarshal(heading, &b.Heading); {
	case err != nil:
		return nil, fmt.Errorf("its heading: %w", err)
	case b.Probe == "" || len(b.Probe) > longestProbe:
		return nil, errors.New("its heading names no probe")
	case b.Count > 0 && (!b.After.Before(b.First) || b.First.Event == 0 || b.First.Event > math.MaxInt64):
		return nil, errors.New("its heading has the positions out of order")
	}
	buffer := buffers.Get().(*bufio.Reader)
	defer buffers.Put(buffer)
	buffer.Reset(bytes.NewReader(trace))
	var events event.Batch
	err = event.Each(tracefile.NewReader(buffer), func(e *event.Event) error {
		e.Position = event.Position{Trace: b.First.Trace, Event: b.First.Event + uint64(len(events.Events))}
		events.Add(e)
		return nil
	})
	switch b.Events = events.Events; {
	case errors.Is(err, tracefile.ErrNewer):
		return nil, ErrNewer
	case err != nil:
		return nil, fmt.Errorf("after event %d: %w", len(b.Events), err)
	case len(b.Events) != b.Count:
		return nil, fmt.Errorf("it holds %d events, and its heading says %d", len(b.Events), b.Count)
	}
	return b, nil
}
