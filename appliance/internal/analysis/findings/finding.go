// Package findings names the faults of routes and links, from calls and from the events
// of a line, in the time of the data.
package findings

import (
	"cmp"
	"slices"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/prepaid"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
)

// Finding is one fault of one route or link. Its texts hold references to point codes until
// Resolve has made names of them.
type Finding struct {
	ID       string `json:"id"`
	Rule     string `json:"rule"`
	Title    string `json:"title"`
	Severity string `json:"severity"`
	// Where is the route or link, and Subjects the E1s, circuits, numbers or ranges in it.
	Where    string   `json:"where"`
	Subjects []string `json:"subjects,omitempty"`
	Area     string   `json:"area"`
	Side     string   `json:"side"`
	// Sign is the filter that the calls match, or what was measured.
	Sign    string      `json:"sign"`
	Advice  string      `json:"advice"`
	Raised  event.Time  `json:"raised"`
	Last    event.Time  `json:"last_seen"`
	Cleared *event.Time `json:"cleared"`
	// Count is how many calls or events point to it, and Calls the first of those calls.
	Count int           `json:"count"`
	Calls []*calls.Call `json:"calls,omitempty"`
	// Sessions are the first prepaid sessions that point to it.
	Sessions []*prepaid.Session `json:"sessions,omitempty"`
}

// Compare orders findings by when they were raised.
func Compare(a, b *Finding) int {
	return cmp.Or(cmp.Compare(a.Raised, b.Raised), cmp.Compare(a.ID, b.ID), cmp.Compare(a.Where, b.Where))
}

// Resolve returns a copy with the names of the settings.
func (f *Finding) Resolve(names *dissect.Names) *Finding {
	named := f.WithoutEvidence()
	named.Where = names.Resolve(f.Where)
	named.Side = names.Resolve(f.Side)
	named.Sign = names.Resolve(f.Sign)
	for _, c := range f.Calls {
		call := *c
		call.Resolve(names)
		named.Calls = append(named.Calls, &call)
	}
	for _, s := range f.Sessions {
		session := *s
		session.Rename(names.Resolve)
		named.Sessions = append(named.Sessions, &session)
	}
	return named
}

// WithoutEvidence returns a copy that lists no calls or sessions, for a status.
func (f *Finding) WithoutEvidence() *Finding {
	brief := *f
	brief.Subjects = slices.Clone(f.Subjects)
	brief.Calls = nil
	brief.Sessions = nil
	return &brief
}
