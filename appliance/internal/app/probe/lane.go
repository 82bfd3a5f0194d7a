package probe

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/appliance/internal/input/realtime"
	"github.com/siete-probe/siete/board"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/capture"
)

// lane decodes one line, on a goroutine of its own. Its times are line time.
type lane struct {
	receiver *line.Receiver
	framer   Framer
	latch    bool
	ended    bool
	last     event.Time // where the last block ended

	blocks []capture.Block
	// events has those not yet merged, from next on.
	events, spare event.Batch
	next          int
	start, done   chan struct{}
}

// Framer is what a line's framer has reported.
type Framer struct {
	Present      bool   `json:"present"`
	Violations   uint64 `json:"bipolar_violations"`
	CRCErrors    uint64 `json:"crc_errors"`
	FarEndErrors uint64 `json:"far_end_errors"`
}

func newLane(i int, settings *config.Settings, cores []int) *lane {
	l := &lane{latch: settings.Board.Type == config.Latch, start: make(chan struct{}), done: make(chan struct{})}
	l.receiver = line.NewReceiver(line.Options{
		Name: board.LineName(i), Direction: event.Sent + event.Direction(i), Settings: settings.Lines.Both()[i],
		FillIn: settings.Traces.FillIn, Retransmissions: settings.Traces.Retransmissions, Emit: func(e *event.Event) { l.events.Add(e) },
	})
	go func() {
		if len(cores) > 0 {
			_ = realtime.Pin(cores[i%len(cores)]) // it decodes as well anywhere
		}
		for range l.start {
			for i := range l.blocks {
				l.take(&l.blocks[i])
			}
			l.blocks = l.blocks[:0]
			l.done <- struct{}{}
		}
	}()
	return l
}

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
	at, end := event.Time(b.Time), event.Time(b.End)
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
		if end.Sub(at) > 50*time.Millisecond {
			l.gapAlarm(end, b.Cause)
		}
	case capture.End:
		l.end()
	}
	l.last = max(l.last, end)
}

// gapAlarm raises the alarm that goes with a cause, and clears those of the others.
func (l *lane) gapAlarm(at event.Time, cause capture.Cause) {
	for c, gap := range gaps {
		text := ""
		if capture.Cause(c) == cause {
			text = gap.text
		}
		if gap.alarm != "" && (l.latch || text != "") {
			l.receiver.Alarm(at, gap.alarm, text)
		}
	}
}

func (l *lane) takeStatus(at event.Time, s capture.FramerState) {
	f := &l.framer
	f.Present = s.Present
	f.Violations, f.CRCErrors, f.FarEndErrors = f.Violations+uint64(s.Violations), f.CRCErrors+uint64(s.CRCErrors), f.FarEndErrors+uint64(s.FarEndErrors)
	when := func(on bool, text string) string { return map[bool]string{true: text}[on] }
	l.receiver.Alarm(at, "no-framer", when(!s.Present, "no framer answers: check the board's power and ribbon cable, and run the self-test"))
	if l.latch {
		l.receiver.Alarm(at, "remote-alarm", when(s.RemoteAlarm, line.RemoteAlarmText))
	}
}

func (l *lane) end() {
	if !l.ended {
		l.ended = true
		l.receiver.End()
	}
}

// head returns the next event if it lies before a time.
func (l *lane) head(before event.Time) *event.Event {
	if l.next < len(l.events.Events) && l.events.Events[l.next].Time < before {
		return &l.events.Events[l.next]
	}
	return nil
}

// compact drops the events that have been merged.
func (l *lane) compact() {
	l.spare.Reset()
	for i := range l.events.Events[l.next:] {
		l.spare.Add(&l.events.Events[l.next+i])
	}
	l.events, l.spare, l.next = l.spare, l.events, 0
}
