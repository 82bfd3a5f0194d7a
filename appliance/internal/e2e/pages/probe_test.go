//go:build pages

package pages

import (
	"encoding/json"
	"fmt"
	"net"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"

	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/testdata/testenv"
)

func freeAddress(t testing.TB) string {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	require.NoError(t, err)
	defer listener.Close()
	return listener.Addr().String()
}

func demo(t testing.TB, settings, speed string) (*harness.Probe, *tab) {
	p := program.Run(t, "--demo", "--config", save(t, "siete.toml", settings), "--speed", speed, "--listen", freeAddress(t))
	return p, open(t, p.URL, 1300)
}

func TestWatchAndFilterLiveMessages(t *testing.T) {
	_, b := demo(t, "", "2")
	b.visit("")
	b.click("#top nav a", "Messages")
	b.see(".row .sent", "A ts16")
	b.see(".row .received", "B ts16")
	b.see(".row", "IAM")

	b.write("[name=filter]", "isup.cause_ind")
	b.see("#completions li", "isup.cause_indicator")
	b.do(chromedp.KeyEvent(kb.Tab), chromedp.KeyEvent(" = 17"+kb.Enter))
	b.see(".mistake mark", "=")
	b.write("[name=filter]", "isup.cause_indicator == 17"+kb.Enter)
	b.await(`location.hash.includes("filter=isup.cause_indicator") && document.querySelectorAll(".row").length > 2`)
	for _, row := range b.texts(".row") {
		assert.Contains(t, row, "cause 17, user busy")
	}

	b.click("button", "Pause")
	b.see(".badge", "Paused")
	held := b.texts(".row")
	b.seeNo(".badge", "Paused, 0 new")
	assert.Equal(t, held, b.texts(".row"))

	evaluate[bool](b, `document.querySelector(".rows").focus() ?? true`)
	b.do(chromedp.KeyEvent(kb.ArrowDown))
	b.point("[role=treeitem]", "user busy (17)")
	b.see(".field-name", "isup.cause_indicator")
	assert.Equal(t, []string{"91"}, b.texts(".octet.lit b"))
	assert.Equal(t, "0010001", strings.Join(b.texts(".octet i.lit"), ""), "the cause's seven bits")

	b.click(".message a", "Messages around it")
	b.see(".switches [aria-current]", "Past")
	b.see(".row[aria-selected=true]", "cause 17")
	b.visit(evaluate[string](b, "location.hash"))
	b.see(".message h2", "cause 17")
}

func TestFindACallAndDownloadIt(t *testing.T) {
	p, b := demo(t, "", "10")
	var page struct{ Calls []calls.Call }
	p.Await(func(*probe.Status) bool {
		require.NoError(t, json.Unmarshal(p.Get("/api/v1/calls?number=552&filter=call.answered%26%26call.end_seen"), &page))
		return len(page.Calls) > 0
	})
	c := page.Calls[0]
	b.visit("#/calls")
	b.write("[name=number]", c.Called[:3]+" "+c.Called[3:]+kb.Enter)
	b.await(`document.querySelectorAll("tbody tr").length == 1`)
	b.click("a.button", "CSV")
	sheet, err := os.ReadFile(b.downloaded("*.csv"))
	require.NoError(t, err)
	assert.Contains(t, string(sheet), c.Calling+","+c.Called)

	b.click("tbody a", "")
	b.see("h1", c.Calling+" → "+c.Called)
	var want []string
	for _, m := range c.Messages {
		want = append(want, m.Type)
	}
	assert.Equal(t, want, b.texts(".arrow"))
	b.click("a.rung", "IAM")
	b.see("[role=treeitem]", c.Calling)

	b.click("a.button", "pcapng")
	lines := testenv.Tshark(t, "-r", b.downloaded("*.pcapng"), "-T", "fields", "-e", "isup.cic", "-e", "isup.calling")
	require.Len(t, lines, len(want))
	assert.Equal(t, fmt.Sprint(c.CIC, "\t", c.Calling), lines[0])
}

func TestAnAISComesAndGoes(t *testing.T) {
	p, b := demo(t, "", "1")
	b.visit("")
	b.see(".verdict", "The tap is good.")
	b.see(".card", "Nothing has been lost.")
	assert.Equal(t, []string{"16", "16"}, b.texts(".slots .signalling"))
	status, answer := p.Ask(http.MethodPost, "/api/v1/faults", `{"fault": "B:ais+8s"}`)
	require.Equal(t, http.StatusOK, status, "%s", answer)
	b.see(".verdict.bad", "Line B: No frame alignment, all ones (AIS)")
	b.see(".identity", "Troubled")
	b.see(".verdict", "The tap is good.")
	b.see("tbody tr", "all ones (AIS)")
	b.seeNo("tbody tr", "Going on")
}

