package probe

import (
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/realtime"
	blocks "github.com/siete-probe/siete/firmware/capture"
	"github.com/siete-probe/siete/firmware/ring"
)

// warmUp is how far the ring is kept behind what is in a trace. A restarted decoder
// runs through that stretch again, to find its links and learn which messages have
// been sent. It is longer than any retransmission can lag (T6 and T7 of Q.703).
const warmUp = 8 * time.Second

// roundSize is how much of the ring is decoded between two writes to the trace.
const roundSize = 512 << 10

// pipeline takes one ring's blocks through the lanes, and merges their events by line time.
type pipeline struct {
	ring     *ring.Ring
	shared   *capture.Shared
	lanes    [blocks.Lines]*lane
	recorder *recorder
	warn     func(string)

	marks []mark
	// started is false until the first block has been read.
	started bool
}

// mark is a place in the ring, and the line time there.
type mark struct {
	position uint64
	time     event.Time
}

func newPipeline(r *ring.Ring, rec *recorder, o *Options) *pipeline {
	p := &pipeline{ring: r, shared: capture.SharedIn(r), recorder: rec, warn: o.Warn}
	cores, _ := realtime.Cores()
	// Capture's core is left to it, where that leaves one for each line.
	if taken, _ := capture.Core(o.Settings.Board); len(cores) > blocks.Lines {
		cores = slices.DeleteFunc(cores, func(core int) bool { return core == taken })
	}
	for i := range p.lanes {
		p.lanes[i] = newLane(i, o.Settings, cores)
	}
	return p
}

func (p *pipeline) close() {
	for _, l := range p.lanes {
		close(l.start)
	}
}

// round decodes what the ring has, up to a limit, and reports whether it had anything.
func (p *pipeline) round() bool {
	p.shared.ReaderBeat.Store(realtime.Monotonic())
	var last blocks.Block
	for size := 0; size < roundSize; {
		position := p.ring.Position()
		record, err := p.ring.Next()
		if record == nil && err == nil {
			break
		}
		b, bad := blocks.Parse(record)
		if err != nil || bad != nil {
			p.warn("the ring is damaged: a part of it is passed over")
			for _, l := range p.lanes {
				l.blocks = append(l.blocks, blocks.Block{Kind: blocks.Gap, Cause: blocks.RingOverrun, Time: int64(l.last), End: int64(l.last)})
			}
			continue
		}
		if !p.started {
			p.started = true
			p.recorder.begin(p.ring.Session(), p.shared, &b, position > 0)
		}
		if n := len(p.marks); n == 0 || event.Time(b.Time).Sub(p.marks[n-1].time) > time.Second {
			p.marks = append(p.marks, mark{position, event.Time(b.Time)})
		}
		p.lanes[b.Line].blocks, last, size = append(p.lanes[b.Line].blocks, b), b, size+len(record)
	}
	if last.Kind == 0 {
		return false
	}
	for _, l := range p.lanes {
		l.start <- struct{}{}
	}
	for _, l := range p.lanes {
		<-l.done
	}
	trustedFrom := p.shared.TrustedFrom.Load()
	p.recorder.setClock(time.Duration(last.Offset), trustedFrom != 0 && last.End >= trustedFrom)
	p.merge()
	return true
}

// merge records the events that both lines have got past, and releases the ring behind them.
func (p *pipeline) merge() {
	a, b := p.lanes[0], p.lanes[1]
	complete := min(a.receiver.Complete(), b.receiver.Complete())
	for {
		first, second := a.head(complete), b.head(complete)
		from := a
		if first == nil || second != nil && second.Time < first.Time {
			first, from = second, b
		}
		if first == nil {
			break
		}
		p.recorder.record(first)
		from.next++
	}
	a.compact()
	b.compact()
	if complete == event.Earliest {
		return
	}
	complete = min(complete, max(a.last, b.last))
	p.recorder.flush(complete)
	for len(p.marks) > 0 && complete.Sub(p.marks[0].time) >= warmUp {
		p.ring.Release(p.marks[0].position)
		p.marks = p.marks[1:]
	}
}

// finish decodes all that is left, once nothing writes the ring.
func (p *pipeline) finish() {
	for p.round() {
		continue
	}
	if p.started {
		p.lanes[0].end()
		p.lanes[1].end()
		p.merge()
	}
}
