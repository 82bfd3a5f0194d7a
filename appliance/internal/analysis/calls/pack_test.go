package calls

import (
	"encoding/json"
	"math/rand/v2"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/config"
)

const morning = event.Time(1_772_445_600e9)

func callJSON(t *testing.T, c *Call) string {
	text, err := json.Marshal(c)
	require.NoError(t, err)
	return string(text)
}

// requirePacks packs a call from its JSON, and unpacks it over whatever call reused holds.
func requirePacks(t *testing.T, c, reused *Call) {
	want := callJSON(t, c)
	var read Call
	require.NoError(t, json.Unmarshal([]byte(want), &read))
	p := Pack(&read)
	p.Unpack(reused)
	require.Equal(t, callJSON(t, &read), callJSON(t, reused))
}

func TestCallsOfTheDemoSurvivePacking(t *testing.T) {
	settings := config.Default()
	settings.Demo.Faults = []string{"routing-loop"}
	reused := new(Call)
	ended := 0
	tracker := newRig(settings.Network, 10_000, func(c *Call) {
		requirePacks(t, c, reused)
		ended++
	})
	traffic := demo.New(settings.Demo, morning)
	for range 10_000 {
		e, err := traffic.Next()
		require.NoError(t, err)
		tracker.take(e)
	}
	for p := range tracker.Open() {
		requirePacks(t, unpacked(p), reused)
	}
	require.Greater(t, ended, 500)
}

func randomPacked(random *rand.Rand) *Packed {
	maybe := func() bool { return random.IntN(2) == 0 }
	span := func() time.Duration {
		return time.Duration(random.Int64N(31*24*3600e6)>>random.IntN(45)) * time.Microsecond
	}
	spanOrNone := func() time.Duration { return []time.Duration{notSeen, span(), span()}[random.IntN(3)] }
	p := &Packed{Refs: &Refs{Route: "route", Ends: [2]string{"lower", "higher"}}, Record: Record{Basics: Basics{
		Key:   Key{Circuit: random.Uint32()},
		Start: event.Time(random.Int64() >> 1), End: event.Time(random.Int64()),
		ToACM: spanOrNone(), ToAnswer: spanOrNone(), ToRelease: spanOrNone(), Dialled: span(), Held: span(),
		Busy: random.Uint32N(1 << 31), Circuits: random.Uint32N(1 << 31), Progress: uint16(random.Uint32()), Alike: uint8(random.Uint32()),
		Category: int16(random.IntN(257) - 1), Hops: int8(random.IntN(33) - 1),
		Cause: int8(random.IntN(129) - 1), Location: int8(random.IntN(17) - 1),
		Protocol:   Protocol(random.IntN(len(protocols))),
		Direction:  Direction(random.IntN(len(directionNames))),
		EndedBy:    Ending(random.IntN(len(endingNames))),
		Continuity: Continuity(random.IntN(len(continuityNames))),
		ReleasedBy: Party(random.IntN(len(partyNames))),
		StartSeen:  maybe(), Touched: maybe(), Answered: maybe(), Suspended: maybe(), Replied: maybe(), BothWays: maybe(), Rang: maybe(),
	}}}
	p.Trunk, p.Caller = between(uint8(random.IntN(4)), random.Uint32N(4)<<22, random.Uint32N(4)<<22)
	if maybe() {
		plan := &Translation{Verdict: "right", Real: randomNumber(random)}
		p.setRare(Rare{
			Redirecting: randomNumber(random), ClearedBack: maybe(), ToClearBack: span(),
			Previous: &Leg{ID: "earlier", Plan: plan}, Plan: plan, Session: "session", Role: "role",
		})
	}
	p.setCalling([]byte(randomNumber(random)))
	p.setCalled([]byte(randomNumber(random)))
	for range random.IntN(6) {
		p.Log = appendEntry(p.Log, logEntry{
			protocol: Protocol(random.IntN(len(protocols))), code: uint8(random.Uint32()), forward: maybe(),
			since: span(), position: event.Position{Trace: random.Uint64N(9), Event: random.Uint64()},
		})
	}
	return p
}

func TestRandomCallsSurvivePacking(t *testing.T) {
	random := rand.New(rand.NewPCG(3, 3))
	reused := new(Call)
	for range 3000 {
		requirePacks(t, unpacked(randomPacked(random)), reused)
	}
}

func TestClonesOutlastTheNextCall(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 4))
	reused := new(Call)
	for range 200 {
		p := randomPacked(random)
		p.Unpack(reused)
		want := callJSON(t, reused)
		call := reused.Clone()
		packed := p.Clone()
		clear(p.Log)
		randomPacked(random).Unpack(reused)
		require.Equal(t, want, callJSON(t, call))
		require.Equal(t, want, callJSON(t, unpacked(&packed)))
	}
}
