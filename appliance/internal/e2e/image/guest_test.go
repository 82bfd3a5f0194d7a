//go:build image && linux

package image

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"net"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/appliance/internal/system/update"
)

// patience is for an emulated machine on a busy host.
const patience = 5 * time.Minute

// guest is an emulated machine with a card in it. Its network is cut off from
// everything but three ports on the host's loopback address.
type guest struct {
	sdCard
	pi, noDHCP           bool
	probe, gokrazy, mdns string // addresses on the host
	dir                  string
	opened               map[[sha256.Size]byte][]string // what tshark found in each trace

	qemu   *exec.Cmd
	client *http.Client
	closed map[uint64][]byte // the closed traces fetched since power came on
	off    chan struct{}
}

func newGuest(t *testing.T, c sdCard) *guest {
	g := &guest{sdCard: c, dir: t.TempDir(), opened: map[[sha256.Size]byte][]string{}}
	for _, address := range []*string{&g.probe, &g.gokrazy} {
		listener, err := net.Listen("tcp", "127.0.0.1:0")
		require.NoError(t, err)
		defer listener.Close()
		*address = listener.Addr().String()
	}
	conn, err := net.ListenPacket("udp", "127.0.0.1:0")
	require.NoError(t, err)
	defer conn.Close()
	g.mdns = conn.LocalAddr().String()
	t.Cleanup(func() {
		g.pullPlug()
		if t.Failed() {
			lines := strings.Split(g.console(), "\n")
			t.Logf("the console ends:\n%s", strings.Join(lines[max(0, len(lines)-60):], "\n"))
		}
	})
	return g
}

func (g *guest) file(name string) string { return filepath.Join(g.dir, name) }

func (g *guest) console() string {
	text, _ := os.ReadFile(g.file("console"))
	return string(text)
}

// powerOn plays the Pi's firmware: it takes the kernel and its command line from the card.
func (g *guest) powerOn(t *testing.T) {
	const deviceTree = "bcm2710-rpi-3-b.dtb"
	run(t, "mcopy", "-n", "-i", g.fat(t), "::vmlinuz", "::"+deviceTree, g.dir)
	line := strings.Replace(strings.TrimSpace(g.read(t, card.CommandLineFile)), "serial0", "ttyAMA0", 1)
	network := fmt.Sprintf("user,id=lan,restrict=on,hostfwd=tcp:%s-:7007,hostfwd=tcp:%s-:443,hostfwd=udp:%s-:5353", g.probe, g.gokrazy, g.mdns)
	if g.noDHCP {
		network = "user,id=lan,restrict=on,ipv4=off,ipv6=on"
	}
	machine := []string{
		"-M", "virt", "-cpu", "cortex-a53", "-smp", "2", "-m", "512", "-rtc", "base=1970-01-01T00:00:00",
		"-drive", "if=virtio,format=raw,file=" + g.path, "-device", "virtio-net-pci,netdev=lan,romfile=", "-device", "virtio-rng-pci",
	}
	if g.pi {
		machine = []string{"-M", "raspi3b", "-dtb", g.file(deviceTree), "-drive", "if=sd,format=raw,file=" + g.path, "-device", "usb-net,netdev=lan"}
		// QEMU's watchdog resets the machine as soon as it is started.
		line = strings.Replace(line, "ttyAMA0", "ttyAMA1", 1) + " initcall_blacklist=bcm2835_wdt_driver_init"
	}
	console, err := os.Create(g.file("console"))
	require.NoError(t, err)
	defer console.Close()
	g.qemu = exec.Command("qemu-system-aarch64", append(machine, "-kernel", g.file("vmlinuz"), "-append", line,
		"-no-reboot", "-display", "none", "-monitor", "none", "-serial", "stdio",
		"-netdev", network, "-object", "filter-dump,id=dump,netdev=lan,maxlen=600,file="+g.file("lan.pcap"))...)
	g.qemu.Stdout, g.qemu.Stderr = console, console
	g.qemu.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGKILL}
	require.NoError(t, g.qemu.Start())
	g.off, g.closed = make(chan struct{}), map[uint64][]byte{}
	g.client = &http.Client{Timeout: time.Minute, Transport: &http.Transport{
		TLSHandshakeTimeout: 30 * time.Second,
		TLSClientConfig:     &tls.Config{InsecureSkipVerify: true}, // a test compares the certificate with the card's report
	}}
	go func() {
		_ = g.qemu.Wait() // it mostly ends by being killed
		close(g.off)
	}()
}

func (g *guest) pullPlug() {
	if g.off != nil {
		_ = g.qemu.Process.Kill() // it may be off already
		<-g.off
	}
}

// until waits for a condition, which says what it lacks.
func (g *guest) until(t *testing.T, condition func() error) {
	t.Helper()
	for limit := time.Now().Add(patience); ; {
		err := condition()
		if err == nil {
			return
		}
		require.True(t, time.Now().Before(limit), "gave up waiting: %v", err)
		select {
		case <-g.off:
			t.Fatalf("the machine went down while waiting: %v", err)
		case <-time.After(250 * time.Millisecond):
		}
	}
}

func (g *guest) untilConsole(t *testing.T, text string) {
	t.Helper()
	g.until(t, func() error { return lack(strings.Contains(g.console(), text), "%q on the console", text) })
}

func lack(holds bool, format string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf("no "+format, args...)
}

// answer is what came back over TLS.
type answer struct {
	status      int
	body        []byte
	certificate tls.Certificate
}

func (g *guest) call(method, address, route, password, body string) (answer, error) {
	request, err := http.NewRequest(method, "https://"+address+route, strings.NewReader(body))
	if err != nil {
		return answer{}, err
	}
	request.Header.Set("Content-Type", "application/json")
	request.Header.Set("Accept", "application/json")
	if password != "" {
		request.SetBasicAuth("gokrazy", password)
	}
	response, err := g.client.Do(request)
	if err != nil {
		return answer{}, err
	}
	defer response.Body.Close()
	a := answer{status: response.StatusCode, certificate: tls.Certificate{Certificate: [][]byte{response.TLS.PeerCertificates[0].Raw}}}
	a.body, err = io.ReadAll(response.Body)
	return a, err
}

// get waits until a route answers, and decodes its JSON.
func (g *guest) get(t *testing.T, address, route string, value any) (a answer) {
	t.Helper()
	g.until(t, func() (err error) {
		a, err = g.call(http.MethodGet, address, route, g.password, "")
		return err
	})
	require.Equal(t, http.StatusOK, a.status, "%s: %s", route, a.body)
	if value != nil {
		require.NoError(t, json.Unmarshal(a.body, value))
	}
	return a
}

// system waits until init reports a state that fits.
func (g *guest) system(t *testing.T, fits func(update.System) bool) (s update.System) {
	t.Helper()
	g.until(t, func() error {
		s = update.System{}
		g.get(t, g.gokrazy, update.SystemRoute, &s)
		return lack(fits(s), "fitting state: %+v", s)
	})
	return s
}

func anyState(update.System) bool { return true }
