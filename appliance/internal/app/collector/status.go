package collector

import (
	"cmp"
	"encoding/json"
	"math"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/version"
	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// Silent is the health of a site whose reports have stopped, or never begun.
const Silent probe.Health = "silent"

// Site is a row of /api/v1/sites.
type Site struct {
	Name string `json:"name"`
	// Group is empty for a site that stands alone.
	Group     string       `json:"group"`
	Health    probe.Health `json:"health"`
	Connected bool         `json:"connected"`
	// Lag is how many seconds of the probe's time the collector lacks.
	Lag         float64     `json:"lag_s"`
	LastContact *event.Time `json:"last_contact"`
	// Messages counts all that have been stored, and Gaps the losses on the way here.
	Messages uint64 `json:"messages"`
	Gaps     uint64 `json:"gaps"`
	// Repeats and Rejected count what came again, and what could not be read, since the start.
	Repeats  uint64 `json:"repeats"`
	Rejected uint64 `json:"rejected"`
	// Skew is by how much the site's clock is ahead of its group's.
	Skew  float64 `json:"skew_s"`
	Error string  `json:"error,omitempty"`
}

// Group is the state of a group.
type Group struct {
	Name  string   `json:"name"`
	Sites []string `json:"sites"`
	// HeldUp says that it waits for a site, or is still being made.
	HeldUp bool `json:"held_up"`
	// Twins counts the messages that two sites saw, and Missed those left out.
	Twins  uint64 `json:"twins"`
	Missed uint64 `json:"missed"`
	Error  string `json:"error,omitempty"`
}

// Status is a collector's answer to /api/v1/status.
type Status struct {
	Name      string       `json:"name"`
	ID        string       `json:"id"`
	Version   string       `json:"version"`
	Mode      string       `json:"mode"`
	Uptime    float64      `json:"uptime_s"`
	Health    probe.Health `json:"health"`
	Clock     probe.Clock  `json:"clock"`
	Sites     int          `json:"sites"`
	Connected int          `json:"connected"`
	Messages  uint64       `json:"messages"`
	Groups    []Group      `json:"groups"`
	Findings  []Finding    `json:"findings"`
	// Error says why nothing comes from the servers.
	Error string `json:"error,omitempty"`
}

// Finding is a finding, and where it stands.
type Finding struct {
	Origin
	*findings.Finding
}

// lag returns how many seconds of a probe's time the collector lacks, if it has all up to a time.
func (h *receivedReport) lag(complete event.Time, connected bool) float64 {
	// Before the first batch, all of the probe's traces are still to come.
	if complete == event.Earliest {
		complete = *cmp.Or(h.status.Disk.Oldest, &h.status.Clock.Now)
	}
	lag := h.status.Clock.Now.Sub(complete)
	if !connected {
		lag = max(0, lag) + time.Since(h.At)
	}
	return math.Round(10*max(0, lag.Seconds())) / 10
}

// knownHealth returns a probe's health, or Troubled for a word that this release does not know.
func knownHealth(health probe.Health) probe.Health {
	switch health {
	case probe.Good, probe.NoLine, probe.Down:
		return health
	}
	return probe.Troubled
}

func (c *collector) summary(s *site) Site {
	recordStatus := s.Records.Status()
	s.mu.Lock()
	row := Site{
		Name:     s.name,
		Health:   Silent,
		Messages: s.stored.Messages,
		Gaps:     s.stored.Gaps,
		Repeats:  s.repeats,
		Rejected: s.rejected,
		Error:    recordStatus.Error,
	}
	last := s.lastReport
	complete := s.progress.Complete
	if s.err != nil {
		row.Error = s.err.Error()
	}
	s.mu.Unlock()
	if last.status != nil {
		row.LastContact = new(event.At(last.At))
		row.Connected = last.isCurrent()
		row.Lag = last.lag(complete, row.Connected)
		if row.Connected {
			row.Health = knownHealth(last.status.Health)
		}
	}
	if row.Error != "" && row.Health == probe.Good {
		row.Health = probe.Troubled
	}
	if g := c.groupOf(s.name); g != nil {
		state, _, _ := g.merger.State()
		row.Group = g.name
		row.Skew = state.Sites[s.name].Skew.Round(time.Millisecond).Seconds()
	}
	return row
}

func (c *collector) summaries() []Site {
	rows := []Site{}
	for _, s := range c.allSites() {
		rows = append(rows, c.summary(s))
	}
	c.mu.Lock()
	for name, err := range c.broken {
		rows = append(rows, Site{Name: name, Health: probe.Down, Error: err.Error()})
	}
	c.mu.Unlock()
	slices.SortFunc(rows, func(a, b Site) int { return strings.Compare(a.Name, b.Name) })
	return rows
}

// brokerError returns why nothing comes from the servers, or nil.
func (c *collector) brokerError() error {
	err := c.unconnected()
	c.mu.Lock()
	defer c.mu.Unlock()
	return cmp.Or(err, c.streamErr)
}

func (g *group) status() Group {
	state, _, err := g.merger.State()
	recordStatus := g.Records.Status()
	row := Group{Name: g.name, HeldUp: len(g.parts()) > 1, Twins: state.Twins, Missed: state.Missed, Error: recordStatus.Error}
	if err != nil {
		row.Error = err.Error()
	}
	for _, s := range g.sites {
		row.Sites = append(row.Sites, s.name)
	}
	return row
}

func (c *collector) status() *Status {
	s := &Status{
		Name:     c.name,
		ID:       c.id,
		Version:  version.String(),
		Mode:     "collector",
		Uptime:   time.Since(c.started).Round(time.Second).Seconds(),
		Health:   probe.Good,
		Clock:    probe.Clock{Now: event.At(time.Now()), Trusted: true},
		Groups:   []Group{},
		Findings: []Finding{},
	}
	for _, row := range c.summaries() {
		s.Sites++
		s.Messages += row.Messages
		if row.Connected {
			s.Connected++
		}
		if row.Health != probe.Good {
			s.Health = probe.Troubled
		}
		if g := c.groupOf(row.Name); g != nil && g.sites[0].name == row.Name {
			s.Groups = append(s.Groups, g.status())
		}
	}
	for _, p := range withoutHeldUp(c.partsOf(c.allSites()...)) {
		for _, f := range p.Records.Standing() {
			s.Findings = append(s.Findings, Finding{p.Origin, f})
		}
	}
	slices.SortStableFunc(s.Findings, func(a, b Finding) int { return findings.Compare(a.Finding, b.Finding) })
	if err := c.brokerError(); err != nil {
		s.Health = probe.Down
		s.Error = err.Error()
	} else if s.Sites == 0 || slices.ContainsFunc(s.Groups, func(g Group) bool { return g.Error != "" }) {
		s.Health = probe.Troubled
	}
	return s
}

// reported returns the site that a request names, and its last report. If there is none, it answers and returns nil.
func (c *collector) reported(w http.ResponseWriter, r *http.Request) (*site, receivedReport) {
	s := c.requestedSite(w, r)
	if s == nil {
		return nil, receivedReport{}
	}
	last := s.report()
	if last.status == nil {
		reply.Error(w, http.StatusServiceUnavailable, "%s has never been heard: see forward in the probe's own status", s.name)
		return nil, last
	}
	return s, last
}

// serveStatus gives a site's status as the probe sent it, with its row under "site".
func (c *collector) serveStatus(w http.ResponseWriter, r *http.Request) {
	if r.URL.Query().Get("site") == "" {
		reply.JSON(w, http.StatusOK, c.status())
		return
	}
	s, last := c.reported(w, r)
	if s == nil {
		return
	}
	var status map[string]json.RawMessage
	_ = json.Unmarshal(last.Report.Status, &status) // setReport has read it
	status["site"], _ = json.Marshal(c.summary(s))
	if g := c.groupOf(s.name); g != nil && len(g.parts()) == 1 {
		// The probe sees only its share of the calls, and may find fault with that.
		status["findings"], _ = json.Marshal(g.Records.Standing())
	}
	reply.JSON(w, http.StatusOK, status)
}
