package calls

import (
	"strconv"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// Record is a call in 128 octets, without its messages. Findings keep it as evidence. Its
// fields are saved, by their names.
type Record struct {
	Basics
	// Rare is nil for most calls.
	Rare *Rare
}

// Basics is what every call has. It has no pointers, so the garbage collector passes over the
// Tracker's table.
type Basics struct {
	Key
	// Start and End are the times of the first message and the last.
	Start, End      event.Time
	Calling, Called Number
	// These count from the first message, in whole microseconds, and are notSeen until then.
	ToACM, ToAnswer, ToRelease time.Duration
	// Dialled is when the last digit came, before any ACM or answer.
	Dialled time.Duration
	// Held is the time from the first message to the last, less any steps of the clock.
	Held time.Duration

	Busy, Circuits uint32
	Progress       uint16

	// These are -1 if no message had them.
	Category              int16
	Hops, Cause, Location int8

	Alike    uint8
	Protocol Protocol
	// Caller is the end of the trunk that called.
	Caller     uint8
	Direction  Direction
	EndedBy    Ending
	Continuity Continuity
	ReleasedBy Party

	StartSeen, Touched, Answered, Suspended, Replied, BothWays bool
	// Rang says that there had been an ACM by the answer or the release.
	Rang bool
}

// Rare is what few calls have. It never changes once it is made, so copies of a Record share it.
type Rare struct {
	// Calling and Called are the numbers that a Number cannot hold.
	Calling, Called string
	Redirecting     string
	// ClearedBack says that the called party put the telephone down, ToClearBack after the start.
	ClearedBack   bool
	ToClearBack   time.Duration
	Previous      *Leg
	Plan          *Translation
	Session, Role string
	// Before is the circuit of the leg before, for as long as that may yet prove to be another.
	Before *Key
}

// notSeen stands for the time of a message that has not come.
const notSeen time.Duration = -1

// Direction is the way of a call, as our own exchange sees it.
type Direction uint8

const (
	directionUnknown Direction = iota
	directionIncoming
	directionOutgoing
)

var directionNames = []string{Unknown, Incoming, Outgoing}

// Ending is why a record ended.
type Ending uint8

const (
	notEnded Ending = iota
	byRelease
	byReset
	byDualSeizure
	byNewCall
	byTimeOut
	byNoRoom
)

var endingNames = []string{"", "release", "reset", "dual-seizure", "new-call", "time-out", "no-room"}

// seen reports whether the call's true end was seen.
func (e Ending) seen() bool { return e == byRelease || e == byReset || e == byDualSeizure }

// Continuity is the state of a continuity check.
type Continuity uint8

const (
	noCheck Continuity = iota
	checkAsked
	checkPassed
	checkFailed
)

var continuityNames = []string{"", "asked", "passed", "failed"}

// Party is one side of a call.
type Party uint8

const (
	nobody Party = iota
	callingParty
	calledParty
)

var partyNames = []string{"", Calling, Called}

// rare returns a copy of what is rare about the call, to be read, or changed and given to setRare.
func (r *Record) rare() Rare {
	if r.Rare == nil {
		return Rare{}
	}
	return *r.Rare
}

func (r *Record) setRare(rare Rare) {
	if rare != r.rare() {
		r.Rare = new(rare)
	}
}

func (r *Record) appendCalling(dst []byte) []byte {
	if r.Calling.hashed() {
		return append(dst, r.Rare.Calling...)
	}
	return r.Calling.appendTo(dst)
}

func (r *Record) appendCalled(dst []byte) []byte {
	if r.Called.hashed() {
		return append(dst, r.Rare.Called...)
	}
	return r.Called.appendTo(dst)
}

func (r *Record) setCalling(digits []byte) {
	r.Calling = packNumber(digits)
	if r.Calling.hashed() {
		rare := r.rare()
		rare.Calling = string(digits)
		r.setRare(rare)
	}
}

func (r *Record) setCalled(digits []byte) {
	r.Called = packNumber(digits)
	if r.Called.hashed() {
		rare := r.rare()
		rare.Called = string(digits)
		r.setRare(rare)
	}
}

// appendID appends the call's ID: its start, its network, its ends and its circuit.
func (r *Basics) appendID(dst []byte) []byte {
	dst = strconv.AppendInt(dst, int64(r.Start), 36)
	for _, n := range [...]uint32{uint32(r.Trunk.Network), r.origin(), r.destination(), r.Circuit} {
		dst = append(dst, '-')
		dst = strconv.AppendUint(dst, uint64(n), 10)
	}
	return dst
}

func (r *Basics) origin() uint32      { return r.Trunk.Ends[r.Caller] }
func (r *Basics) destination() uint32 { return r.Trunk.Ends[1-r.Caller] }

// dialling reports whether more digits may come.
func (r *Basics) dialling() bool {
	return r.StartSeen && r.ToACM == notSeen && !r.Answered && r.ToRelease == notSeen
}

// MayMatch reports whether the call's start and numbers fit a query. It is far cheaper than
// unpacking the call.
func (r *Record) MayMatch(q *search.Query) bool {
	if !q.Covers(r.Start) {
		return false
	}
	if q.Number == "" {
		return true
	}
	var buffer [2 * maxPacked]byte
	return strings.HasPrefix(string(r.appendCalling(buffer[:0])), q.Number) || strings.HasPrefix(string(r.appendCalled(buffer[:0])), q.Number)
}
