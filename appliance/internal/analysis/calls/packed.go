package calls

import (
	"bytes"
	"time"

	"github.com/siete-probe/siete/firmware/isup"
)

// Packed is all of a call, in a fifth of the room of a Call.
type Packed struct {
	Record
	Refs *Refs
	Log  []byte
}

// Clone returns a copy that outlasts the Tracker's next message.
func (p *Packed) Clone() Packed {
	clone := *p
	clone.Log = bytes.Clone(p.Log)
	return clone
}

// MoveLog appends the call's log to some room, and has the call use that copy.
func (p *Packed) MoveLog(room []byte) []byte {
	start := len(room)
	room = append(room, p.Log...)
	p.Log = room[start:]
	return room
}

// Unpack fills in a Call. It writes over what c points to, so that one Call can serve for
// many: whoever keeps one must Clone it.
func (p *Packed) Unpack(c *Call) {
	p.unpackTexts(c)
	c.Protocol = protocols[p.Protocol].name
	c.Network = uint8(p.Trunk.Network)
	c.OPC = p.origin()
	c.DPC = p.destination()
	c.CIC = p.Circuit
	c.From = p.Refs.Ends[p.Caller]
	c.To = p.Refs.Ends[1-p.Caller]
	c.Route = p.Refs.Route
	c.Direction = directionNames[p.Direction]
	setCount(&c.Category, int(p.Category))
	setCount(&c.Hops, int(p.Hops))

	c.Start = p.Start
	c.End = p.End
	c.StartSeen = p.StartSeen
	c.EndSeen = p.EndedBy.seen()
	c.EndedBy = endingNames[p.EndedBy]
	c.Touched = p.Touched
	c.Answered = p.Answered
	p.unpackTimes(c)
	p.unpackCause(c)

	c.Continuity = continuityNames[p.Continuity]
	c.Progress = int(p.Progress)
	c.Suspended = p.Suspended
	c.Replied = p.Replied
	c.BothWays = p.BothWays
	c.Alike = int(p.Alike)
	c.Busy = int(p.Busy)
	c.Circuits = int(p.Circuits)
	p.unpackRare(c)
	c.Messages = appendMessages(c.Messages[:0], p.Log, p.Start)
}

// unpackTexts makes the ID and both numbers in one allocation.
func (p *Packed) unpackTexts(c *Call) {
	var buffer [96]byte
	text := p.appendID(buffer[:0])
	idEnd := len(text)
	text = p.appendCalling(text)
	callingEnd := len(text)
	all := string(p.appendCalled(text))
	c.ID = all[:idEnd]
	c.Calling = all[idEnd:callingEnd]
	c.Called = all[callingEnd:]
}

func (p *Packed) unpackTimes(c *Call) {
	setSeconds(&c.ToACM, p.ToACM)
	setSeconds(&c.ToAnswer, p.ToAnswer)
	setSeconds(&c.ToRelease, p.ToRelease)
	setSeconds(&c.Talk, elapsed(p.ToAnswer, p.ToRelease))
	c.Held = seconds(p.Held.Round(time.Microsecond))

	postDial := notSeen
	if p.StartSeen {
		postDial = elapsed(p.Dialled, earlier(p.ToACM, p.ToAnswer))
	}
	setSeconds(&c.PostDial, postDial)

	ring := notSeen
	if p.Rang && p.ToAnswer != notSeen {
		ring = elapsed(p.ToACM, p.ToAnswer)
	} else if p.Rang {
		ring = elapsed(p.ToACM, p.ToRelease)
	}
	setSeconds(&c.Ring, ring)
}

func (p *Packed) unpackCause(c *Call) {
	setCount(&c.Cause, int(p.Cause))
	c.ReleasedBy = partyNames[p.ReleasedBy]
	c.CauseText = ""
	if p.Cause >= 0 {
		c.CauseText = isup.CauseName(uint8(p.Cause))
	}
	c.Location = ""
	if p.Location >= 0 {
		c.Location = isup.LocationName(uint8(p.Location))
	}
}

func (p *Packed) unpackRare(c *Call) {
	rare := p.rare()
	c.Redirecting = rare.Redirecting
	c.Previous = rare.Previous
	c.Plan = rare.Plan
	c.Session = rare.Session
	c.Role = rare.Role
	if rare.ClearedBack {
		setSeconds(&c.ToClearBack, rare.ToClearBack)
	} else {
		c.ToClearBack = nil
	}
}

// elapsed returns the time between two messages. Those that crossed give no negative time.
func elapsed(from, to time.Duration) time.Duration {
	if from == notSeen || to == notSeen {
		return notSeen
	}
	return max(0, to-from)
}

// earlier returns the first of two times that has been seen.
func earlier(a, b time.Duration) time.Duration {
	if a == notSeen || b != notSeen && b < a {
		return b
	}
	return a
}

// seconds gives the shortest decimal for a whole number of microseconds.
func seconds(d time.Duration) float64 { return float64(d.Microseconds()) / 1e6 }

func setSeconds(field **float64, d time.Duration) { setOptional(field, seconds(d), d != notSeen) }

func setCount(field **int, n int) { setOptional(field, n, n >= 0) }

// setOptional sets a field to a value or to nil, and allocates only if it must.
func setOptional[V any](field **V, value V, present bool) {
	switch {
	case !present:
		*field = nil
	case *field == nil:
		*field = new(value)
	default:
		**field = value
	}
}
