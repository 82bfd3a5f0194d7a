// Package calls follows calls and circuits, in bounded memory and in the time of the data,
// so that live lines and files give the same records.
//
//	dissect.Packet -> Signal -> Tracker -> Packed -> Call
//
// A protocol's reader makes a Signal of a message. The Tracker knows only Signals, and keeps
// each call as a small Record. A Call is the form that rules, files and people see.
package calls

import (
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/search"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
)

// The parties, and the directions of a call.
const (
	Calling  = "calling"
	Called   = "called"
	Incoming = "incoming"
	Outgoing = "outgoing"
	Unknown  = "unknown"
)

// Call is a call's record in full. docs/analysis.md defines its keys.
type Call struct {
	ID       string `json:"id" parquet:"id"`
	Protocol string `json:"protocol" parquet:"protocol,dict"`
	Network  uint8  `json:"network" parquet:"network"`
	OPC      uint32 `json:"opc" parquet:"opc,dict"`
	DPC      uint32 `json:"dpc" parquet:"dpc,dict"`
	CIC      uint32 `json:"cic" parquet:"cic,delta"`
	// From, To and Route are references until Resolve has made names of them.
	From      string `json:"from" parquet:"from,dict"`
	To        string `json:"to" parquet:"to,dict"`
	Route     string `json:"route" parquet:"route,dict"`
	Direction string `json:"direction" parquet:"direction,dict"`

	Calling     string `json:"calling" parquet:"calling"`
	Called      string `json:"called" parquet:"called"`
	Redirecting string `json:"redirecting,omitempty" parquet:"redirecting"`
	Category    *int   `json:"category" parquet:"category"`
	Hops        *int   `json:"hop_counter,omitempty" parquet:"hop_counter"`

	Start     event.Time `json:"start" parquet:"start,timestamp(nanosecond),delta,uncompressed"`
	End       event.Time `json:"end" parquet:"end,timestamp(nanosecond),delta"`
	StartSeen bool       `json:"start_seen" parquet:"start_seen"`
	EndSeen   bool       `json:"end_seen" parquet:"end_seen"`
	// EndedBy is the name of an Ending, and empty while the call is open.
	EndedBy string `json:"ended_by,omitempty" parquet:"ended_by,dict"`
	Touched bool   `json:"touched_by_loss" parquet:"touched_by_loss"`

	Answered bool `json:"answered" parquet:"answered"`
	// These count seconds from the first message.
	ToACM     *float64 `json:"iam_to_acm_s" parquet:"iam_to_acm_s"`
	ToAnswer  *float64 `json:"iam_to_anm_s" parquet:"iam_to_anm_s"`
	ToRelease *float64 `json:"iam_to_rel_s" parquet:"iam_to_rel_s"`
	Held      float64  `json:"held_s" parquet:"held_s"`
	PostDial  *float64 `json:"post_dial_s" parquet:"post_dial_s"`
	Ring      *float64 `json:"ring_s" parquet:"ring_s"`
	Talk      *float64 `json:"talk_s" parquet:"talk_s"`

	Cause      *int   `json:"cause" parquet:"cause"`
	CauseText  string `json:"cause_text,omitempty" parquet:"cause_text,dict"`
	Location   string `json:"cause_location,omitempty" parquet:"cause_location,dict"`
	ReleasedBy string `json:"released_by,omitempty" parquet:"released_by,dict"`

	// Continuity is "asked", "passed" or "failed", or empty if no check was asked for.
	Continuity string `json:"continuity,omitempty" parquet:"continuity,dict"`
	Progress   int    `json:"cpgs,omitempty" parquet:"cpgs"`
	Suspended  bool   `json:"suspended,omitempty" parquet:"suspended"`
	// Replied says that the called side sent something before the release, and BothWays that it did at all.
	Replied  bool `json:"replied" parquet:"replied"`
	BothWays bool `json:"both_ways" parquet:"both_ways"`
	// Alike is how many unanswered calls between the same two numbers the route held at once.
	Alike int `json:"alike,omitempty" parquet:"alike"`
	// Busy is how many other circuits of the route were in use at the start, of Circuits.
	Busy     int `json:"route_busy" parquet:"route_busy,delta"`
	Circuits int `json:"route_circuits" parquet:"route_circuits,delta"`

	// ToClearBack is when the called party put the telephone down, if they did not take it up again.
	ToClearBack *float64 `json:"iam_to_clear_back_s,omitempty" parquet:"iam_to_clear_back_s"`

	// Previous is the leg that this one continues beyond an exchange.
	Previous *Leg `json:"previous_leg,omitempty" parquet:"previous_leg"`
	// Plan is what the dial plan made of the number, at the time of the call.
	Plan *Translation `json:"plan,omitempty" parquet:"plan"`
	// Session is the prepaid session that the call is a leg of, and Role what it is to that.
	Session string `json:"session,omitempty" parquet:"session"`
	Role    string `json:"session_role,omitempty" parquet:"session_role,dict"`

	Messages []Message `json:"messages,omitempty" parquet:"messages,list"`
}

