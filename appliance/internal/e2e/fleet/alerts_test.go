//go:build fleet && linux

package fleet

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/collector"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/testdata/testenv"
)

// trouble gives for each alert a metric that is exported, and values that must raise it.
var trouble = map[string][2]string{
	"SieteFinding": {"siete_finding", "1x60"}, "SieteCaptureDown": {"siete_capture_up", "0x60"}, "SieteDiskFailing": {"siete_disk_failing", "1x60"},
	"SieteLineAlarm": {"siete_alarm", "1x60"}, "SieteLosses": {"siete_losses_total", "0+1x60"}, "SieteRecordsFailing": {"siete_records_failing", "1x60"},
	"SieteClockNotSet": {"siete_clock_trusted", "0x60"}, "SieteForwardFailing": {"siete_forward_failing", "1x60"},
	"SieteCollectorDown": {"siete_collector_up", "0x60"}, "SieteCollectorDiskLow": {"siete_collector_disk_free_bytes", "1x60"},
	"SieteSiteSilent": {"siete_site_connected", "0x60"}, "SieteSiteBehind": {"siete_site_lag_seconds", "600x60"},
	"SieteSiteCaptureDown": {"siete_site_capture_up", "0x60"}, "SieteSiteAlarm": {"siete_site_alarms", "1x60"},
	"SieteSiteLosses": {"siete_site_losses_total", "0+1x60"}, "SieteSiteGap": {"siete_site_gaps_total", "0+1x60"},
	"SieteSiteFailing": {"siete_site_failing", "1x60"}, "SieteSiteClock": {"siete_site_clock_skew_seconds", "-2x60"},
	"SieteGroupHeldUp": {"siete_group_held_up", "1x60"}, "SieteGroupMissed": {"siete_group_missed_total", "0+1x60"},
	"SieteUnreachable": {"up", "0x60"},
}

func TestAlertsFireOnTheMetricsThatAreExported(t *testing.T) {
	t.Parallel()
	promtool := testenv.Tool(t, "promtool")
	capture := madeUp(t, config.Demo{Rate: 2, Seed: 1, Faults: []string{"routing-loop"}}, time.Minute)
	centre := newCentre(t)
	p := run(t, centre.add("near"), "--replay", capture, "--speed", "max")
	run(t, centre.add("far"), "--replay", capture, "--speed", "max")
	var scrapes map[string]string
	await(t, func() error {
		s := fetch[collector.Status](centre.process, "/api/v1/status")
		scrapes = map[string]string{"probe": string(p.get("/metrics")), "collector": string(centre.get("/metrics"))}
		return unless(s.Connected == 2 && len(s.Groups) == 1 && !s.Groups[0].HeldUp && len(s.Findings) > 0 &&
			strings.Contains(scrapes["probe"], "siete_forward_failing 0") &&
			len(regexp.MustCompile(`(?m)^siete_site_(capture_up|connected)\S+ 1`).FindAllString(scrapes["collector"], -1)) == 4 &&
			regexp.MustCompile(`(?m)^siete_site_lag_seconds\S+ 0\nsiete_site_lag_seconds\S+ 0$`).MatchString(scrapes["collector"]), "%+v\n%s", s, scrapes["collector"])
	})
	require.Contains(t, string(centre.get("/metrics?site=near")), "siete_link_msus_total")

	rules := siete(t, "fleet", "alerts")
	for _, metric := range regexp.MustCompile(`\bsiete_\w+`).FindAllString(rules, -1) {
		require.Regexp(t, `(?m)^`+metric+`[ {]`, scrapes["probe"]+scrapes["collector"])
	}
	alerts := regexp.MustCompile(`alert: (\w+)`).FindAllStringSubmatch(rules, -1)
	require.Len(t, trouble, len(alerts))

	// Each case is what was scraped, held for an hour, with one metric changed.
	input := func(metric, values string) (text string) {
		for instance, scrape := range scrapes {
			for _, m := range regexp.MustCompile(`(?m)^(siete_\w+|up)(?:\{(.*)\})? (\S+)$`).FindAllStringSubmatch(scrape+"up 1\n", -1) {
				series := fmt.Sprintf(`%s{job="siete",instance=%q,%s}`, m[1], instance, m[2])
				switch {
				case m[1] == metric:
					text += fmt.Sprintf("      - {series: '%s', values: '%s'}\n", series, values)
				case m[1] == "siete_collector_disk_free_bytes": // however full this machine's disk is
					text += fmt.Sprintf("      - {series: '%s', values: '1e18x60'}\n", series)
				case m[1] != "siete_finding" && strings.Contains(rules, m[1]):
					text += fmt.Sprintf("      - {series: '%s', values: '%sx60'}\n", series, m[3])
				}
			}
		}
		return "  - interval: 1m\n    input_series:\n" + text + "    promql_expr_test:\n      - eval_time: 50m\n" +
			"        expr: group by (alertname) (ALERTS{alertstate=\"firing\"})\n        exp_samples: "
	}
	cases := "rule_files: [rules.yml]\ntests:\n" + input("", "") + "[]\n"
	for _, alert := range alerts {
		change := trouble[alert[1]]
		cases += input(change[0], change[1]) + fmt.Sprintf("[{labels: '{alertname=%q}', value: 1}]\n", alert[1])
	}
	path := save(t, "cases.yml", cases)
	require.NoError(t, os.WriteFile(filepath.Join(filepath.Dir(path), "rules.yml"), []byte(rules), 0o600))
	out, err := exec.Command(promtool, "test", "rules", path).CombinedOutput()
	require.NoError(t, err, "%s", out)
}
