//go:build image && linux

package image

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"
	"golang.org/x/sys/unix"

	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/testdata/testenv"
)

// run returns what a program prints on its standard output.
func run(t *testing.T, name string, args ...string) string {
	t.Helper()
	cmd := exec.CommandContext(t.Context(), testenv.Tool(t, name), args...)
	cmd.Dir = testenv.Root(t)
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	require.NoError(t, err, "%s %s\n%s%s", name, strings.Join(args, " "), out, &complaint)
	return string(out)
}

// release is the siete command, and an image that it built.
type release struct{ siete, image, password string }

const builtHostname = "built"

func build(t *testing.T) release {
	t.Setenv("PATH", os.Getenv("PATH")+":/usr/sbin:/sbin")
	t.Setenv("SIETE_PASSWORD", "")
	for _, tool := range []string{"qemu-system-aarch64", "tshark", "mksquashfs", "mcopy", "mke2fs"} {
		testenv.Tool(t, tool)
	}
	dir := t.TempDir()
	r := release{siete: filepath.Join(dir, "siete"), image: filepath.Join(dir, "siete.img")}
	run(t, "go", "build", "-o", r.siete, "./cmd/siete")
	// Small traces, so that the power also fails while one is closed and compressed.
	settings := filepath.Join(dir, "settings.toml")
	require.NoError(t, os.WriteFile(settings, []byte("[traces]\nmax_age = '4s'\n"), 0o600))
	out := run(t, r.siete, "image", "-o", r.image, "--config", settings, "--hostname", builtHostname, "--demo", "--ntp", "off")
	made := regexp.MustCompile(`Password: +(\S+)`).FindStringSubmatch(out)
	require.NotNil(t, made, out)
	r.password = made[1]
	return r
}

// sdCard is a file that stands for a card.
type sdCard struct {
	release
	path string
}

func (r release) flash(t *testing.T, size int64) sdCard {
	c := sdCard{r, filepath.Join(t.TempDir(), "card")}
	run(t, "cp", "--sparse=always", r.image, c.path)
	require.NoError(t, os.Truncate(c.path, size))
	return c
}

func (c sdCard) partition(t *testing.T, number int) (offset, size int64) {
	file, err := os.Open(c.path)
	require.NoError(t, err)
	defer file.Close()
	table, err := card.ReadTable(file)
	require.NoError(t, err)
	return table.Partition(number)
}

func (c sdCard) fat(t *testing.T) string {
	offset, _ := c.partition(t, card.Boot)
	return fmt.Sprintf("%s@@%d", c.path, offset)
}

// read and drop do what a laptop does with the FAT partition.
func (c sdCard) read(t *testing.T, name string) string {
	return run(t, "mcopy", "-i", c.fat(t), "::"+name, "-")
}

func (c sdCard) drop(t *testing.T, name, content string) {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, []byte(content), 0o600))
	run(t, "mcopy", "-o", "-i", c.fat(t), path, "::")
}

// requireSound has e2fsck replay the journal of a copy of /perm, and then find nothing to mend.
func (c sdCard) requireSound(t *testing.T) {
	offset, size := c.partition(t, card.Perm)
	from, err := os.Open(c.path)
	require.NoError(t, err)
	defer from.Close()
	perm, err := os.Create(filepath.Join(t.TempDir(), "perm"))
	require.NoError(t, err)
	defer perm.Close()
	require.NoError(t, perm.Truncate(size))
	for end := offset; ; { // all but the holes
		start, err := from.Seek(end, unix.SEEK_DATA)
		if errors.Is(err, unix.ENXIO) {
			break
		}
		require.NoError(t, err)
		end, err = from.Seek(start, unix.SEEK_HOLE)
		require.NoError(t, err)
		_, err = io.Copy(io.NewOffsetWriter(perm, start-offset), io.NewSectionReader(from, start, end-start))
		require.NoError(t, err)
	}
	run(t, "e2fsck", "-p", "-E", "journal_only", perm.Name())
	run(t, "e2fsck", "-f", "-n", perm.Name())
}

// wipe overwrites the start of a partition.
func (c sdCard) wipe(t *testing.T, number int) {
	offset, _ := c.partition(t, number)
	file, err := os.OpenFile(c.path, os.O_WRONLY, 0)
	require.NoError(t, err)
	defer file.Close()
	_, err = io.NewOffsetWriter(file, offset).Write(make([]byte, 1<<20))
	require.NoError(t, err)
}
