//go:build pages

package pages

import (
	"bufio"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/firmware/ansi41"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/firmware/sccp"
	"github.com/siete-probe/siete/firmware/tcap"
	"github.com/siete-probe/siete/testdata/testenv"
)

// serve starts a command that prints its address, and returns that.
func serve(t *testing.T, args ...string) string {
	cmd, scratch := exec.Command(string(program), args...), t.TempDir()
	cmd.Stderr, cmd.Env = os.Stderr, append(os.Environ(), "TMPDIR="+scratch)
	out, err := cmd.StdoutPipe()
	require.NoError(t, err)
	require.NoError(t, cmd.Start())
	t.Cleanup(func() {
		require.NoError(t, cmd.Process.Signal(syscall.SIGINT))
		require.NoError(t, cmd.Wait())
		left, _ := os.ReadDir(scratch)
		assert.Empty(t, left)
	})
	line, err := bufio.NewReader(out).ReadString('\n')
	require.NoError(t, err)
	return regexp.MustCompile(`http://[\d.:]+`).FindString(line)
}

func TestViewOpensAPrintout(t *testing.T) {
	b := open(t, serve(t, "view", filepath.Join(testenv.Root(t), "testdata", "axe-mexico.log")), 1300)
	b.visit("")
	b.see(".tiles", "Messages109")
	b.click("#top nav a", "Findings")
	b.await(`document.querySelectorAll(".finding").length == 3`)
	b.click("#top nav a", "Calls")
	b.see("tbody tr", "Failed")
	b.click("tbody a", "")
	b.click("a.rung", "IAM")
	b.see("[role=treeitem]", "Called party number")
	b.click("#top nav a", "Traffic")
	b.see(".tiles", "Attempts")
	b.click("#top nav a", "Messages")
	b.see(".seen", "109 listed")
	b.click("#top nav a", "Traces")
	b.click("button", "pcapng")
	assert.Len(t, testenv.Tshark(t, "-r", b.downloaded("export.pcapng"), "-Y", "mtp3"), 109)
}

func TestMarkupStaysText(t *testing.T) {
	const fromWire, fromUser = "<script>document.title=1</script>", "<img src=x onerror=alert(1)><script>alert(2)</script>"
	with := ansi41.Parameters{Digits: ansi41.Digits{Present: true, Type: ansi41.DialedNumber, Encoding: ansi41.EncodingIA5, Count: len(fromWire), Octets: []byte(fromWire)}}
	with.TriggerType = ansi41.Some(ansi41.TriggerOriginationAttemptAuthorized)
	query := tcap.Message{Type: tcap.QueryWithPermission, Origin: tcap.NewID(1), Components: []tcap.Component{with.Invoke(ansi41.OriginationRequest, 1)}}
	address, label := sccp.Address{Present: true, RouteOnSSN: true, HasSSN: true, SSN: 8}, mtp3.Label{Service: mtp3.SCCP, OPC: 1, DPC: 2}
	body, err := (&sccp.Message{Type: sccp.UDT, Called: address, Calling: address, Data: query.Append(nil)}).Append(label.Append(nil, mtp3.ITU), sccp.ITU)
	require.NoError(t, err)
	file, err := os.Create(filepath.Join(t.TempDir(), "<b>bold.pcapng"))
	require.NoError(t, err)
	out, err := tracefile.NewWriter(file, tracefile.Header{})
	require.NoError(t, err)
	require.NoError(t, out.Write(&event.Event{Kind: event.KindMessage, Time: 1_772_452_800e9, Message: event.Message{Link: &event.Link{Name: fromUser}, Body: body}}))
	require.NoError(t, file.Close())

	b := open(t, serve(t, "view", file.Name(), "--config", save(t, "siete.toml", "[network.names]\n1 = '"+fromUser+"'")), 1300)
	plain := func() {
		assert.Zero(t, evaluate[int](b, `document.querySelectorAll("body script, main img, .identity b").length`))
		assert.Contains(t, evaluate[string](b, "document.title"), "siete")
	}
	b.visit("")
	b.see("td", fromUser)
	b.see(".identity", "<b>bold")
	plain()
	b.click("#top nav a", "Messages")
	b.see(".row .ends", fromUser)
	b.click(".row .summary", fromWire)
	b.see("[role=treeitem]", fromWire)
	plain()
	b.click("#top nav a", "Services")
	b.see("td", fromWire)
	b.click("tbody a", "")
	b.see(".nodes", fromUser)
	b.see("dd", fromWire)
	plain()
}
