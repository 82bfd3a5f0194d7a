package cli

import (
	"cmp"
	"fmt"
	"io"
	"os"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/render"
)

// output gathers what a command prints. A file at path is made only once there is
// something to write, so that a call that fails at once leaves an older file alone.
type output struct {
	data []byte
	to   io.Writer
	path string
	file *os.File
	err  error
}

func (o *output) Write(p []byte) (int, error) {
	o.data = append(o.data, p...)
	return len(p), o.spill()
}

func (o *output) spill() error {
	if len(o.data) >= 64<<10 {
		o.flush()
	}
	return o.err
}

func (o *output) flush() {
	if o.to == nil && o.err == nil {
		o.file, o.err = os.Create(o.path)
		o.to = o.file
	}
	if o.err == nil {
		_, o.err = o.to.Write(o.data)
	}
	o.data = o.data[:0]
}

func (o *output) close() error {
	if o.flush(); o.file != nil {
		return cmp.Or(o.err, o.file.Close())
	}
	return o.err
}

// noteTeller warns of the losses and alarms among a file's events.
type noteTeller struct {
	warn  func(string)
	count int
}

const mostNotes = 50

func (n *noteTeller) tell(e *event.Event) {
	var text string
	switch {
	case e.Kind == event.KindLoss:
		text = "loss: " + e.Loss.String()
	case e.Kind == event.KindAlarm && e.Alarm.Raised:
		text = "alarm: " + e.Alarm.String()
	default:
		return
	}
	if n.count++; n.count <= mostNotes {
		n.warn(string(render.AppendSafe(nil, text)))
	}
}

func (n *noteTeller) finish() {
	if n.count > mostNotes {
		n.warn(fmt.Sprintf("%d more losses and alarms are not shown", n.count-mostNotes))
	}
}
