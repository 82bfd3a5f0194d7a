//go:build soak && linux

package soak

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"maps"
	"net/http"
	"slices"
	"testing"
	"time"

	"github.com/klauspost/compress/gzip"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/ledger"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

// doubt is how well a script knows when its messages are on the line.
const doubt = 5 * time.Millisecond

// audit fetches a probe's traces as a user would, and holds them against the script. All
// its times are line time, which a step of the clock does not move.
type audit struct {
	*script
	t     *testing.T
	probe *harness.Probe

	found  []bool
	unsent []sent
	losses []*event.Loss
	ledger ledger.Ledger
	steps  []time.Duration
	// pruned has the spans of the traces that were deleted before they could be fetched.
	pruned []*event.Loss

	sequence uint64
	last     event.Time
}

func newAudit(t *testing.T, s *script, p *harness.Probe) *audit {
	p.Poll = 50 * time.Millisecond
	return &audit{script: s, t: t, probe: p, found: make([]bool, len(s.messages))}
}

// collect reads the traces that have not been read: the closed ones, or all.
func (a *audit) collect(all bool) {
	for _, info := range a.probe.List() {
		if info.Sequence <= a.sequence || info.Open && !all {
			continue
		}
		status, content := a.probe.Ask(http.MethodGet, "/api/v1/traces/"+info.Name, "")
		if status == http.StatusNotFound {
			continue
		}
		require.Equal(a.t, http.StatusOK, status, "%s", content)
		if info.Sequence > a.sequence+1 {
			a.pruned = append(a.pruned, &event.Loss{Start: a.last, End: (info.Start - a.epoch).Add(time.Second)})
		}
		a.sequence = info.Sequence
		a.read(info, content)
	}
}

func (a *audit) read(info traces.Info, content []byte) {
	if info.Compressed {
		unpacked, err := gzip.NewReader(bytes.NewReader(content))
		if err == nil {
			content, err = io.ReadAll(unpacked)
		}
		if err != nil {
			return // the ledger must answer for all of it
		}
	}
	events := tracefile.NewReader(bytes.NewReader(content))
	for {
		e, err := events.Next()
		if damage := new(pcapng.DamageError); errors.As(err, &damage) {
			continue
		} else if err != nil {
			return
		}
		offset := events.Header.Offset
		at := e.Time.Add(-offset)
		a.last = max(a.last, at)
		switch e.Kind {
		case event.KindMessage:
			a.match(&e.Message, at)
		case event.KindClockStep:
			a.steps = append(a.steps, e.Step)
		case event.KindLoss:
			a.ledger.Add(e.Loss)
			a.addLoss(*e.Loss, offset)
		}
	}
}

func (a *audit) addLoss(loss event.Loss, offset time.Duration) {
	loss.Start, loss.End = loss.Start.Add(-offset), loss.End.Add(-offset)
	a.losses = append(a.losses, &loss)
}

func (a *audit) match(m *event.Message, at event.Time) {
	// No message comes twice within this.
	const near = 60 * time.Millisecond
	alike, doubled := a.byKey[keyOf(m)], false
	first, _ := slices.BinarySearchFunc(alike, at.Add(-near), func(i int32, from event.Time) int { return int(a.messages[i].end - from) })
	for _, i := range alike[first:] {
		if a.messages[i].end > at.Add(near) {
			break
		}
		if doubled = a.found[i]; !doubled {
			a.found[i] = true
			return
		}
	}
	require.False(a.t, doubled, "the message at %v on %s is in the traces twice", time.Duration(at), m.Link.Name)
	a.unsent = append(a.unsent, sent{m.Link, at, at})
}

func inside(m sent, losses []*event.Loss) bool {
	return slices.ContainsFunc(losses, func(l *event.Loss) bool {
		return l.Start <= m.end.Add(doubt) && m.begin.Add(-doubt) <= l.End && l.Touches(m.link)
	})
}

// outcome counts the messages that are inside a loss and in no trace, and those that are in a
// trace although they were not sent like that.
type outcome struct {
	*probe.Status
	lost, garbled int
}

// finish waits for the end of the replay, and checks the promise: each message is in a trace
// once, or inside a loss that the ledger reports.
func (a *audit) finish() outcome {
	o := outcome{Status: a.probe.Await(func(s *probe.Status) bool {
		a.collect(false)
		return s.ReplayEnded
	})}
	a.collect(true)
	for cause, total := range a.ledger.Summary().Totals {
		require.GreaterOrEqual(a.t, o.Ledger.Totals[cause].Losses, total.Losses, "the status lacks losses of the traces: %s", cause)
	}
	if len(a.steps) == 0 {
		for _, loss := range o.Ledger.Entries { // the traces lack those of damaged traces
			a.addLoss(*loss, time.Duration(a.epoch))
		}
	}
	require.True(a.t, len(a.pruned) == 0 || o.Disk.Pruned > 0, "traces are missing")
	pruned := 0
	for i, m := range a.messages {
		switch {
		case a.found[i]:
		case inside(m, a.losses):
			o.lost++
		case inside(m, a.pruned):
			pruned++
		default:
			require.Fail(a.t, "a message was lost silently", "from %v to %v on %s; losses nearby: %s", time.Duration(m.begin), time.Duration(m.end), m.link.Name, a.nearby(m))
		}
	}
	for _, m := range a.unsent {
		require.True(a.t, inside(m, a.losses), "the message at %v on %s was never sent", time.Duration(m.end), m.link.Name)
		o.garbled++
	}
	a.t.Logf("%d messages in %d traces: %d inside a loss, %d pruned before they were fetched, %d garbled; %d losses %v",
		len(a.messages), a.sequence, o.lost, pruned, o.garbled, o.Ledger.Losses, slices.Sorted(maps.Keys(o.Ledger.Totals)))
	return o
}

func (a *audit) nearby(m sent) (text string) {
	for _, l := range a.losses {
		if l.Start.Add(-2*time.Second) < m.end && m.end < l.End.Add(2*time.Second) {
			text += fmt.Sprintf("\n%s %s/%d %v to %v, open %t", l.Cause, l.Line, l.Timeslot, time.Duration(l.Start), time.Duration(l.End), l.Open)
		}
	}
	return text
}

// whole is finish where nothing may have been lost.
func (a *audit) whole() outcome {
	o := a.finish()
	require.Empty(a.t, o.Ledger.Entries)
	require.Empty(a.t, a.pruned)
	return o
}
