package viewer

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

// read copies the files' events into the traces. It fails only if there are none, or if ctx ends.
func (v *viewer) read(ctx context.Context, o Options) error {
	warn := o.Source.Warn
	o.Source.LinkState = true
	events := files.Open(o.Paths, o.Source)
	defer events.Close()
	out := newCopier(v.node.Traces, warn)
	empty := true
	err := event.Each(events, func(e *event.Event) error {
		out.write(e)
		v.progress.addEvent(e)
		if empty {
			empty = false
			o.Ready()
		}
		return ctx.Err()
	})
	out.close()
	switch {
	case empty && err == nil:
		return errors.New("the files hold no signalling")
	case empty || ctx.Err() != nil:
		return err
	case err != nil:
		warn(err.Error())
	}
	v.progress.finish()
	return nil
}

// maxReversals is how often a time that goes backwards starts a new trace.
const maxReversals = 2000

// copier writes events whose times may go backwards. Within a trace they never do, so it
// then goes on in another.
type copier struct {
	writer    *traces.Writer
	warn      func(string)
	last      event.Time
	reversals int
}

func newCopier(store *traces.Store, warn func(string)) *copier {
	writer := store.NewWriter(func(loss *event.Loss) { warn(loss.String()) })
	return &copier{writer: writer, warn: warn, last: event.Earliest}
}

func (c *copier) write(e *event.Event) {
	if e.Time < c.last {
		c.reverse()
	}
	c.last = e.Time
	c.writer.Write(e)
}

func (c *copier) reverse() {
	c.reversals++
	switch {
	case c.reversals <= maxReversals:
		// Any change of the stamp starts a new trace.
		c.writer.SetStamp(tracefile.Stamp{Offset: time.Duration(c.reversals)})
	case c.reversals == maxReversals+1:
		c.warn(fmt.Sprintf("times go backwards more than %d times: further such messages are shown at the time of the one before", maxReversals))
	}
}

func (c *copier) close() {
	c.writer.Flush(c.last)
	c.writer.Close()
}
