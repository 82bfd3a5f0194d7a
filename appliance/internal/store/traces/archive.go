package traces

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/pcapng"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
)

// opened is a trace that is being read. It stays readable if it is compressed or pruned.
type opened struct {
	file   *os.File
	info   Info
	limit  io.LimitedReader // to what the Writer has finished writing
	events *tracefile.Reader
}

func (s *Store) openTrace(sequence uint64) (*opened, error) {
	file, info, err := s.openFile(sequence)
	if err != nil {
		return nil, err
	}
	t := &opened{file: file, info: info, limit: io.LimitedReader{R: file, N: info.Size}}
	var input io.Reader = &t.limit
	if info.Compressed {
		if input, err = gzip.NewReader(input); err != nil {
			return nil, errors.Join(err, file.Close())
		}
	}
	t.events = tracefile.NewReader(input)
	return t, nil
}

func (t *opened) close() { _ = t.file.Close() } // it was only read

var errShort = errors.New("it ends early")

// short reports, at the end of a trace, whether there is less of it than was written.
func (t *opened) short() bool {
	return t.events.Sound == 0 || !t.info.Compressed && t.events.Sound < t.info.Size
}

var end = event.Position{Trace: math.MaxUint64, Event: math.MaxUint64}

// Follow implements event.Archive.
func (s *Store) Follow(ctx context.Context, after event.Position) event.Reader {
	after.Event++
	return &cursor{store: s, ctx: ctx, first: after, last: end, from: event.Earliest, to: event.Latest, follow: true}
}

// Range implements event.Archive.
func (s *Store) Range(ctx context.Context, first, last event.Position) event.Reader {
	return &cursor{store: s, ctx: ctx, first: first, last: last, from: event.Earliest, to: event.Latest}
}

// Between implements event.Archive.
func (s *Store) Between(ctx context.Context, from, to event.Time, after event.Position) event.Reader {
	after.Event++
	return &cursor{store: s, ctx: ctx, first: after, last: end, from: from, to: to}
}

// cursor reads the events within bounds of both position and time.
type cursor struct {
	store       *Store
	ctx         context.Context
	first, last event.Position
	from, to    event.Time
	follow      bool

	trace *opened
	at    event.Position // of the last event read, wanted or not
	time  event.Time
	made  event.Event
	// ahead was read to learn where damage ends, and is yet to be given.
	ahead *event.Event
	// ticked is when the last tick was given.
	ticked time.Time
}

func (c *cursor) Close() error {
	if c.trace != nil {
		c.trace.close()
		c.trace, c.ahead = nil, nil
	}
	return nil
}

func (c *cursor) Next() (*event.Event, error) {
	for reads := 0; ; reads++ {
		if reads%1024 == 1023 && c.ctx.Err() != nil {
			return nil, c.ctx.Err()
		}
		e, err := c.read()
		switch {
		case err != nil:
			return nil, err
		case e == nil:
		case e.Kind == event.KindTick:
			return e, nil
		case c.last.Before(e.Position):
			return nil, io.EOF
		case e.Time >= c.to:
			_ = c.Close() // times rise within a trace, though not always from one to the next
		case e.Time >= c.from && !e.Position.Before(c.first):
			return e, nil
		}
	}
}

