package calls

import (
	"math"
	"slices"
	"time"

	"github.com/siete-probe/siete/firmware/isup"
)

// Pack is the reverse of Unpack, for a call of SS7 that was kept as JSON.
func Pack(c *Call) Packed {
	p := Packed{Refs: &Refs{Route: c.Route}}
	p.Trunk, p.Caller = between(c.Network, c.OPC, c.DPC)
	p.Circuit = c.CIC
	p.Refs.Ends[p.Caller] = c.From
	p.Refs.Ends[1-p.Caller] = c.To
	p.Protocol = protocolNamed(c.Protocol)
	p.Direction = Direction(indexOf(directionNames, c.Direction))
	p.setRare(Rare{
		Redirecting: c.Redirecting,
		ClearedBack: c.ToClearBack != nil,
		ToClearBack: max(0, duration(c.ToClearBack)),
		Previous:    c.Previous,
		Plan:        c.Plan,
		Session:     c.Session,
		Role:        c.Role,
	})
	p.setCalling([]byte(c.Calling))
	p.setCalled([]byte(c.Called))
	p.Category = int16(countOf(c.Category))
	p.Hops = int8(countOf(c.Hops))

	p.Start = c.Start
	p.End = c.End
	p.StartSeen = c.StartSeen
	p.EndedBy = Ending(indexOf(endingNames, c.EndedBy))
	p.Touched = c.Touched
	p.Answered = c.Answered
	p.ToACM = duration(c.ToACM)
	p.ToAnswer = duration(c.ToAnswer)
	p.ToRelease = duration(c.ToRelease)
	p.Held = duration(&c.Held)
	p.Rang = c.Ring != nil
	if c.PostDial != nil {
		p.Dialled = earlier(p.ToACM, p.ToAnswer) - duration(c.PostDial)
	}

	p.Cause = int8(countOf(c.Cause))
	p.Location = locationNamed(c.Location)
	p.ReleasedBy = Party(indexOf(partyNames, c.ReleasedBy))
	p.Continuity = Continuity(indexOf(continuityNames, c.Continuity))
	p.Progress = uint16(min(c.Progress, math.MaxUint16))
	p.Suspended = c.Suspended
	p.Replied = c.Replied
	p.BothWays = c.BothWays
	p.Alike = uint8(c.Alike)
	p.Busy = uint32(c.Busy)
	p.Circuits = uint32(c.Circuits)
	for _, m := range c.Messages {
		protocol, code := typeNamed(p.Protocol, m.Type)
		p.Log = appendEntry(p.Log, logEntry{protocol: protocol, code: code, forward: m.Forward, since: m.Time.Sub(c.Start), position: m.Position})
	}
	return p
}

// indexOf returns the place of a name in a list, or 0.
func indexOf(names []string, name string) int { return max(0, slices.Index(names, name)) }

func countOf(n *int) int {
	if n == nil {
		return -1
	}
	return *n
}

func duration(seconds *float64) time.Duration {
	if seconds == nil {
		return notSeen
	}
	return time.Duration(math.Round(*seconds*1e6)) * time.Microsecond
}

func locationNamed(name string) int8 {
	for location := range int8(16) {
		if name != "" && isup.LocationName(uint8(location)) == name {
			return location
		}
	}
	return -1
}

func protocolNamed(name string) Protocol {
	for p := range protocols {
		if protocols[p].name == name {
			return Protocol(p)
		}
	}
	return ISUP
}

// typeNamed finds a message type by its name, first in the call's own protocol.
func typeNamed(own Protocol, name string) (Protocol, uint8) {
	for _, p := range []Protocol{own, ISUP, TUP} {
		if code := slices.Index(typeNames()[p][:], name); code >= 0 {
			return p, uint8(code)
		}
	}
	return own, 0
}
