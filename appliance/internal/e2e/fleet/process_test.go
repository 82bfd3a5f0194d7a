//go:build fleet && linux

package fleet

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
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"
)

var program string

const module = "github.com/siete-probe/siete"

func TestMain(m *testing.M) {
	if conf := os.Getenv(nodeVariable); conf != "" {
		runNode(conf)
	}
	dir, err := os.MkdirTemp("", "siete-test")
	if err != nil {
		panic(err)
	}
	defer os.RemoveAll(dir)
	program = filepath.Join(dir, "siete")
	if out, err := exec.Command("go", "build", "-o", program, module+"/cmd/siete").CombinedOutput(); err != nil {
		panic(fmt.Sprintf("%v\n%s", err, out))
	}
	m.Run()
}

// patience is long, since only a test that fails waits for all of it.
const patience = 3 * time.Minute

// await asks until there is no objection.
func await(t *testing.T, objection func() error) {
	t.Helper()
	for end := time.Now().Add(patience); ; time.Sleep(100 * time.Millisecond) {
		err := objection()
		if err == nil {
			return
		}
		require.True(t, time.Now().Before(end), "%v", err)
	}
}

func unless(holds bool, format string, args ...any) error {
	if holds {
		return nil
	}
	return fmt.Errorf(format, args...)
}

// siete runs a command that must succeed.
func siete(t *testing.T, args ...string) string {
	t.Helper()
	cmd := exec.Command(program, args...)
	var complaints bytes.Buffer
	cmd.Stderr = &complaints
	out, err := cmd.Output()
	require.NoError(t, err, "%s", &complaints)
	return string(out)
}

func save(t *testing.T, name, content string) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	return path
}

type journal struct {
	mu   sync.Mutex
	text bytes.Buffer
}

func (j *journal) Write(p []byte) (int, error) {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.Write(p)
}

func (j *journal) String() string {
	j.mu.Lock()
	defer j.mu.Unlock()
	return j.text.String()
}

// process is a program that prints a line once it answers.
type process struct {
	t          *testing.T
	args, env  []string
	cmd        *exec.Cmd
	log        journal
	first, url string
}

func launch(t *testing.T, env []string, args ...string) *process {
	p := &process{t: t, args: args, env: env}
	t.Cleanup(func() {
		if t.Failed() {
			t.Logf("%v:\n%s", p.args, &p.log)
		}
	})
	t.Cleanup(func() {
		if p.cmd.ProcessState == nil {
			p.stop()
		}
	})
	p.start()
	return p
}

func (p *process) start() {
	p.cmd = exec.Command(p.args[0], p.args[1:]...)
	p.cmd.Env, p.cmd.Stderr, p.cmd.WaitDelay = append(os.Environ(), p.env...), &p.log, time.Second
	p.cmd.SysProcAttr = &syscall.SysProcAttr{Pdeathsig: syscall.SIGTERM}
	out, err := p.cmd.StdoutPipe()
	require.NoError(p.t, err)
	require.NoError(p.t, p.cmd.Start())
	p.first, err = bufio.NewReader(out).ReadString('\n')
	require.NoError(p.t, err)
	p.url = regexp.MustCompile(`http://\S+`).FindString(p.first)
}

func (p *process) kill() {
	require.NoError(p.t, p.cmd.Process.Kill())
	_ = p.cmd.Wait() // it says that it was killed
}

func (p *process) stop() {
	require.NoError(p.t, p.cmd.Process.Signal(syscall.SIGTERM))
	if err := p.cmd.Wait(); p.args[0] == program {
		require.NoError(p.t, err)
	}
}

func (p *process) ask(path string) (int, []byte) {
	answer, err := http.Get(p.url + path)
	require.NoError(p.t, err)
	defer answer.Body.Close()
	content, err := io.ReadAll(answer.Body)
	require.NoError(p.t, err)
	return answer.StatusCode, content
}

func (p *process) get(path string) []byte {
	p.t.Helper()
	status, content := p.ask(path)
	require.Equal(p.t, http.StatusOK, status, "%s: %s", path, content)
	return content
}

func fetch[T any](p *process, path string) (value T) {
	p.t.Helper()
	require.NoError(p.t, json.Unmarshal(p.get(path), &value))
	return value
}
