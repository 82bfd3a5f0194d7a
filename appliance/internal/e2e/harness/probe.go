//go:build linux

package harness

import (
	"bufio"
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

// Program is the path of a built siete.
type Program string

// Main builds the program, runs the tests, and deletes it.
func (p *Program) Main(m *testing.M, buildFlags ...string) {
	dir, err := os.MkdirTemp("", "siete-test")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	*p = Program(filepath.Join(dir, "siete"))
	build := exec.Command("go", append(append([]string{"build"}, buildFlags...), "-o", string(*p), "github.com/siete-probe/siete/cmd/siete")...)
	if out, err := build.CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

// Probe is a running probe.
type Probe struct {
	Data, URL string
	// Poll is how often Await asks, and Patience for how long.
	Poll, Patience time.Duration

	t    testing.TB
	call []string
	cmd  *exec.Cmd
}

// Run starts a probe on a new data folder, and stops it when the test ends.
func (p Program) Run(t testing.TB, args ...string) *Probe { return p.RunIn(t, t.TempDir(), args...) }

// RunIn is Run on a given data folder.
func (p Program) RunIn(t testing.TB, data string, args ...string) *Probe {
	r := p.Serve(t, append([]string{"run", "--data", data}, args...)...)
	r.Data = data
	return r
}

// Serve starts any command that serves the API, such as view or collect, and stops it when the test ends.
func (p Program) Serve(t testing.TB, args ...string) *Probe {
	call := slices.Concat([]string{string(p), args[0], "--listen", "127.0.0.1:0"}, args[1:])
	r := &Probe{Poll: 10 * time.Millisecond, Patience: 5 * time.Minute, t: t, call: call}
	r.Start()
	t.Cleanup(func() {
		if r.cmd.ProcessState == nil {
			require.NoError(t, r.Signal(syscall.SIGTERM))
		}
	})
	return r
}

// Output runs a command that must succeed, and returns what it has printed.
func (p Program) Output(t testing.TB, args ...string) []byte {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), string(p), args...)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(t, err, "siete %v: %s", args, &stderr)
	return out
}

// Start starts the probe again, and waits until it answers.
func (p *Probe) Start() {
	line, err := bufio.NewReader(p.Spawn()).ReadString('\n')
	require.NoError(p.t, err)
	p.URL = regexp.MustCompile(`http://\S+`).FindString(line)
}

// Spawn is Start without the wait. It returns the probe's output.
func (p *Probe) Spawn() io.Reader {
	p.cmd = exec.Command(p.call[0], p.call[1:]...)
	p.cmd.Stderr, p.cmd.SysProcAttr = os.Stderr, &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM} // for a test that times out
	out, err := p.cmd.StdoutPipe()
	require.NoError(p.t, err)
	require.NoError(p.t, p.cmd.Start())
	return out
}

// Signal ends the probe's main process, and returns how it ended.
func (p *Probe) Signal(s syscall.Signal) error {
	require.NoError(p.t, p.cmd.Process.Signal(s))
	return p.cmd.Wait()
}

// Ask makes a request, and returns the answer's status and body.
func (p *Probe) Ask(method, path, body string) (int, []byte) {
	request, err := http.NewRequest(method, p.URL+path, strings.NewReader(body))
	require.NoError(p.t, err)
	answer, err := http.DefaultClient.Do(request)
	require.NoError(p.t, err)
	defer answer.Body.Close()
	content, err := io.ReadAll(answer.Body)
	require.NoError(p.t, err)
	return answer.StatusCode, content
}

// Get returns the body of a request that must succeed.
func (p *Probe) Get(path string) []byte {
	status, content := p.Ask(http.MethodGet, path, "")
	require.Equal(p.t, http.StatusOK, status, "%s", content)
	return content
}

// Status returns the probe's status.
func (p *Probe) Status() *probe.Status {
	s := new(probe.Status)
	require.NoError(p.t, json.Unmarshal(p.Get("/api/v1/status"), s))
	return s
}

// Await returns the first status of which something holds.
func (p *Probe) Await(holds func(*probe.Status) bool) *probe.Status {
	for end := time.Now().Add(p.Patience); ; time.Sleep(p.Poll) {
		s := p.Status()
		if holds(s) {
			return s
		}
		require.True(p.t, time.Now().Before(end), "%+v", s)
	}
}

// Ended holds once a replay is over.
func Ended(s *probe.Status) bool { return s.ReplayEnded }

// Save writes a file that lasts as long as the test.
func (p *Probe) Save(name string, content []byte) string {
	path := filepath.Join(p.t.TempDir(), name)
	require.NoError(p.t, os.WriteFile(path, content, 0o600))
	return path
}

// List lists the traces.
func (p *Probe) List() (list []traces.Info) {
	require.NoError(p.t, json.Unmarshal(p.Get("/api/v1/traces"), &list))
	return list
}

// Traces fetches every trace.
func (p *Probe) Traces() (paths []string) {
	for _, info := range p.List() {
		paths = append(paths, p.Save(info.Name, p.Get("/api/v1/traces/"+info.Name)))
	}
	return paths
}

// AwaitRecords waits, after a replay has ended, until the records have caught up with it.
func (p *Probe) AwaitRecords() *probe.Status {
	// The records count as caught up once they ever were, so only rest shows that they are.
	before, since := p.Usage().CPU, time.Now()
	return p.Await(func(s *probe.Status) bool {
		if now := p.Usage().CPU; now-before > 150*time.Millisecond {
			before, since = now, time.Now()
		}
		return s.Records.CaughtUp && time.Since(since) > 2*time.Second
	})
}
