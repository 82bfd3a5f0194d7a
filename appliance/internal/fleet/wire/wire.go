// Package wire is what probes and collectors agree on: subjects, streams, the
// connection, and the formats of a batch and of a report. docs/fleet.md describes them.
package wire

import (
	"strings"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/config"
)

// The two JetStream streams.
const (
	// EventStream holds batches until a collector has stored them.
	EventStream = "SIETE_EVENTS"
	// StatusStream holds each site's last report.
	StatusStream = "SIETE_STATUS"
)

// NotForwarded is the cause of a loss between a probe's traces and a collector's, and
// NotMerged that of one between a site's traces and its group's.
const (
	NotForwarded event.Cause = "not-forwarded"
	NotMerged    event.Cause = "not-merged"
)

// EventSubject returns where a site publishes its batches.
func EventSubject(site string) string { return "siete.events." + site }

// StatusSubject returns where a site publishes its reports.
func StatusSubject(site string) string { return "siete.status." + site }

// Inbox returns the start of the subjects on which a site gets acknowledgements.
func Inbox(site string) string { return "siete.inbox." + site }

// CheckSite says what is wrong with a site's name.
func CheckSite(site string) error { return (&config.Forward{Site: site}).Check() }

// SiteOf returns the site that a subject belongs to. The server vouches for it, so
// nothing that a probe sends says whose it is.
func SiteOf(subject string) (string, error) {
	site := subject[strings.LastIndexByte(subject, '.')+1:]
	return site, CheckSite(site)
}
