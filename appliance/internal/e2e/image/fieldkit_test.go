//go:build image && linux

package image

import (
	"encoding/json"
	"net"
	"net/http"
	"net/netip"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/net/dns/dnsmessage"

	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/testdata/testenv"
)

func testFieldKit(t *testing.T, g *guest) {
	g.password = "contraseña del rack"
	notepad := "\ufeff" + strings.Join([]string{
		"[appliance]", `hostname = "field"`, `address = "10.0.2.15/23"`, `gateway = "10.0.2.2"`, `dns = ["10.0.2.3"]`,
		"[http]", `password = "` + g.password + `"`,
	}, "\r\n")
	start := func() {
		g.powerOn(t)
		g.afterStart(t)
		s := g.system(t, anyState)
		assert.Equal(t, "field", s.Hostname)
		assert.Equal(t, []netip.Prefix{netip.MustParsePrefix("10.0.2.15/23")}, s.Addresses)
	}

	g.drop(t, bootconfig.SettingsFile, notepad)
	start()
	assert.Empty(t, g.status(t).SettingsError)

	// What is saved in the pages holds from the next start on, also over a broken file.
	var file struct {
		Text string `json:"text"`
	}
	g.get(t, g.probe, "/api/v1/settings/siete", &file)
	file.Text = strings.Replace(file.Text, g.password, "saved in the pages", 1)
	body, _ := json.Marshal(file)
	saved, err := g.call(http.MethodPut, g.probe, "/api/v1/settings/siete", g.password, string(body))
	require.NoError(t, err)
	require.Equal(t, http.StatusOK, saved.status, "%s", saved.body)
	_, _ = g.call(http.MethodPost, g.probe, "/api/v1/restart", g.password, "") // a slow machine may go down before it has answered
	select {
	case <-g.off:
	case <-time.After(patience):
		t.Fatal("the probe did not restart")
	}
	fromCard := g.password
	g.password = "saved in the pages"

	g.drop(t, bootconfig.SettingsFile, "[appliance]\r\nhostnme = \"broken\"\r\n")
	start()
	const mistake = "siete.toml, line 2"
	assert.Contains(t, g.status(t).SettingsError, mistake)
	g.pullPlug()
	assert.Contains(t, g.read(t, bootconfig.ReportFile), mistake)

	// The image's own settings go with /perm, so the file has to say it all.
	g.wipe(t, card.Perm)
	g.password = fromCard
	g.drop(t, bootconfig.SettingsFile, strings.Replace(notepad, "[http]", "ntp = []\r\n[demo]\r\nenabled = true\r\n[traces]\r\nmax_age = '4s'\r\n[http]", 1))
	start()
	assert.Contains(t, g.status(t).SettingsError, "data partition is unusable")
}

// heard has tshark read what has passed on the guest's network.
func (g *guest) heard(t *testing.T, filter string, fields ...string) []string {
	// QEMU may be in the middle of a packet, which editcap leaves out.
	whole := g.file("heard.pcap")
	_ = exec.Command(testenv.Tool(t, "editcap"), g.file("lan.pcap"), whole).Run()
	args := []string{"-r", whole, "-Y", filter, "-T", "fields"}
	for _, field := range fields {
		args = append(args, "-e", field)
	}
	return testenv.Tshark(t, args...)
}

// testName asks for HOSTNAME.local. A restricted network lets no UDP out, so the
// answer is read on the wire.
func testName(t *testing.T, g *guest) {
	question, err := (&dnsmessage.Message{
		Header:    dnsmessage.Header{ID: 7},
		Questions: []dnsmessage.Question{{Name: dnsmessage.MustNewName(builtHostname + ".local."), Type: dnsmessage.TypeA, Class: dnsmessage.ClassINET}},
	}).Pack()
	require.NoError(t, err)
	conn, err := net.Dial("udp", g.mdns)
	require.NoError(t, err)
	defer conn.Close()
	g.until(t, func() error {
		_, err := conn.Write(question)
		require.NoError(t, err)
		answers := g.heard(t, "mdns && dns.id == 7 && dns.flags.response == 1 && !_ws.malformed", "dns.qry.name", "dns.a")
		return lack(slices.Contains(answers, builtHostname+".local\t10.0.2.15"), "answer among %q", answers)
	})
}

func testLinkLocal(t *testing.T, g *guest) {
	g.noDHCP = true
	g.powerOn(t)
	g.untilConsole(t, "/16]")
	taken := regexp.MustCompile(`has the addresses \[(169\.254\.\d+\.\d+)/16]`).FindStringSubmatch(g.console())
	require.NotNil(t, taken)
	address := taken[1]
	g.untilConsole(t, "relaying "+address+":443")
	assert.Equal(t, []string{address, address, address}, g.heard(t, "arp.isprobe", "arp.dst.proto_ipv4"))
	g.until(t, func() error {
		announced := g.heard(t, `ip.dst == 224.0.0.251 && ip.ttl == 255 && dns.resp.name == "`+builtHostname+`.local"`, "dns.a")
		return lack(slices.Contains(announced, address), "announcement among %q", announced)
	})
	assert.Empty(t, g.heard(t, "ntp", "ip.dst"))
}
