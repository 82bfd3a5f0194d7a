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
	// Event and Message are the times of the last of each, or feed.Earliest. Ties is
	// how many messages have that very time.
	Event, Message event.Time
	Ties           int

	sound int64
}

func (s *Store) ending(sequence uint64) (Ending, error) {
	end := Ending{Event: event.Earliest, Message: event.Earliest}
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
		case e.Kind != event.KindMessage:
			end.Event = e.Time
		case e.Time == end.Message:
			end.Ties++
		default:
			end.Event, end.Message, end.Ties = e.Time, e.Time, 1
		}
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
	const farthest = 64
	traces := s.List()
	for _, info := range slices.Backward(traces[max(0, len(traces)-farthest):]) {
		end, _ := s.ending(info.Sequence) // what could be read of it will do
		if !ok {
			last, ok = end, true
		} else if end.Session != last.Session {
			break
		}
		shift := last.Offset - end.Offset
		if last.Event == event.Earliest && end.Event != event.Earliest {
			last.Event = end.Event.Add(shift)
		}
		if end.Ties > 0 {
			last.Message, last.Ties = end.Message.Add(shift), end.Ties
			break
		}
	}
	return last, ok
}
