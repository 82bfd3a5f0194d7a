package collector

import (
	_ "embed"
	"net/http"

	"github.com/prometheus/client_golang/prometheus"
	"github.com/prometheus/client_golang/prometheus/collectors"
	"github.com/prometheus/client_golang/prometheus/promhttp"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
)

// Alerts holds Prometheus's alerting rules for probes and collectors.
//
//go:embed alerts.yml
var Alerts string

// metrics gives the fleet's metrics, or with a site those of that probe's last report.
func (c *collector) metrics() http.HandlerFunc {
	own := prometheus.NewRegistry()
	own.MustRegister(fleetMetrics{c}, collectors.NewGoCollector(), collectors.NewProcessCollector(collectors.ProcessCollectorOpts{}))
	return func(w http.ResponseWriter, r *http.Request) {
		registry := own
		if r.URL.Query().Get("site") != "" {
			s, last := c.reported(w, r)
			if s == nil {
				return
			}
			registry = prometheus.NewRegistry()
			registry.MustRegister(probe.Metrics(last.status))
		}
		promhttp.HandlerFor(registry, promhttp.HandlerOpts{}).ServeHTTP(w, r)
	}
}

type fleetMetrics struct{ collector *collector }

// Describe says nothing, since sites come and go.
func (fleetMetrics) Describe(chan<- *prometheus.Desc) {}

// oneIf returns the value of a gauge that is 1 or 0.
func oneIf(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// Collect gives enough of each probe to alert on, since Prometheus cannot reach one behind NAT.
func (m fleetMetrics) Collect(to chan<- prometheus.Metric) {
	var labels prometheus.Labels
	gauge := func(name, help string, value float64) {
		to <- prometheus.MustNewConstMetric(prometheus.NewDesc("siete_"+name, help, nil, labels), prometheus.GaugeValue, value)
	}
	count := func(name, help string, value uint64) {
		to <- prometheus.MustNewConstMetric(prometheus.NewDesc("siete_"+name+"_total", help, nil, labels), prometheus.CounterValue, float64(value))
	}
	c := m.collector
	status := c.status()
	gauge("collector_up", "Whether the streams can be read.", oneIf(status.Error == ""))
	if sites := c.allSites(); len(sites) > 0 {
		usage := sites[0].Traces.Usage()
		gauge("collector_disk_free_bytes", "Free space on the collector's disk.", float64(usage.FreeBytes))
		gauge("collector_disk_bytes", "The size of the collector's disk.", float64(usage.TotalBytes))
	}
	labels = prometheus.Labels{"version": status.Version, "mode": status.Mode}
	gauge("info", "The probe's version and mode.", 1)
	for _, g := range status.Groups {
		labels = prometheus.Labels{"group": g.Name}
		gauge("group_held_up", "Whether the group waits for a site.", oneIf(g.HeldUp))
		gauge("group_failing", "Whether the group's traces or records cannot be kept.", oneIf(g.Error != ""))
		count("group_twins", "Messages left out because another site saw them.", g.Twins)
		count("group_missed", "Messages that could not be merged.", g.Missed)
	}
	standing := map[[4]string]bool{}
	for _, f := range status.Findings {
		if key := [4]string{f.Site, f.Rule, f.Severity, f.Where}; !standing[key] {
			standing[key] = true
			labels = prometheus.Labels{"site": f.Site, "rule": f.Rule, "severity": f.Severity, "where": f.Where}
			gauge("finding", "A finding that stands.", 1)
		}
	}
	for _, row := range c.summaries() {
		labels = prometheus.Labels{"site": row.Name}
		gauge("site_connected", "Whether the site's reports come.", oneIf(row.Connected))
		gauge("site_lag_seconds", "How much of the probe's time the collector lacks.", row.Lag)
		gauge("site_failing", "Whether the site's traces or records cannot be kept here.", oneIf(row.Error != ""))
		gauge("site_clock_skew_seconds", "By how much the site's clock is ahead of its group's.", row.Skew)
		count("site_messages", "Messages stored.", row.Messages)
		count("site_gaps", "Losses between the probe's traces and the collector's.", row.Gaps)
		count("site_repeats", "Batches that came again, and were left out.", row.Repeats)
		count("site_rejected", "Batches and reports that could not be read.", row.Rejected)
		if !row.Connected {
			continue
		}
		reported := c.lookup(row.Name).report().status
		gauge("site_capture_up", "Whether the probe captures and stores.", oneIf(reported.Health != probe.Down))
		gauge("site_alarms", "Alarms that stand at the probe.", float64(len(reported.Alarms)))
		gauge("site_clock_trusted", "Whether the probe's clock has been set.", oneIf(reported.Clock.Trusted))
		count("site_losses", "Entries in the probe's loss ledger.", reported.Ledger.Losses)
	}
}
