package collector

import (
	"encoding/json"
	"fmt"
	"path/filepath"
	"slices"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/findings"
	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
)

const (
	reportFile    = "report.json"
	reportVersion = 1
)

// receivedReport is a site's last report.
type receivedReport struct {
	Report wire.Report `json:"report"`
	// At is when the servers got it.
	At     time.Time `json:"at"`
	status *probe.Status
}

// isCurrent reports whether a site's reports still come: it has not missed three in a row.
func (h *receivedReport) isCurrent() bool {
	const missed = 3
	return h.status != nil && time.Since(h.At).Seconds() < missed*h.Report.Every+5
}

// setReport keeps a report as the site's last, unless its status cannot be read.
func (s *site) setReport(r *wire.Report, at time.Time) error {
	status := new(probe.Status)
	if err := json.Unmarshal(r.Status, status); err != nil {
		return fmt.Errorf("its status: %w", err)
	}
	status.Findings = slices.DeleteFunc(status.Findings, func(f *findings.Finding) bool { return f == nil })
	for i, l := range status.Lines {
		status.Lines[i].Alarms = slices.DeleteFunc(l.Alarms, func(a *event.Alarm) bool { return a == nil })
	}
	status.Ledger.Entries = nil // the report has them, for whoever asks
	s.mu.Lock()
	defer s.mu.Unlock()
	s.lastReport = receivedReport{Report: *r, At: at, status: status}
	s.unsaved = true
	return nil
}

func (s *site) report() receivedReport {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.lastReport
}

// saveReport lets a collector that restarts know when a silent site was last heard.
func (s *site) saveReport() {
	s.mu.Lock()
	last := s.lastReport
	unsaved := s.unsaved
	s.unsaved = false
	s.mu.Unlock()
	if !unsaved {
		return
	}
	if err := atomicfile.Save(filepath.Join(s.dir, reportFile), reportVersion, last); err != nil {
		s.warn(fmt.Sprintf("cannot keep its last report: %v", err))
	}
}
