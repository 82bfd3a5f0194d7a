package line

import (
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/firmware/e1"
)

// health turns the states of a line into losses and alarms.
type health struct {
	known bool
	state e1.State
	since event.Time
	spent [4]time.Duration // in each state

	outage *event.Loss // frames are missing, and this says since when
	alarms []*event.Alarm
}

const (
	// alarmAfter keeps the frame or two around a slip from raising an alarm.
	alarmAfter = 10 * time.Millisecond
	// openAfter is how long an outage lasts before it is told as going on.
	openAfter = 500 * time.Millisecond
	// margin covers the frames on either side of a break, which may be damaged or
	// come before the first FAS.
	margin = 2 * e1.FrameTime
)

// trouble words a state in which a line has no frames.
func trouble(s e1.State) (alarm string, cause event.Cause, text string) {
	switch s {
	case e1.AIS:
		return "ais", event.AIS, AISText
	case e1.NoSignal:
		return "no-signal", event.LostAlignment, "no signal: check the tap and its cable"
	}
	return "no-alignment", event.LostAlignment, "no frame alignment: the signal is weak, unframed or not E1; check the tap's level and impedance"
}

// AISText words all ones.
const AISText = "no frame alignment, all ones (AIS): the far end, or a section before it, is out of service"

const slipText = "a slip: bits or frames were lost or repeated; if that recurs, check the exchanges' synchronisation"

// see takes the state of a stretch of the line.
func (h *health) see(r *Receiver, state e1.State, from, to event.Time) {
	h.spent[state] += to.Sub(from)
	if !h.known || state != h.state {
		if old, _, _ := trouble(h.state); h.state != e1.Aligned {
			r.Alarm(from, old, "")
		}
		h.known, h.state, h.since = true, state, from
	}
	if state == e1.Aligned {
		h.closeOutage(r, from)
		return
	}
	if h.outage == nil {
		h.outage = &event.Loss{Cause: event.Slip, Line: r.options.Name, Start: from.Add(-margin), Count: 1, Text: slipText}
	}
	h.outage.End = to
	alarm, cause, text := trouble(state)
	if lasting := to.Sub(h.since) >= alarmAfter; lasting {
		r.Alarm(h.since.Add(alarmAfter), alarm, text)
	} else if h.outage.Cause != event.Slip || to.Sub(h.outage.Start) < 4*margin {
		cause, text = h.outage.Cause, h.outage.Text
	}
	if !h.outage.Open {
		h.outage.Cause, h.outage.Text = cause, text
	}
	h.tellIfLasting(r)
}

// frames takes what an aligned span showed.
func (h *health) frames(r *Receiver, slipped bool, from, to event.Time) {
	if slipped {
		const foundWithin = 6 * time.Millisecond
		r.emit(&event.Event{Kind: event.KindLoss, Time: to, Loss: &event.Loss{
			Cause: event.Slip, Line: r.options.Name, Start: from.Add(-foundWithin), End: to, Count: 1, Text: slipText,
		}})
	}
	text := ""
	if r.aligner.RemoteAlarm() {
		text = RemoteAlarmText
	}
	r.Alarm(to, "remote-alarm", text)
}

// RemoteAlarmText words the A bit.
const RemoteAlarmText = "remote alarm: the sending end gets no good signal; look at the other direction"

// gap takes a stretch in which the line was not captured.
func (h *health) gap(r *Receiver, loss event.Loss) {
	if h.outage != nil && h.outage.Cause == loss.Cause && loss.Start <= h.outage.End.Add(margin) {
		h.outage.End = max(h.outage.End, loss.End)
	} else {
		h.closeOutage(r, loss.Start)
		loss.Line, loss.Open = r.options.Name, false
		h.outage = &loss
	}
	h.tellIfLasting(r)
}

// resume takes the start of a new stream, which ends a gap.
func (h *health) resume(r *Receiver, now event.Time) { h.closeOutage(r, now) }

func (h *health) end(r *Receiver) { h.closeOutage(r, r.complete) }

func (h *health) tellIfLasting(r *Receiver) {
	if o := h.outage; !o.Open && o.End.Sub(o.Start) >= openAfter {
		o.Open = true
		r.emit(&event.Event{Kind: event.KindLoss, Time: o.End, Loss: new(*o)})
	}
}

func (h *health) closeOutage(r *Receiver, now event.Time) {
	if o := h.outage; o != nil {
		h.outage = nil
		o.Open, o.End = false, max(o.End, now).Add(margin)
		r.emit(&event.Event{Kind: event.KindLoss, Time: now, Loss: o})
	}
}

// Alarm raises an alarm of the line with a text, or clears it if the text is
// empty. Only a change is told.
func (r *Receiver) Alarm(now event.Time, name, text string) {
	h := &r.health
	i := slices.IndexFunc(h.alarms, func(a *event.Alarm) bool { return a.Name == name })
	raised := text != ""
	if raised == (i >= 0) {
		return
	}
	alarm := &event.Alarm{Name: name, Line: r.options.Name, Raised: raised, Text: text}
	if raised {
		h.alarms = append(h.alarms, alarm)
	} else {
		h.alarms = slices.Delete(h.alarms, i, i+1)
	}
	r.emit(&event.Event{Kind: event.KindAlarm, Time: now, Alarm: alarm})
}
