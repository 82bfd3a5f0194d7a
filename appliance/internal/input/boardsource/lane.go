package boardsource

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/appliance/internal/input/source"
	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/capture"
)

// lane decodes one line, on a goroutine of its own. Its times are line time.
type lane struct {
	receiver *line.Receiver
	framer   source.Framer
	latch    bool
	ended    bool
	last     event.Time // where the last block ended

	blocks []capture.Block
	// events has those not yet merged, from next on.
	events event.Batch
	spare  event.Batch
	next   int
	// Between start and done the lane belongs to its own goroutine, and otherwise to the pipeline's.
	start, done chan struct{}
}

func newLanes(settings *config.Settings) []*lane {
	lanes := make([]*lane, capture.Lines)
	for i := range lanes {
		l := &lane{
			latch: settings.Board.Type == config.Latch,
			start: make(chan struct{}),
			done:  make(chan struct{}),
		}
		l.receiver = line.NewReceiver(line.Options{
			Name:            board.LineName(i),
			Direction:       event.Sent + event.Direction(i),
			Settings:        settings.Lines.Both()[i],
			FillIn:          settings.Traces.FillIn,
			Retransmissions: settings.Traces.Retransmissions,
			Emit:            l.events.Add,
		})
		lanes[i] = l
	}
	return lanes
}

// add queues a block for the next round.
func (l *lane) add(b capture.Block) { l.blocks = append(l.blocks, b) }

// run decodes the queued blocks at each start, until that channel is closed.
func (l *lane) run() {
	for range l.start {
		for i := range l.blocks {
			l.take(&l.blocks[i])
		}
		l.blocks = l.blocks[:0]
		l.done <- struct{}{}
	}
}

// gapAlarmAfter is how long a gap must be to raise its alarm.
const gapAlarmAfter = 50 * time.Millisecond

// gaps has, for each cause of a gap, its loss and the alarm that goes with it, if any.
var gaps = [...]struct {
	cause       event.Cause
	alarm, text string
}{
	capture.Overflow:       {event.FIFOOverflow, "", "the FIFO was read too late and overflowed: give capture an isolated core and SCHED_FIFO"},
	capture.MissedDeadline: {event.MissedDeadline, "", "the latch was read too late: give capture an isolated core and SCHED_FIFO, or use the fifo board"},
	capture.RingOverrun:    {event.RingOverrun, "", "the ring ran full: the decoder was stopped, or held up by the disk, for over a minute"},
	capture.Down:           {event.CaptureDown, "", "capture was not running"},
	capture.NoClock:        {event.NoClock, "no-clock", "no clock from the line: check the tap, the line interface and the framer"},
	capture.Scanning:       {event.Scanning, "", "the latch was searching other timeslots for signalling: name the right one under [line]"},
	capture.NoSync:         {event.LostAlignment, "no-alignment", "no frame alignment: the signal is missing, weak or slipping; check the tap"},
	capture.AllOnes:        {event.AIS, "ais", line.AISText},
}

func (l *lane) take(b *capture.Block) {
	at := event.Time(b.Time)
	end := event.Time(b.End)
	switch b.Kind {
	case capture.Status:
		l.takeStatus(at, b.Framer())
		return
	case capture.Bits:
		l.receiver.Alarm(at, "no-clock", "")
		l.receiver.Bits(at, b.Data)
	case capture.Octets:
		l.gapAlarm(at, 0)
		l.receiver.Octets(at, int(b.Timeslot), b.Data)
	case capture.Gap:
		gap := gaps[b.Cause]
		l.receiver.Break(&event.Loss{Cause: gap.cause, Start: at, End: end, Count: 1, Text: gap.text})
		if end.Sub(at) > gapAlarmAfter {
			l.gapAlarm(end, b.Cause)
		}
	case capture.End:
		l.end()
	}
	l.last = max(l.last, end)
}

// gapAlarm raises the alarm that goes with a cause. On the latch board it also clears those
// of the other causes; on the fifo board the receiver does, from the bits.
func (l *lane) gapAlarm(at event.Time, cause capture.Cause) {
	for c, gap := range gaps {
		switch {
		case gap.alarm == "":
		case capture.Cause(c) == cause:
			l.receiver.Alarm(at, gap.alarm, gap.text)
		case l.latch:
			l.receiver.Alarm(at, gap.alarm, "")
		}
	}
}

const noFramerText = "no framer answers: check the board's power and ribbon cable, and run the self-test"

func (l *lane) takeStatus(at event.Time, s capture.FramerState) {
	l.framer.Present = s.Present
	l.framer.Violations += uint64(s.Violations)
	l.framer.CRCErrors += uint64(s.CRCErrors)
	l.framer.FarEndErrors += uint64(s.FarEndErrors)
	l.setAlarm(at, "no-framer", !s.Present, noFramerText)
	if l.latch {
		l.setAlarm(at, "remote-alarm", s.RemoteAlarm, line.RemoteAlarmText)
	}
}

func (l *lane) setAlarm(at event.Time, name string, raised bool, text string) {
	if !raised {
		text = ""
	}
	l.receiver.Alarm(at, name, text)
}

func (l *lane) end() {
	if !l.ended {
		l.ended = true
		l.receiver.End()
	}
}

// nextTime returns the time of the next event, or event.Latest if there is none.
func (l *lane) nextTime() event.Time {
	if l.next == len(l.events.Events) {
		return event.Latest
	}
	return l.events.Events[l.next].Time
}

// pop takes the next event. It holds until compact.
func (l *lane) pop() *event.Event {
	e := &l.events.Events[l.next]
	l.next++
	return e
}

// compact drops the events that have been merged.
func (l *lane) compact() {
	l.spare.Reset()
	for i := l.next; i < len(l.events.Events); i++ {
		l.spare.Add(&l.events.Events[i])
	}
	l.events, l.spare = l.spare, l.events
	l.next = 0
}
