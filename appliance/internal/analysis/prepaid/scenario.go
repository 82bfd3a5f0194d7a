package prepaid

import (
	_ "embed"
	"slices"
	"strings"
	"sync"

	"github.com/siete-probe/siete/config"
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

// hasEither reports whether a session has one of some marks, which scenarios.toml writes with bars between.
func (s *session) hasEither(marks string) bool {
	for m := range strings.SplitSeq(marks, "|") {
		if s.has(mark(m)) {
			return true
		}
	}
	return false
}

// classify returns the session's scenario, and the messages of it that were not seen. It
// returns no name for transactions that are not of prepaid.
func (s *session) classify() (name string, unseen []string) {
	lacks := func(marks string) bool { return !s.hasEither(marks) }
	i := slices.IndexFunc(scenarios(), func(c scenario) bool { return !slices.ContainsFunc(c.Needs, lacks) })
	if i < 0 {
		return "", nil
	}
	c := scenarios()[i]
	flow := c.Flow
	if s.Answered || s.talkingLeg() != nil {
		flow = slices.Concat(c.Flow, c.IfAnswered)
	}
	for _, marks := range flow {
		if lacks(marks) {
			first, _, _ := strings.Cut(marks, "|")
			unseen = append(unseen, first)
		}
	}
	return c.Name, unseen
}
