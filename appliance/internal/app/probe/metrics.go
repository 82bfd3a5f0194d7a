package probe

import (
	"maps"
	"slices"
	"strconv"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/appliance/internal/input/source"
)

// metrics gives the status to Prometheus.
type metrics struct{ probe *probe }

// Describe says nothing, since links come and go.
func (metrics) Describe(chan<- *prometheus.Desc) {}

// metricWriter makes constant metrics, whose names start with "siete_".
type metricWriter chan<- prometheus.Metric

func (out metricWriter) put(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
	out <- prometheus.MustNewConstMetric(prometheus.NewDesc("siete_"+name, help, nil, labels), kind, value)
}

func (out metricWriter) gauge(name, help string, value float64, labels prometheus.Labels) {
	out.put(prometheus.GaugeValue, name, help, value, labels)
}

func (out metricWriter) count(name, help string, value uint64, labels prometheus.Labels) {
	out.put(prometheus.CounterValue, name+"_total", help, float64(value), labels)
}

// flag writes a gauge that is 1 or 0.
func (out metricWriter) flag(name, help string, set bool, labels prometheus.Labels) {
	value := 0.0
	if set {
		value = 1
	}
	out.gauge(name, help, value, labels)
}

// Metrics returns the metrics that a probe's status holds.
func Metrics(s *Status) prometheus.Collector { return reported{s} }

type reported struct{ status *Status }

func (reported) Describe(chan<- *prometheus.Desc) {}

func (r reported) Collect(to chan<- prometheus.Metric) { putStatus(to, r.status) }

func (m metrics) Collect(to chan<- prometheus.Metric) {
	status := m.probe.status()
	out := metricWriter(to)
	putStatus(out, status)
	out.count("live_viewers_dropped", "Live viewers dropped for being slow.", m.probe.live.dropped.Load(), nil)
	if status.Capture.Slack.Deadline > 0 {
		out.slack(status.Capture.Slack)
	}
}

func (out metricWriter) slack(slack source.Slack) {
	buckets := map[float64]uint64{}
	reads := slack.Missed
	for i, count := range slack.Counts {
		reads += count
		bound := slack.Deadline * float64(i+1) / float64(len(slack.Counts))
		buckets[bound] = reads
	}
	desc := prometheus.NewDesc("siete_capture_slack_seconds", "What was left of the deadline at each read.", nil, nil)
	out <- prometheus.MustNewConstHistogram(desc, reads, slack.Sum.Seconds(), buckets)
}

func putStatus(out metricWriter, s *Status) {
	out.gauge("info", "The probe's version and mode.", 1, prometheus.Labels{"version": s.Version, "mode": s.Mode})
	out.count("messages", "Messages recorded.", s.Messages, nil)
	out.flag("clock_trusted", "Whether the clock has been set.", s.Clock.Trusted, nil)
	out.gauge("disk_free_bytes", "Free space on the traces' disk.", float64(s.Disk.FreeBytes), nil)
	out.flag("disk_failing", "Whether traces cannot be written.", s.Disk.Error != "", nil)
	out.gauge("trace_bytes", "The size of all traces.", float64(s.Disk.TraceBytes), nil)
	out.flag("capture_up", "Whether the board is being read.", s.Capture.Running && s.Capture.Error == "", nil)
	out.gauge("ring_fill_ratio", "The share of the ring in use.", s.Capture.RingFill, nil)
	out.count("capture_restarts", "Restarts of the capture process.", uint64(s.Capture.Restarts), nil)
	out.count("capture_missed_deadlines", "Reads that came too late.", s.Capture.Slack.Missed, nil)
	for _, cause := range event.Causes() {
		total := s.Ledger.Totals[cause]
		labels := prometheus.Labels{"cause": string(cause)}
		out.count("losses", "Entries in the loss ledger.", total.Losses, labels)
		out.count("lost_messages", "Messages known to be lost.", total.Messages, labels)
		out.put(prometheus.CounterValue, "loss_seconds_total", "The length of all losses.", total.Seconds, labels)
	}
	out.count("calls", "Calls that have ended.", s.Records.Ended, nil)
	out.gauge("record_files_damaged", "Files of records that have proved damaged, and are set aside.", float64(s.Records.DamagedFiles), nil)
	out.flag("records_failing", "Whether call records cannot be kept.", s.Records.Error != "", nil)
	out.gauge("findings", "Findings that stand.", float64(len(s.Findings)), nil)
	for _, f := range s.Findings {
		out.gauge("finding", "A finding that stands.", 1, prometheus.Labels{"rule": f.Rule, "severity": f.Severity, "where": f.Where})
	}
	if f := s.Forward; f != nil {
		out.flag("forward_failing", "Whether the traces cannot be sent to the fleet.", f.Error != "" || !f.Connected, nil)
		out.count("forward_bytes", "Octets sent to the fleet.", f.Bytes, nil)
		out.count("forward_gaps", "Times that traces were pruned before they were sent.", f.Gaps, nil)
		if f.Complete != nil {
			out.gauge("forward_lag_seconds", "How much of the traces is still to be sent.", max(0, s.Clock.Now.Sub(*f.Complete).Seconds()), nil)
		}
	}
	for _, l := range s.Lines {
		out.line(l)
	}
}

var alarmNames = [...]string{"no-framer", "no-clock", "no-signal", "ais", "no-alignment", "remote-alarm", "link-down"}

func (out metricWriter) line(l source.Line) {
	labels := prometheus.Labels{"line": l.Name}
	with := func(name, value string) prometheus.Labels {
		more := maps.Clone(labels)
		more[name] = value
		return more
	}
	out.flag("line_aligned", "Whether the line has frame alignment.", l.Aligned(), labels)
	out.count("line_fas_errors", "Errored frame alignment words.", l.FASErrors, labels)
	out.count("line_crc_errors", "Errored CRC-4 blocks.", max(l.CRCErrors, l.Framer.CRCErrors), labels)
	out.count("line_bipolar_violations", "Bipolar violations that the framer counted.", l.Framer.Violations, labels)
	for _, name := range alarmNames {
		raised := slices.ContainsFunc(l.Alarms, func(a *event.Alarm) bool { return a.Name == name })
		out.flag("alarm", "Whether an alarm stands.", raised, with("alarm", name))
	}
	for timeslot, link := range linksByTimeslot(l.Links) {
		out.link(link, with("timeslot", strconv.Itoa(timeslot)))
	}
}

// linksByTimeslot picks one link for each timeslot. A timeslot may have had links of several
// layouts, and the one that is not silent stands for it.
func linksByTimeslot(links []line.LinkStatus) map[int]line.LinkStatus {
	picked := map[int]line.LinkStatus{}
	for _, link := range links {
		_, taken := picked[link.Timeslot]
		if !taken || link.State != "silent" {
			picked[link.Timeslot] = link
		}
	}
	return picked
}

func (out metricWriter) link(link line.LinkStatus, labels prometheus.Labels) {
	out.flag("link_in_service", "Whether the link is in service.", link.State == "in-service" || link.State == "busy", labels)
	out.gauge("link_load_erlangs", "The link's load over the last seconds.", link.Load, labels)
	out.count("link_msus", "Message units, retransmissions included.", link.MSUs, labels)
	out.count("link_retransmissions", "Retransmitted message units.", link.Retransmissions, labels)
	out.count("link_errored", "Errored signal units.", link.Errored, labels)
}