func TestFollowAFindingToItsCallsInEachLanguage(t *testing.T) {
	_, b := demo(t, "[demo]\nfaults = ['routing-loop']", "10")
	b.visit("")
	b.click("#top nav .count", "1")
	b.see(".advice", "Check the number translation")
	b.click(".finding a", "All its calls")
	b.see("tbody tr", "5515550100")
	for _, row := range b.texts("tbody tr") {
		assert.Contains(t, row, "5525550199")
	}
	b.do(chromedp.Evaluate[chromedp.Void]("history.back()"))
	b.click(".finding summary", "Evidence")
	b.click(".finding tbody a", "")
	b.see(".ladder", "IAM")

	b.visit("#/findings")
	b.click(".preferences summary", "EN")
	for language, advice := range map[string]string{"es": "Revise la traducción", "pt": "Verifique a tradução"} {
		b.await(`(() => { const e = document.querySelector("[name=language]"); e.value = "` + language + `"; return e.dispatchEvent(new Event("change")) })()`)
		b.see(".advice", advice)
	}
}

func TestThePageReconnects(t *testing.T) {
	p, b := demo(t, "", "2")
	b.visit("#/messages")
	b.see(".row", "IAM")
	b.setAway(true)
	require.Error(t, p.Signal(syscall.SIGKILL))
	b.see("#banners", "No contact with the probe")
	b.see(".row", "The connection broke")
	p.Start()
	b.seeNo("#banners", "No contact")
	b.see(".badge", "Live")
	b.seeNo(".row", "The connection broke")
	b.see(".row", "IAM")
}

func TestSettingsAreCheckedSavedAndTakenIntoUse(t *testing.T) {
	p := program.Run(t, "--demo", "--listen", freeAddress(t))
	b := open(t, p.URL, 1300)
	b.visit("#/settings")
	b.write("textarea", "[network.names]\n2100 = 'Renamed'\n[traces]\nmax_sise = '1MiB'")
	b.see(".problems li", `Line 4traces.max_sise: `)
	b.see("button:disabled", "Save")
	b.do(chromedp.KeyEvent(strings.Repeat(kb.Backspace, len("se = '1MiB'")) + "ze = '1MiB'"))
	b.click("button:enabled", "Save")
	b.see(".banner", "takes effect")
	assert.FileExists(t, filepath.Join(p.Data, "siete.toml"))
	b.setAway(true)
	b.click("button", "Restart now")
	b.click("#top nav a", "Messages")
	b.see(".row", "Renamed")
	b.visit("#/lines")
	b.see("tbody tr", "The probe was off or stopped")
	b.visit("#/settings/selftest")
	b.click("button", "Run the self-test")
	b.see(".banner", "The board has passed.")
}

func TestServicesInTheBrowser(t *testing.T) {
	_, b := demo(t, "[demo]\nrate = 8", "20")
	b.visit("#/sessions?scenario=origination-announced")
	b.click("tbody tr:last-child:not(:has(.badge)) a", "")
	b.see(".ladder", "odisconnect")
	assert.Equal(t, []string{"Central", "SCP", "Announcer", "Toll"}, b.texts(".nodes b"))
	b.click("a.rung", "SEIZERES")
	b.see(".message h2", "SeizeResource")

	b.visit("#/numbers")
	b.write("[name=digits]", "12489"+kb.Enter)
	b.see(".figure", "Vacant")
	b.do(chromedp.SetUploadFiles(chromedp.CSS("[type=file]"), []string{save(t, "members.csv", "\ufeffclass;virtual;real\r\ncsd;12489;9357082000\r\ncsd;12490;9357084000\r\n")}))
	b.see(".banner", "1 added, 0 there already, 1 refused.Row 3: ")
	b.see("tbody tr", "9357082000")
	b.click("button", "Explain")
	b.see(".figure", "Allowed 9357082000")

	b.visit("#/bills?line=93555021")
	b.click("tbody a", "93555021")
	b.see("tbody tr", "private network")
	b.see(".total", "MXN")
}

func TestEveryPageFitsAPhoneAndADesk(t *testing.T) {
	p := program.Run(t, "--demo", "--config", save(t, "siete.toml", "[demo]\nfaults = ['routing-loop', 'wrong-target']"), "--speed", "10")
	p.Await(func(s *probe.Status) bool { return s.Records.Ended > 300 })
	for _, width := range []int64{360, 1300} {
		b := open(t, p.URL, width)
		for page, filled := range map[string]string{
			"lines": ".uplot", "messages": ".row", "calls": "tbody tr", "circuits": ".e1", "traffic": "tbody tr", "findings": ".finding", "sessions": "tbody tr",
			"transactions": "tbody tr", "numbers": "tbody tr", "bills": "tbody tr", "traces": "tbody tr", "settings": "textarea", "nowhere": "h1",
		} {
			b.visit("#/" + page)
			b.see(filled, "")
			b.seeNo(".loading", "")
			assert.LessOrEqual(t, evaluate[int64](b, "document.documentElement.scrollWidth"), width, page)
			assert.Empty(t, evaluate[[]string](b, `[...document.querySelectorAll("input:not([type=hidden]), select, textarea")].filter((e) => !e.labels.length && !e.ariaLabel).map((e) => e.outerHTML)`), page)
			assert.NotRegexp(t, `undefined|NaN|\[object|\bnull\b|\bfalse\b`, evaluate[string](b, "document.body.innerText"), page)
		}
	}
}
