package cli

import (
	"fmt"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/render"
)

// lossWarner warns of the losses and alarms among a file's events.
type lossWarner struct {
	warn  func(string)
	count int
}

const maxLossWarnings = 50

func (n *lossWarner) observe(e *event.Event) {
	var text string
	switch {
	case e.Kind == event.KindLoss:
		text = "loss: " + e.Loss.String()
	case e.Kind == event.KindAlarm && e.Alarm.Raised:
		text = "alarm: " + e.Alarm.String()
	default:
		return
	}
	n.count++
	if n.count <= maxLossWarnings {
		n.warn(string(render.AppendSafe(nil, text)))
	}
}

func (n *lossWarner) finish() {
	if n.count > maxLossWarnings {
		n.warn(fmt.Sprintf("%d more losses and alarms are not shown", n.count-maxLossWarnings))
	}
}
