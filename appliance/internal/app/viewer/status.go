package viewer

import (
	"maps"
	"path/filepath"
	"sync"

	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/ledger"
	"github.com/siete-probe/siete/appliance/internal/core/version"
	"github.com/siete-probe/siete/appliance/internal/store/records"
)

// Status is the answer of /api/v1/status: the keys of a probe's that mean something for files, and more.
type Status struct {
	Name     string `json:"name"`
	Version  string `json:"version"`
	Mode     string `json:"mode"`
	Messages uint64 `json:"messages"`
	Clock    struct {
		Now     event.Time `json:"now"`
		Trusted bool       `json:"trusted"`
	} `json:"clock"`
	Ledger   ledger.Summary      `json:"ledger"`
	Records  records.Status      `json:"records"`
	Findings []*findings.Finding `json:"findings"`

	Files   []string   `json:"files"`
	Start   event.Time `json:"start"`
	Reading bool       `json:"reading"`
	// Links counts the messages of each link, and Warnings are the first that reading gave.
	Links    map[string]uint64 `json:"link_messages"`
	Warnings []string          `json:"warnings"`
}

// maxListed is how many links, and how many warnings, the status lists.
const maxListed = 200

// progress keeps the status while the files are read.
type progress struct {
	mu      sync.Mutex
	status  Status
	ledger  ledger.Ledger
	started bool
}

func newProgress(paths []string) *progress {
	status := Status{
		Name:     filepath.Base(paths[0]),
		Version:  version.String(),
		Mode:     "view",
		Reading:  true,
		Links:    map[string]uint64{},
		Warnings: []string{},
	}
	status.Clock.Trusted = true
	for _, path := range paths {
		status.Files = append(status.Files, filepath.Base(path))
	}
	return &progress{status: status}
}

func (p *progress) addEvent(e *event.Event) {
	p.mu.Lock()
	defer p.mu.Unlock()
	s := &p.status
	if !p.started || e.Time < s.Start {
		s.Start = e.Time
	}
	p.started = true
	s.Clock.Now = max(s.Clock.Now, e.Time)
	switch {
	case e.Kind == event.KindLoss:
		p.ledger.Add(e.Loss)
	case e.Kind == event.KindMessage && e.Message.Fresh():
		s.Messages++
		link := e.Message.Link.Name
		if len(s.Links) < maxListed || s.Links[link] > 0 {
			s.Links[link]++
		}
	}
}

func (p *progress) addWarning(text string) {
	p.mu.Lock()
	defer p.mu.Unlock()
	if len(p.status.Warnings) < maxListed {
		p.status.Warnings = append(p.status.Warnings, text)
	}
}

// finish says that the files have been read.
func (p *progress) finish() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.status.Reading = false
}

// snapshot returns the status, without the records' part.
func (p *progress) snapshot() Status {
	p.mu.Lock()
	defer p.mu.Unlock()
	status := p.status
	status.Links = maps.Clone(status.Links)
	status.Ledger = p.ledger.Summary()
	return status
}
