package traces

import (
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

// Ending is how a trace ends.
type Ending struct {
	tracefile.Stamp
	// Event and Message are the times of the last of each, or event.Earliest. Ties is
	// how many messages have that very time.
	Event, Message event.Time
	Ties           int
	// Losses are those that were written at the time of the last event.
	Losses []*event.Loss

	first event.Time // of the first event, or event.Latest
	sound int64
}

func (s *Store) ending(sequence uint64) (Ending, error) {
	end := Ending{Event: event.Earliest, Message: event.Earliest, first: event.Latest}
	t, err := s.openTrace(sequence)
	if err != nil {
		return end, err
	}
	defer t.close()
	for {
		e, err := t.events.Next()
		end.Stamp, end.sound = t.events.Header.Stamp, t.events.Sound
		switch {
		case errors.As(err, new(*pcapng.DamageError)):
		case errors.Is(err, io.EOF) || errors.Is(err, pcapng.ErrCutOff):
			return end, nil
		case err != nil:
			return end, err
		default:
			end.add(e)
		}
	}
}

// add takes a trace's next event.
func (end *Ending) add(e *event.Event) {
	end.first = min(end.first, e.Time)
	if e.Time != end.Event {
		end.Event = e.Time
		end.Losses = nil
	}
	switch {
	case e.Kind == event.KindLoss:
		end.Losses = append(end.Losses, e.Loss)
	case e.Kind != event.KindMessage:
	case e.Time == end.Message:
		end.Ties++
	default:
		end.Message = e.Time
		end.Ties = 1
	}
}

// addEarlier takes the ending of the trace before those that have been taken. Events of one
// time lie in several traces if a restart came between them.
func (end *Ending) addEarlier(earlier Ending) {
	if earlier.Event == event.Earliest {
		return
	}
	shift := end.Offset - earlier.Offset
	if end.Event == event.Earliest {
		end.Event = earlier.Event.Add(shift)
	}
	if end.Event == earlier.Event.Add(shift) {
		end.Losses = append(end.Losses, earlier.Losses...)
	}
	if earlier.Ties == 0 {
		return
	}
	if end.Ties == 0 {
		end.Message = earlier.Message.Add(shift)
	}
	if end.Message == earlier.Message.Add(shift) {
		end.Ties += earlier.Ties
	}
}

// mendLast cuts off what a crash left half written. Only the last trace can be
// torn, since each is synced before the next begins.
func (s *Store) mendLast() {
	if len(s.traces) == 0 || s.traces[len(s.traces)-1].Compressed {
		return
	}
	info := &s.traces[len(s.traces)-1]
	path := s.path(info.Name)
	end, err := s.ending(info.Sequence)
	switch {
	case err != nil:
	case end.sound == 0:
		// Not even its start reached the disk. What did is kept, but is no trace.
		if s.traces = s.traces[:len(s.traces)-1]; info.Size == 0 {
			err = os.Remove(path)
		} else {
			err = os.Rename(path, path+".damaged")
		}
	default:
		if end.sound < info.Size {
			s.options.Warn(fmt.Sprintf("%s was torn: its last %d octets are cut off", info.Name, info.Size-end.sound))
			info.Size, err = end.sound, os.Truncate(path, end.sound)
		}
		info.End = max(info.Start, end.Event)
		err = errors.Join(err, os.Chtimes(path, time.Time{}, info.End.UTC()))
	}
	if err != nil {
		s.options.Warn(fmt.Sprintf("cannot mend %s: %v", info.Name, err))
	}
}

// Ending returns how the traces end, with all times as the last trace counts them,
// or false if there are none.
func (s *Store) Ending() (last Ending, ok bool) {
	// A message further back than this many traces is no longer in any ring.
	const maxTraces = 64
	traces := s.List()
	for _, info := range slices.Backward(traces[max(0, len(traces)-maxTraces):]) {
		end, _ := s.ending(info.Sequence) // what could be read of it will do
		switch {
		case !ok:
			last = end
			ok = true
		case end.Session != last.Session:
			return last, true
		default:
			last.addEarlier(end)
		}
		// Nothing before a trace that starts earlier than the last message can be tied with it.
		if last.Ties > 0 && end.first < last.Message.Add(end.Offset-last.Offset) {
			break
		}
	}
	return last, ok
}
