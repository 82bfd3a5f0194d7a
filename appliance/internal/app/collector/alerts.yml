# Prometheus alerting rules for siete. Name the scrape jobs "siete" or "siete-...".
groups:
  - name: siete
    rules:
      - alert: SieteUnreachable
        expr: up{job=~"siete.*"} == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Prometheus cannot reach {{ $labels.instance }}"}
      - alert: SieteFinding
        expr: siete_finding{severity!="minor"} == 1
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.rule }} on {{ $labels.where }}: /api/v1/findings says what to try"}

  - name: siete-probe
    rules:
      - alert: SieteCaptureDown
        expr: siete_capture_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} does not read its board"}
      - alert: SieteDiskFailing
        expr: siete_disk_failing == 1
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} cannot write traces: make room on the card, or replace it"}
      - alert: SieteLineAlarm
        expr: siete_alarm == 1
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.alarm }} on line {{ $labels.line }} of {{ $labels.instance }}"}
      - alert: SieteLosses
        expr: increase(siete_losses_total{cause!="scanning"}[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has had a loss: {{ $labels.cause }}"}
      - alert: SieteRecordsFailing
        expr: siete_records_failing == 1
        for: 5m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot keep call records"}
      - alert: SieteClockNotSet
        expr: siete_clock_trusted == 0
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The clock of {{ $labels.instance }} has not been set"}
      - alert: SieteForwardFailing
        expr: siete_forward_failing == 1
        for: 10m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} cannot send to its fleet: its status says why"}

  - name: siete-collector
    rules:
      - alert: SieteCollectorDown
        expr: siete_collector_up == 0
        for: 2m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.instance }} gets nothing from NATS: its status says why"}
      - alert: SieteCollectorDiskLow
        expr: siete_collector_disk_free_bytes / siete_collector_disk_bytes < 0.1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.instance }} has less than a tenth of its disk left, and will prune traces early"}
      - alert: SieteSiteSilent
        expr: siete_site_connected == 0 unless on (instance) siete_collector_up == 0
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "Nothing comes from {{ $labels.site }}"}
      - alert: SieteSiteBehind
        expr: siete_site_lag_seconds > 300 and siete_site_connected == 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.site }} is {{ $value | humanizeDuration }} behind"}
      - alert: SieteSiteCaptureDown
        expr: siete_site_capture_up == 0
        for: 1m
        labels: {severity: critical}
        annotations: {summary: "{{ $labels.site }} captures or stores nothing"}
      - alert: SieteSiteAlarm
        expr: siete_site_alarms > 0
        for: 2m
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.site }} has an alarm on a line or link"}
      - alert: SieteSiteLosses
        expr: increase(siete_site_losses_total[15m]) > 0
        labels: {severity: warning}
        annotations: {summary: "{{ $labels.site }} has had a loss: see its ledger"}
      - alert: SieteSiteGap
        expr: increase(siete_site_gaps_total[1h]) > 0 or increase(siete_site_rejected_total[1h]) > 0
        labels: {severity: critical}
        annotations: {summary: "Part of what {{ $labels.site }} captured has not reached the collector"}
      - alert: SieteSiteFailing
        expr: siete_site_failing == 1
        for: 5m
        labels: {severity: critical}
        annotations: {summary: "The collector cannot keep {{ $labels.site }}: /api/v1/sites says why"}
      - alert: SieteSiteClock
        expr: siete_site_clock_trusted == 0 or abs(siete_site_clock_skew_seconds) > 1
        for: 15m
        labels: {severity: warning}
        annotations: {summary: "The clock of {{ $labels.site }} is not set, or more than a second off"}
      - alert: SieteGroupHeldUp
        expr: siete_group_held_up == 1 or siete_group_failing == 1
        for: 30m
        labels: {severity: warning}
        annotations: {summary: "The records of {{ $labels.group }} are provisional or failing: /api/v1/status says which"}
      - alert: SieteGroupMissed
        expr: increase(siete_group_missed_total[1h]) > 0
        labels: {severity: warning}
        annotations: {summary: "Messages came too late for {{ $labels.group }}, and are only in their site's own traces"}