// Leg is what a call keeps of the leg before it. It never changes once it is made.
type Leg struct {
	ID     string       `json:"id" parquet:"id"`
	Called string       `json:"called" parquet:"called"`
	Plan   *Translation `json:"plan,omitempty" parquet:"plan"`
}

// Translation is a dial plan's verdict on a call. It never changes once it is made.
type Translation struct {
	Verdict   string `json:"verdict" parquet:"verdict,dict"`
	Real      string `json:"real,omitempty" parquet:"real"`
	OnTrunk   string `json:"on_trunk,omitempty" parquet:"on_trunk"`
	Payer     string `json:"payer,omitempty" parquet:"payer,dict"`
	Service   string `json:"service,omitempty" parquet:"service,dict"`
	Estimated bool   `json:"estimated,omitempty" parquet:"estimated"`
	// AfterClearBack is how many seconds charging goes on once the called party has cleared, or 0 for no limit.
	AfterClearBack float64 `json:"after_clear_back_s,omitempty" parquet:"after_clear_back_s"`
}

// Message is one message of a call.
type Message struct {
	Time    event.Time `json:"time" parquet:"time,timestamp(nanosecond),delta,uncompressed"`
	Type    string     `json:"type" parquet:"type,dict"`
	Forward bool       `json:"forward" parquet:"forward"`
	// Position is where a probe's traces have it.
	Position event.Position `json:"position,omitzero" parquet:"position"`
}

// E1 returns the number of the circuit's E1, where circuits are numbered by timeslot.
func (c *Call) E1() uint32 { return c.CIC / 32 }

// Head returns what a call is ordered by.
func (c *Call) Head() search.Head { return search.Head{Start: c.Start, ID: c.ID} }

// Compare orders calls by their start.
func Compare(a, b *Call) int { return search.Compare(a.Head(), b.Head()) }

// Resolve words the call's route and its ends by the settings.
func (c *Call) Resolve(names *dissect.Names) {
	c.From = names.Resolve(c.From)
	c.To = names.Resolve(c.To)
	c.Route = names.Resolve(c.Route)
}

// Clone returns a copy that stays as it is when c is used again.
func (c *Call) Clone() *Call {
	clone := *c
	for _, n := range []**int{&clone.Category, &clone.Hops, &clone.Cause} {
		if *n != nil {
			*n = new(**n)
		}
	}
	for _, s := range []**float64{&clone.ToACM, &clone.ToAnswer, &clone.ToRelease, &clone.PostDial, &clone.Ring, &clone.Talk, &clone.ToClearBack} {
		if *s != nil {
			*s = new(**s)
		}
	}
	clone.Messages = slices.Clone(c.Messages)
	return &clone
}