// read returns the next event, or nil if it has only moved on.
func (c *cursor) read() (*event.Event, error) {
	if c.trace == nil {
		return c.openNext()
	}
	e, err := c.ahead, error(nil)
	if c.ahead = nil; e == nil {
		e, err = c.trace.events.Next()
	}
	switch {
	case err == nil:
		c.at.Event++
		c.time, e.Position = e.Time, c.at
		return e, nil
	case errors.As(err, new(*pcapng.DamageError)):
		return c.passDamage(err), nil
	case !errors.Is(err, io.EOF):
		return c.giveUp(err), nil
	case !c.trace.info.Open && c.trace.short():
		return c.giveUp(errShort), nil
	case !c.trace.info.Open:
		return nil, c.Close()
	}

	s := c.store
	s.mu.Lock()
	i, _ := s.index(c.at.Trace)
	changed, complete, stillOpen := s.changed, s.complete, i < len(s.traces) && s.traces[i].Sequence == c.at.Trace && s.traces[i].Open
	grown := int64(0)
	if stillOpen {
		grown = s.traces[i].Size - c.trace.info.Size
	}
	s.mu.Unlock()
	switch {
	case !stillOpen:
		c.trace.info.Open, c.trace.limit.N = false, math.MaxInt64
	case !c.follow:
		return nil, io.EOF
	case grown > 0:
		c.trace.info.Size, c.trace.limit.N = c.trace.info.Size+grown, grown
	default:
		return c.wait(changed, complete)
	}
	return nil, nil
}

func (c *cursor) openNext() (*event.Event, error) {
	s := c.store
	s.mu.Lock()
	changed, complete := s.changed, s.complete
	s.mu.Unlock()
	info, ok := s.from(max(c.at.Trace+1, c.first.Trace))
	switch {
	case c.ctx.Err() != nil:
		return nil, c.ctx.Err()
	case !ok && c.follow:
		return c.wait(changed, complete)
	case !ok || info.Sequence > c.last.Trace:
		return nil, io.EOF
	}
	// A file's time may have been rounded in a copy.
	const slack = 2 * time.Second
	if c.at = (event.Position{Trace: info.Sequence}); info.Start >= c.to || !info.Open && info.End.Add(slack) < c.from {
		return nil, nil
	}
	var err error
	c.time = info.Start
	if c.trace, err = s.openTrace(info.Sequence); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return c.damage(info, info.End, err), nil
	}
	if c.follow {
		s.noteFollower(info.Sequence)
	}
	return nil, nil
}

// passDamage returns a loss that lasts until the next event that can be read.
func (c *cursor) passDamage(first error) *event.Event {
	for {
		e, err := c.trace.events.Next()
		switch {
		case err == nil:
			c.ahead = e
			return c.damage(c.trace.info, e.Time, first)
		case errors.Is(err, io.EOF):
			return c.damage(c.trace.info, c.trace.info.End, first)
		case !errors.As(err, new(*pcapng.DamageError)):
			return c.giveUp(err)
		}
	}
}

// giveUp returns the loss of the rest of a trace. Damage to a compressed one may show
// only at its end, so there nothing that has been read of it is sure.
func (c *cursor) giveUp(err error) *event.Event {
	info := c.trace.info
	_ = c.Close()
	e := c.damage(info, info.End, err)
	if info.Compressed {
		e.Loss.Start, e.Loss.End = info.Start, info.End
	}
	return e
}

// damage makes a loss of what could not be read. It takes a position, like any event.
func (c *cursor) damage(info Info, until event.Time, err error) *event.Event {
	c.store.tellDamage(info, err)
	c.at.Event++
	c.made = event.Event{Kind: event.KindLoss, Time: c.time, Position: c.at, Loss: &event.Loss{
		Cause: event.DamagedTrace, Start: c.time, End: max(c.time, until), Count: 1, Text: fmt.Sprintf("%s is damaged: %v", info.Name, err),
	}}
	if c.made.Time < c.from && c.made.Loss.End >= c.from {
		c.made.Time = c.from
	}
	return &c.made
}

// wait gives a tick if one is due, and otherwise waits for a change.
func (c *cursor) wait(changed <-chan struct{}, complete event.Time) (*event.Event, error) {
	if time.Since(c.ticked) >= time.Second {
		if c.ticked = time.Now(); complete != event.Earliest {
			c.made = event.Event{Kind: event.KindTick, Time: complete, Position: c.at}
			return &c.made, nil
		}
	}
	select {
	case <-c.ctx.Done():
		return nil, c.ctx.Err()
	case <-changed:
	case <-time.After(time.Second - time.Since(c.ticked)):
	}
	return nil, nil
}
