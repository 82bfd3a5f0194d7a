package line

import (
	"fmt"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/e1"
	"github.com/siete-probe/siete/firmware/hdlc"
	"github.com/siete-probe/siete/firmware/mtp2"
)

// link decodes one direction of one signalling link.
type link struct {
	layout
	id        *event.Link
	timeslots []int

	// live is false once the link has fallen silent. Its timeslots are then searched
	// again, so that voice in them is never taken for messages.
	live    bool
	quiet   int  // windows in a row with neither a unit nor clean flags
	running bool // the decoder has had every frame since start
	start   int64
	trusted bool // a unit has come since the link was found; what lay before is no error

	decoder  hdlc.Decoder
	monitor  mtp2.Monitor
	lastUnit event.Time
	down     bool // the link-down alarm stands
	errored  uint64
	damage   *event.Loss // not yet told, or told as open
	meter    meter
}

// mostLinks bounds the links remembered for a line whose layout keeps changing.
const mostLinks = 64

// adopt starts decoding a link, in place of any other on its timeslots.
func (r *Receiver) adopt(found layout) {
	var same *link
	for _, l := range r.links {
		if l.layout == found {
			same = l
		} else if l.live && l.slots&found.slots != 0 {
			l.silence(r, r.complete)
		}
	}
	if same == nil {
		same = newLink(r, found)
		if len(r.links) == mostLinks {
			i := slices.IndexFunc(r.links, func(l *link) bool { return !l.live })
			r.links[i].finish(r, r.complete)
			r.links = slices.Delete(r.links, i, i+1)
		}
		for _, l := range r.links {
			if l.id.Timeslot == same.id.Timeslot { // the alarm goes by timeslot
				same.down, l.down = same.down || l.down, false
			}
		}
		r.links = append(r.links, same)
		slices.SortStableFunc(r.links, func(a, b *link) int { return a.id.Timeslot - b.id.Timeslot })
	}
	if !same.live {
		same.live, same.running, same.trusted, same.quiet = true, false, false, 0
	}
}

func newLink(r *Receiver, found layout) *link {
	name := fmt.Sprintf("%s ts%v", r.options.Name, found.slots)
	if found.slots == 1 {
		name = r.options.Name
	}
	return &link{
		layout: found, timeslots: found.slots.list(),
		id: &event.Link{
			Name: name, Line: r.options.Name, Timeslot: found.slots.first(), Width: found.slots.count(),
			Direction: r.options.Direction, AnnexA: found.annexA,
		},
		meter: newMeter(r.clock.at(r.window.start)),
	}
}

// decode takes the link's octets of one window, which ends at now.
func (l *link) decode(r *Receiver, octets []byte, now event.Time) {
	if !l.running {
		l.decoder.Reset(l.format)
		l.running, l.start = true, r.window.start
	}
	var u mtp2.Unit
	good, bad := false, false
	l.decoder.Feed(octets)
	for f := l.decoder.Next(); f != nil; f = l.decoder.Next() {
		// A wrong length indicator makes a unit errored, whatever its FCS (Q.703 §4.1).
		if f.Err == nil && u.Parse(f.Data, l.annexA) == nil && u.Consistent() {
			good, l.trusted = true, true
			l.unit(r, f, &u)
		} else if bad = true; l.trusted {
			l.errored += uint64(f.Count)
			l.harm(event.BadFCS, l.timeAt(r, f.End)).Count += uint64(f.Count)
		}
	}
	if good || !bad && l.decoder.Synced() {
		l.quiet = 0
	} else if l.quiet++; l.quiet > 1 && len(octets) >= windowFrames {
		l.silence(r, now)
	}
}

// timeAt returns the time at which a number of the link's bits had come.
func (l *link) timeAt(r *Receiver, bits int64) event.Time {
	octet, bit := (bits-1)/8, (bits-1)%8
	if l.format.Rate56 {
		octet, bit = (bits-1)/7, (bits-1)%7
	}
	frame, slot := octet, l.timeslots[0]
	if width := int64(len(l.timeslots)); width > 1 {
		frame, slot = octet/width, l.timeslots[octet%width]
	}
	return r.clock.at(l.start + frame*e1.FrameBits + int64(slot)*8 + bit + 1)
}

