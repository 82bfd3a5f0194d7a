package boardsource

import (
	"slices"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/appliance/internal/input/realtime"
	"github.com/siete-probe/siete/appliance/internal/input/source"
	"github.com/siete-probe/siete/config"
	blocks "github.com/siete-probe/siete/firmware/capture"
	"github.com/siete-probe/siete/firmware/ring"
)

// warmUp is how far the ring is kept behind what is in a trace. A restarted decoder
// runs through that stretch again, to find its links and learn which messages have
// been sent. It is longer than any retransmission can lag (T6 and T7 of Q.703).
const warmUp = 8 * time.Second

// roundSize is how much of the ring is decoded between two writes to the trace, at most: a
// quarter of a second of both lines. The lanes hold a round's events in memory.
const roundSize = 128 << 10

// pipeline takes one ring's blocks through the lanes, and merges their events by line time.
type pipeline struct {
	options Options
	ring    *ring.Ring
	shared  *capture.Shared
	sink    source.Sink
	lanes   []*lane
	workers sync.WaitGroup

	marks []mark
	// started is false until the first block has been read.
	started bool
}

// mark is a place in the ring, and the line time there.
type mark struct {
	position uint64
	time     event.Time
}

func newPipeline(r *ring.Ring, sink source.Sink, o Options) *pipeline {
	p := &pipeline{options: o, ring: r, shared: capture.SharedIn(r), sink: sink, lanes: newLanes(o.Settings)}
	cores := laneCores(o.Settings.Board)
	for i, l := range p.lanes {
		p.workers.Go(func() {
			if len(cores) > 0 {
				_ = realtime.Pin(cores[i%len(cores)]) // it decodes as well anywhere
			}
			l.run()
		})
	}
	return p
}

// laneCores leaves capture's core to it, where that leaves one for each line.
func laneCores(settings config.Board) []int {
	cores, _ := realtime.Cores()
	if len(cores) <= blocks.Lines {
		return cores
	}
	taken, _ := capture.Core(settings)
	return slices.DeleteFunc(cores, func(core int) bool { return core == taken })
}

func (p *pipeline) close() {
	for _, l := range p.lanes {
		close(l.start)
	}
	p.workers.Wait()
}

// round decodes what the ring has, up to a limit, and reports whether it had anything.
func (p *pipeline) round() bool {
	p.shared.ReaderBeat.Store(realtime.Monotonic())
	last, ok := p.distribute()
	if !ok {
		return false
	}
	for _, l := range p.lanes {
		l.start <- struct{}{}
	}
	for _, l := range p.lanes {
		<-l.done
	}
	trustedFrom := p.shared.TrustedFrom.Load()
	trusted := trustedFrom != 0 && last.End >= trustedFrom
	p.sink.SetClock(time.Duration(last.Offset), trusted)
	p.merge()
	return true
}

// roundsFor goes on decoding until the ring is empty, or a time has passed.
func (p *pipeline) roundsFor(limit time.Duration) {
	began := time.Now()
	for time.Since(began) < limit {
		if !p.round() {
			return
		}
	}
}

// distribute hands a round's blocks to their lanes. It returns the last, if there was one.
func (p *pipeline) distribute() (last blocks.Block, ok bool) {
	for size := 0; size < roundSize; {
		position := p.ring.Position()
		record, err := p.ring.Next()
		if err != nil {
			p.skipDamage()
			continue
		}
		if record == nil {
			break
		}
		block, err := blocks.Parse(record)
		if err != nil {
			p.skipDamage()
			continue
		}
		if !p.started {
			p.begin(block, position)
		}
		p.mark(position, event.Time(block.Time))
		p.lanes[block.Line].add(block)
		size += len(record)
		last = block
		ok = true
	}
	return last, ok
}

func (p *pipeline) skipDamage() {
	p.options.Warn("the ring is damaged: a part of it is passed over")
	for _, l := range p.lanes {
		l.add(blocks.Block{Kind: blocks.Gap, Cause: blocks.RingOverrun, Time: int64(l.last), End: int64(l.last)})
	}
}

func (p *pipeline) begin(first blocks.Block, position uint64) {
	session := source.Session{
		ID:         p.ring.Session(),
		Start:      event.Time(first.Time),
		Offset:     time.Duration(first.Offset),
		Continuous: p.options.mode() != modeReplay,
		Note:       &p.shared.Unstored,
	}
	// The ring is released only once all of the warm-up that follows is complete.
	if position > 0 {
		session.Repeated = warmUp
	}
	p.started = true
	p.sink.Begin(session)
}

// mark remembers about one place a second, up to which the ring can later be released.
func (p *pipeline) mark(position uint64, at event.Time) {
	if len(p.marks) == 0 || at.Sub(p.marks[len(p.marks)-1].time) > time.Second {
		p.marks = append(p.marks, mark{position: position, time: at})
	}
}

// merge records the events that all lines have got past, and releases the ring behind them.
func (p *pipeline) merge() {
	complete := event.Latest
	captured := event.Earliest
	for _, l := range p.lanes {
		complete = min(complete, l.receiver.Complete())
		captured = max(captured, l.last)
	}
	if complete == event.Earliest {
		return
	}
	for {
		l := p.earliest(complete)
		if l == nil {
			break
		}
		p.sink.Record(l.pop())
	}
	for _, l := range p.lanes {
		l.compact()
	}
	// Lines that have ended are complete for ever, but their time stops just after their last bit.
	complete = min(complete, captured+1)
	p.sink.Complete(complete)
	p.release(complete)
}

// earliest returns the lane whose next event comes first, or nil if none comes before a time.
func (p *pipeline) earliest(before event.Time) *lane {
	var first *lane
	for _, l := range p.lanes {
		if next := l.nextTime(); next < before {
			first = l
			before = next
		}
	}
	return first
}

func (p *pipeline) release(complete event.Time) {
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
	if !p.started {
		return
	}
	for _, l := range p.lanes {
		l.end()
	}
	p.merge()
}
