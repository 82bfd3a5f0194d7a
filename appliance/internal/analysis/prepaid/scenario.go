package prepaid

import (
	"bytes"
	_ "embed"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/analysis/transactions"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/tcap"
)

//go:embed scenarios.toml
var scenarioFile []byte

type scenario struct {
	Name       string   `toml:"name"`
	Needs      []string `toml:"needs"`
	Flow       []string `toml:"flow"`
	IfAnswered []string `toml:"if_answered"`
}

var scenarios = sync.OnceValue(func() []scenario {
	var file struct {
		Version   int        `toml:"version"`
		Scenarios []scenario `toml:"scenario"`
	}
	if err := config.Decode("scenarios.toml", scenarioFile, &file, func(config.Fail) {}); err != nil {
		panic(err) // the file is embedded, and every test reads it
	}
	return file.Scenarios
})

// has takes a mark of scenarios.toml, or several with bars between.
func (s *session) has(marks string) bool {
	for mark := range strings.SplitSeq(marks, "|") {
		if _, found := slices.BinarySearch(s.Marks, mark); found {
			return true
		}
	}
	return false
}

// classify returns the session's scenario, and the messages of it that were not seen. It
// returns no name for transactions that are not of prepaid.
func (s *session) classify() (name string, unseen []string) {
	lacks := func(mark string) bool { return !s.has(mark) }
	i := slices.IndexFunc(scenarios(), func(c scenario) bool { return !slices.ContainsFunc(c.Needs, lacks) })
	if i < 0 {
		return "", nil
	}
	c := scenarios()[i]
	flow := c.Flow
	if s.Answered || s.talkingLeg() != nil {
		flow = slices.Concat(c.Flow, c.IfAnswered)
	}
	for _, mark := range flow {
		if lacks(mark) {
			first, _, _ := strings.Cut(mark, "|")
			unseen = append(unseen, first)
		}
	}
	return c.Name, unseen
}

// charging has the triggers that only prepaid charging arms.
var charging = string([]byte{byte(ansi41.TriggerOAnswer), byte(ansi41.TriggerODisconnect), byte(ansi41.TriggerTAnswer), byte(ansi41.TriggerTDisconnect)})

// mark notes what a step is, in the words of scenarios.toml.
func (s *session) mark(step *transactions.Step, trigger ansi41.Trigger, elsewhere bool) {
	p, name := step.Parameters, step.Operation.Abbreviation()
	if step.Kind != 0 && !step.Kind.IsInvoke() {
		name = strings.ToLower(name)
	}
	names := []string{name}
	if trigger != 0 {
		names = append(names, name+"["+strconv.Itoa(int(trigger))+"]")
	}
	arms := slices.ContainsFunc(p.TriggerLists, func(l ansi41.TriggerList) bool { return bytes.ContainsAny(l.Triggers, charging) })
	seen := step.Kind != 0
	for _, quality := range []struct {
		suffix string
		holds  bool
	}{
		{"", seen}, {"+denied", p.AccessDeniedReason.Present}, {"+error", step.Kind == tcap.Error || step.Kind == tcap.Reject},
		{"+unanswered", !seen}, {"+triggers", arms}, {"+announcement", len(p.Announcements) > 0},
		{"+disconnect", p.ActionCode.Value == ansi41.ActionDisconnect}, {"+called", p.ReleaseCause.Value == ansi41.ReleasedByCalled},
		{"+commanded", p.ReleaseCause.Value == ansi41.ReleaseCommanded}, {"+tldn", tldnOf(step) != ""}, {"+cell", p.ServingCellID.Present},
		{"+elsewhere", elsewhere}, {"+early", seen && !s.Answered}, {"+late", seen && s.Answered},
	} {
		for i := 0; quality.holds && i < len(names); i++ {
			s.addMark(names[i] + quality.suffix)
		}
	}
}

func (s *session) addMark(mark string) {
	const most = 256
	if i, found := slices.BinarySearch(s.Marks, mark); !found && len(s.Marks) < most {
		s.Marks = slices.Insert(s.Marks, i, mark)
	}
}

// tldnOf returns the temporary number to which a step sends a call, if it does.
func tldnOf(step *transactions.Step) string {
	p := step.Parameters
	for _, t := range p.Terminations {
		if t.Kind == ansi41.IntersystemTermination {
			return t.DestinationDigits.String()
		}
	}
	switch op := step.Operation; {
	case op == ansi41.ConnectResource, op == ansi41.SeizeResource, op == ansi41.InstructionRequest:
		return p.DestinationDigits.String()
	case step.Kind.IsResult() && len(p.Terminations) == 0 && (op == ansi41.RoutingRequest || op == ansi41.LocationRequest):
		if p.DestinationDigits.Present {
			return p.DestinationDigits.String()
		}
		if op == ansi41.RoutingRequest || p.Digits.Type == ansi41.DestinationNumber {
			return p.Digits.String()
		}
	}
	return ""
}
