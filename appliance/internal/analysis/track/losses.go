package track

import (
	"slices"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// maxLasting bounds the losses that are remembered as going on.
const maxLasting = 256

// losses counts the losses, and knows those that are going on.
type losses struct {
	count   uint32
	lasting []*event.Loss
}

func (l *losses) add(loss *event.Loss) {
	l.count++
	l.lasting = slices.DeleteFunc(l.lasting, func(other *event.Loss) bool {
		return other.Cause == loss.Cause && other.Line == loss.Line && other.Timeslot == loss.Timeslot
	})
	if loss.Open && len(l.lasting) < maxLasting {
		l.lasting = append(l.lasting, loss)
	}
}
