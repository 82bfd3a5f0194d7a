package probe

import (
	"maps"
	"slices"
	"strconv"
	"time"

	"github.com/prometheus/client_golang/prometheus"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/line"
	"github.com/siete-probe/siete/firmware/capture"
)

// metrics gives the status to Prometheus.
type metrics struct{ probe *probe }

// Describe says nothing, since links come and go.
func (metrics) Describe(chan<- *prometheus.Desc) {}

type sink chan<- prometheus.Metric

func (s sink) put(kind prometheus.ValueType, name, help string, value float64, labels prometheus.Labels) {
	s <- prometheus.MustNewConstMetric(prometheus.NewDesc("siete_"+name, help, nil, labels), kind, value)
}

func (s sink) gauge(name, help string, value float64, labels prometheus.Labels) {
	s.put(prometheus.GaugeValue, name, help, value, labels)
}

func (s sink) count(name, help string, value uint64, labels prometheus.Labels) {
	s.put(prometheus.CounterValue, name+"_total", help, float64(value), labels)
}

func one(holds bool) float64 { return map[bool]float64{true: 1}[holds] }

// Metrics returns the metrics that a probe's status holds.
func Metrics(s *Status) prometheus.Collector { return reported{s} }

type reported struct{ status *Status }

func (reported) Describe(chan<- *prometheus.Desc) {}

func (r reported) Collect(to chan<- prometheus.Metric) { putStatus(to, r.status) }

func (m metrics) Collect(to chan<- prometheus.Metric) {
	s, out := m.probe.status(), sink(to)
	putStatus(out, s)
	out.count("live_viewers_dropped", "Live viewers dropped for being slow.", m.probe.live.dropped.Load(), nil)
	if slack := s.Capture.Slack; slack.Deadline > 0 {
		buckets, sum := map[float64]uint64{}, slack.Missed
		for i, n := range slack.Counts {
			sum += n
			buckets[slack.Deadline*float64(i+1)/capture.Buckets] = sum
		}
		to <- prometheus.MustNewConstHistogram(prometheus.NewDesc("siete_capture_slack_seconds", "What was left of the deadline at each read.", nil, nil),
			sum, time.Duration(m.probe.shared.Slack.Sum.Load()).Seconds(), buckets)
	}
}

func putStatus(out sink, s *Status) {
	out.gauge("info", "The probe's version and mode.", 1, prometheus.Labels{"version": s.Version, "mode": s.Mode})
	out.count("messages", "Messages recorded.", s.Messages, nil)
	out.gauge("clock_trusted", "Whether the clock has been set.", one(s.Clock.Trusted), nil)
	out.gauge("disk_free_bytes", "Free space on the traces' disk.", float64(s.Disk.FreeBytes), nil)
	out.gauge("disk_failing", "Whether traces cannot be written.", one(s.Disk.Error != ""), nil)
	out.gauge("trace_bytes", "The size of all traces.", float64(s.Disk.TraceBytes), nil)
	out.gauge("capture_up", "Whether the board is being read.", one(s.Capture.Running && s.Capture.Error == ""), nil)
	out.gauge("ring_fill_ratio", "The share of the ring in use.", s.Capture.RingFill, nil)
	out.count("capture_restarts", "Restarts of the capture process.", uint64(s.Capture.Restarts), nil)
	out.count("capture_missed_deadlines", "Reads that came too late.", s.Capture.Slack.Missed, nil)
	for _, cause := range event.Causes() {
		total, labels := s.Ledger.Totals[cause], prometheus.Labels{"cause": string(cause)}
		out.count("losses", "Entries in the loss ledger.", total.Losses, labels)
		out.count("lost_messages", "Messages known to be lost.", total.Messages, labels)
		out.put(prometheus.CounterValue, "loss_seconds_total", "The length of all losses.", total.Seconds, labels)
	}
	out.count("calls", "Calls that have ended.", s.Records.Ended, nil)
	out.gauge("records_failing", "Whether call records cannot be kept.", one(s.Records.Error != ""), nil)
	out.gauge("findings", "Findings that stand.", float64(len(s.Findings)), nil)
	for _, f := range s.Findings {
		out.gauge("finding", "A finding that stands.", 1, prometheus.Labels{"rule": f.Rule, "severity": f.Severity, "where": f.Where})
	}
	if f := s.Forward; f != nil {
		out.gauge("forward_failing", "Whether the traces cannot be sent to the fleet.", one(f.Error != "" || !f.Connected), nil)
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

func (s sink) line(l LineStatus) {
	labels := prometheus.Labels{"line": l.Name}
	with := func(name, value string) prometheus.Labels {
		more := maps.Clone(labels)
		more[name] = value
		return more
	}
	s.gauge("line_aligned", "Whether the line has frame alignment.", one(l.State == "aligned"), labels)
	s.count("line_fas_errors", "Errored frame alignment words.", l.FASErrors, labels)
	s.count("line_crc_errors", "Errored CRC-4 blocks.", max(l.CRCErrors, l.Framer.CRCErrors), labels)
	s.count("line_bipolar_violations", "Bipolar violations that the framer counted.", l.Framer.Violations, labels)
	for _, name := range []string{"no-framer", "no-clock", "no-signal", "ais", "no-alignment", "remote-alarm", "link-down"} {
		s.gauge("alarm", "Whether an alarm stands.", one(slices.ContainsFunc(l.Alarms, func(a *event.Alarm) bool { return a.Name == name })), with("alarm", name))
	}
	// A timeslot may have had links of several layouts. The one that speaks stands for it.
	links := map[int]line.LinkStatus{}
	for _, link := range l.Links {
		if _, ok := links[link.Timeslot]; !ok || link.State != "silent" {
			links[link.Timeslot] = link
		}
	}
	for timeslot, link := range links {
		labels := with("timeslot", strconv.Itoa(timeslot))
		s.gauge("link_in_service", "Whether the link is in service.", one(link.State == "in-service" || link.State == "busy"), labels)
		s.gauge("link_load_erlangs", "The link's load over the last seconds.", link.Load, labels)
		s.count("link_msus", "Message units, retransmissions included.", link.MSUs, labels)
		s.count("link_retransmissions", "Retransmitted message units.", link.Retransmissions, labels)
		s.count("link_errored", "Errored signal units.", link.Errored, labels)
	}
}
