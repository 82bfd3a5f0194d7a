package event

// Batch holds copies of events in storage that is used again after Reset.
type Batch struct {
	Events []Event
	octets []byte
}

// Add appends a copy of e.
func (b *Batch) Add(e *Event) {
	b.Events = append(b.Events, *e)
	m := &b.Events[len(b.Events)-1].Message
	m.Header, m.Body = b.keep(m.Header), b.keep(m.Body)
	if m.Routing != nil {
		m.Routing = new(*m.Routing)
	}
}

func (b *Batch) keep(data []byte) []byte {
	if data == nil {
		return nil
	}
	b.octets = append(b.octets, data...)
	return b.octets[len(b.octets)-len(data) : len(b.octets) : len(b.octets)]
}

// Reset empties the batch.
func (b *Batch) Reset() { b.Events, b.octets = b.Events[:0], b.octets[:0] }