func (l *link) unit(r *Receiver, f *hdlc.Frame, u *mtp2.Unit) {
	before, now := l.monitor.State, l.timeAt(r, f.End)
	repeat, missed := l.monitor.Observe(u, f.Count)
	if missed > 0 {
		l.harm(event.SequenceGap, now).Messages += uint64(missed)
	} else if missed < 0 && l.damage != nil && l.damage.Messages > 0 {
		l.damage.Messages--
	}
	l.lastUnit = now

	kind, wanted := u.Kind(), r.options.FillIn
	switch kind {
	case mtp2.MSU:
		wanted = !repeat || r.options.Retransmissions
	case mtp2.LSSU:
		wanted = !repeat || r.options.FillIn
	}
	for back := f.Count - 1; wanted && !r.options.countOnly && back >= 0; back-- {
		e := event.Event{Kind: event.KindMessage, Time: now, Message: event.Message{
			Link: l.id, Payload: event.PayloadOf(kind), Header: f.Data[:mtp2.HeaderLen(l.annexA)], Body: u.Body, Repeat: repeat,
		}}
		if back > 0 {
			e.Time = l.timeAt(r, f.End-int64(back*f.Period))
		}
		r.emit(&e)
	}
	if l.monitor.State != before {
		l.tellState(r, now)
	}
}

func (l *link) silence(r *Receiver, now event.Time) {
	l.live, l.monitor.State = false, mtp2.Silent
	l.monitor.Interrupt()
	l.tellState(r, now)
}

func (l *link) tellState(r *Receiver, now event.Time) {
	advice := stateAdvice(l.monitor.State)
	if down := advice != ""; down != l.down {
		l.down = down
		r.emit(&event.Event{Kind: event.KindAlarm, Time: now, Alarm: &event.Alarm{
			Name: "link-down", Line: l.id.Line, Timeslot: l.id.Timeslot, Raised: down, Text: advice,
		}})
	}
}

// stateAdvice words a state in which a link carries no traffic.
func stateAdvice(s mtp2.State) string {
	switch s {
	case mtp2.Silent:
		return "the link has fallen silent: its terminal is off, or the timeslot is no longer connected to it"
	case mtp2.OutOfService:
		return "the link is out of service (SIOS): it is blocked or has failed at the sending end"
	case mtp2.Aligning, mtp2.Proving:
		return "the link is aligning: if that goes on, check the other direction and the line's error counts"
	case mtp2.ProcessorOutage:
		return "the sending end reports a processor outage (SIPO): look at that exchange"
	}
	return ""
}

// settle is how long a link must be clean for its damage to count as over. It
// gives a retransmission the time to fill a gap.
const settle = time.Second

// harm returns the loss that damage seen now belongs to. It reaches back to the
// last good unit.
func (l *link) harm(cause event.Cause, now event.Time) *event.Loss {
	if l.damage == nil {
		l.damage = &event.Loss{Cause: cause, Line: l.id.Line, Timeslot: l.id.Timeslot, Start: l.lastUnit}
	}
	if cause == event.BadFCS && !l.damage.Open {
		l.damage.Cause = cause
	}
	l.damage.End = now
	return l.damage
}

// tick tells what has become due.
func (l *link) tick(r *Receiver, now event.Time) {
	switch d := l.damage; {
	case d == nil:
	case now.Sub(d.End) >= settle:
		l.tellDamage(r, now, false)
	case !d.Open && d.End.Sub(d.Start) >= settle && d.Count > 1:
		l.tellDamage(r, now, true)
	}
	l.meter.tick(r, l, now)
}

func (l *link) tellDamage(r *Receiver, now event.Time, open bool) {
	loss := *l.damage
	if l.damage.Open = open; !open {
		l.damage = nil
	}
	loss.Open = open
	switch {
	case loss.Cause == event.BadFCS:
		loss.Text = "damaged signal units: the line has bit errors, or the tap is poor"
	case loss.Messages == 0:
		return // all came again
	default:
		loss.Count, loss.Text = 1, "messages went by unseen"
	}
	if loss.Messages > 0 {
		loss.Text += fmt.Sprintf("; the sequence numbers show %d missing", loss.Messages)
	}
	r.emit(&event.Event{Kind: event.KindLoss, Time: now, Loss: &loss})
}

func (l *link) finish(r *Receiver, now event.Time) {
	if l.damage != nil {
		l.tellDamage(r, now, false)
	}
	l.meter.tell(r, l, now)
}
