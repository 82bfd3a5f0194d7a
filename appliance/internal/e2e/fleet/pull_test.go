//go:build fleet && linux

package fleet

import (
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
)

func contents(t *testing.T, dir string) map[string][]byte {
	paths, err := filepath.Glob(filepath.Join(dir, "siete-*"))
	require.NoError(t, err)
	files := map[string][]byte{}
	for _, path := range paths {
		files[filepath.Base(path)], err = os.ReadFile(path)
		require.NoError(t, err)
	}
	return files
}

func TestAPullThatIsKilledMidFileEndsIdentical(t *testing.T) {
	t.Parallel()
	p := run(t, "[traces]\nmax_size = '128KiB'", "--replay", madeUp(t, config.Demo{Rate: 60, Seed: 1}, 40*time.Second), "--speed", "max")
	p.awaitEnd()
	var list []traces.Info
	await(t, func() error {
		list = fetch[[]traces.Info](p, "/api/v1/traces")
		return unless(len(list) > 2 && list[len(list)-2].Compressed, "%+v", list)
	})
	link, dir := newWire(t, strings.TrimPrefix(p.url, "http://")), t.TempDir()
	link.allowed.Store(list[0].Size + list[1].Size/2)
	pull := exec.Command(program, "pull", link.address, dir)
	require.NoError(t, pull.Start())
	part := filepath.Join(dir, list[1].Name+".partial")
	await(t, func() error {
		info, err := os.Stat(part)
		return unless(err == nil && info.Size() > list[1].Size/4, "it has not come so far")
	})
	require.NoError(t, pull.Process.Kill())
	require.Error(t, pull.Wait())
	require.Less(t, int64(len(contents(t, dir)[filepath.Base(part)])), list[1].Size)

	link.cut(false)
	link.allowed.Store(1 << 50)
	done := siete(t, "pull", link.address, dir)
	require.True(t, strings.HasPrefix(done, list[1].Name), done)
	require.Equal(t, contents(t, filepath.Join(p.args[slices.Index(p.args, "--data")+1], "traces")), contents(t, dir))
}

func TestAReadOnlyTokenIsEnoughToPull(t *testing.T) {
	t.Parallel()
	p := run(t, "[http]\npassword = 'all rights'\ntoken = 'only reading'", "--listen", ":0", "--replay", madeUp(t, config.Demo{Rate: 5, Seed: 1}, 5*time.Second), "--speed", "max")
	address, dir := "https://127.0.0.1"+regexp.MustCompile(`:\d+`).FindString(p.first), t.TempDir()
	pull := func(token string) (string, error) {
		cmd := exec.Command(program, "pull", address, dir)
		cmd.Env = append(cmd.Environ(), "SIETE_TOKEN="+token)
		out, err := cmd.CombinedOutput()
		return string(out), err
	}
	out, err := pull("not the token")
	require.Error(t, err)
	require.Contains(t, out, "SIETE_TOKEN")
	await(t, func() error {
		out, err := pull("only reading")
		require.NoError(t, err, out)
		own := contents(t, filepath.Join(p.args[slices.Index(p.args, "--data")+1], "traces"))
		return unless(len(own) > 0 && reflect.DeepEqual(own, contents(t, dir)), "the files differ")
	})
}
