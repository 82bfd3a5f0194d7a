package probe

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/source"
)

// unstoredLoss is the loss of a disk that fails, with the clock's offset in its times.
type unstoredLoss struct {
	event.Loss
	Offset time.Duration `json:"offset_ns"`
}

// diskNote keeps the loss of a failing disk with the source, so that its count outlives
// this process although it cannot be written.
type diskNote struct {
	// note is nil if the source has no place for one.
	note source.Note
	// inUse says that the note holds a loss.
	inUse bool
}

// load returns the loss that an earlier run left, in source time, or nil.
func (n *diskNote) load() *event.Loss {
	if n.note == nil {
		return nil
	}
	var unstored *unstoredLoss
	found := n.note.Get(&unstored)
	n.inUse = found && unstored != nil
	if !n.inUse {
		return nil
	}
	return shifted(&unstored.Loss, -unstored.Offset)
}

// store notes a failure, or with nil that there is none.
func (n *diskNote) store(failure *event.Loss, offset time.Duration) {
	switch {
	case n.note == nil:
	case failure != nil:
		n.note.Put(unstoredLoss{Loss: *failure, Offset: offset})
		n.inUse = true
	case n.inUse:
		n.note.Put(nil)
		n.inUse = false
	}
}

// shifted returns a copy of a loss with its times moved.
func shifted(loss *event.Loss, by time.Duration) *event.Loss {
	moved := *loss
	moved.Start = loss.Start.Add(by)
	moved.End = loss.End.Add(by)
	return &moved
}
