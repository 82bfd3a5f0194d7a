// Package calls follows ISUP and TUP calls and circuits, in bounded memory and in the
// time of the data, so that live lines and files give the same records.
package calls

import (
	"math"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

// The parties, and the directions of a call.
const (
	Calling  = "calling"
	Called   = "called"
	Incoming = "incoming"
	Outgoing = "outgoing"
	Unknown  = "unknown"
)

// Call is a call's record. docs/analysis.md defines its keys.
type Call struct {
	ID        string `json:"id"`
	Protocol  string `json:"protocol"`
	Network   uint8  `json:"network"`
	OPC       uint32 `json:"opc"`
	DPC       uint32 `json:"dpc"`
	CIC       uint32 `json:"cic"`
	From      string `json:"from"`
	To        string `json:"to"`
	Route     string `json:"route"`
	Direction string `json:"direction"`

	Calling     string `json:"calling"`
	Called      string `json:"called"`
	Redirecting string `json:"redirecting,omitempty"`
	Category    *int   `json:"category"`
	Hops        *int   `json:"hop_counter,omitempty"`

	Start     event.Time `json:"start"`
	End       event.Time `json:"end"`
	StartSeen bool       `json:"start_seen"`
	EndSeen   bool       `json:"end_seen"`
	// EndedBy is "release", "reset", "new-call", "dual-seizure", "time-out" or "no-room", and empty while the call is open.
	EndedBy string `json:"ended_by,omitempty"`
	Touched bool   `json:"touched_by_loss"`

	Answered bool `json:"answered"`
	// These count seconds from the first message.
	ToACM     *float64 `json:"iam_to_acm_s"`
	ToAnswer  *float64 `json:"iam_to_anm_s"`
	ToRelease *float64 `json:"iam_to_rel_s"`
	Held      float64  `json:"held_s"`
	PostDial  *float64 `json:"post_dial_s"`
	Ring      *float64 `json:"ring_s"`
	Talk      *float64 `json:"talk_s"`

	Cause      *int   `json:"cause"`
	CauseText  string `json:"cause_text,omitempty"`
	Location   string `json:"cause_location,omitempty"`
	ReleasedBy string `json:"released_by,omitempty"`

	// Continuity is "asked", "passed" or "failed", or empty if no check was asked for.
	Continuity string `json:"continuity,omitempty"`
	Progress   int    `json:"cpgs,omitempty"`
	Suspended  bool   `json:"suspended,omitempty"`
	// Replied says that the called side sent something before the release, and BothWays that it did at all.
	Replied  bool `json:"replied"`
	BothWays bool `json:"both_ways"`
	// Alike is how many unanswered calls between the same two numbers the route held at once.
	Alike int `json:"alike,omitempty"`
	// Busy is how many other circuits of the route were in use at the start, of Circuits.
	Busy     int `json:"route_busy"`
	Circuits int `json:"route_circuits"`

	// ToClearBack is when the called party put the telephone down, if they did not take it up again.
	ToClearBack *float64 `json:"iam_to_clear_back_s,omitempty"`

	// Previous is the leg that this one continues beyond an exchange.
	Previous *Leg `json:"previous_leg,omitempty"`
	// Plan is what the dial plan made of the number, at the time of the call.
	Plan *Translation `json:"plan,omitempty"`
	// Session is the prepaid session that the call is a leg of, and Role what it is to that.
	Session string `json:"session,omitempty"`
	Role    string `json:"session_role,omitempty"`

	Messages []Message `json:"messages,omitempty"`
}

// Translation is a dial plan's verdict on a call.
type Translation struct {
	Verdict   string `json:"verdict"`
	Real      string `json:"real,omitempty"`
	OnTrunk   string `json:"on_trunk,omitempty"`
	Payer     string `json:"payer,omitempty"`
	Service   string `json:"service,omitempty"`
	Estimated bool   `json:"estimated,omitempty"`
	// AfterClearBack is how many seconds charging goes on once the called party has cleared, or 0 for no limit.
	AfterClearBack float64 `json:"after_clear_back_s,omitempty"`
}

// Message is one message of a call.
type Message struct {
	Time    event.Time `json:"time"`
	Type    string     `json:"type"`
	Forward bool       `json:"forward"`
	// Position is where a probe's traces have it.
	Position event.Position `json:"position,omitzero"`
}

// mostMessages bounds a record. Past it, the middle of a call is not listed.
const mostMessages = 64

// E1 returns the number of the circuit's E1, where circuits are numbered by timeslot.
func (c *Call) E1() uint32 { return c.CIC / 32 }

// seconds rounds to the microsecond. Captures whose times go backwards give no negative duration.
func seconds(d time.Duration) float64 { return math.Round(float64(max(0, d))/1e3) / 1e6 }

func between(from, to *float64) *float64 {
	if from == nil || to == nil {
		return nil
	}
	return new(seconds(time.Duration((*to - *from) * 1e9)))
}
