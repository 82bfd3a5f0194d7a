// Package testenv finds what tests need from outside the repository. A test that
// lacks something skips, unless CI is set: there it fails.
package testenv

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
)

// Root returns the top of the checkout.
func Root(t testing.TB) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return dir
		}
		if dir == filepath.Dir(dir) {
			t.Fatal("no go.mod above the test's folder")
		}
		dir = filepath.Dir(dir)
	}
}

// Shared returns a path in the folder of recordings and captures that lies
// beside the checkout, such as Shared(t, "lines/link-a.e1").
func Shared(t testing.TB, name string) string {
	t.Helper()
	path := filepath.Join(Root(t), "..", "shared", filepath.FromSlash(name))
	if _, err := os.Stat(path); err != nil {
		Missing(t, "../shared/"+name)
	}
	return path
}

// Tool returns the path of a program on PATH.
func Tool(t testing.TB, name string) string {
	t.Helper()
	path, err := exec.LookPath(name)
	if err != nil {
		Missing(t, name)
	}
	return path
}

// NodeModules returns the folder into which the Makefile installs npm's packages, if it has a given one.
func NodeModules(t testing.TB, name string) string {
	t.Helper()
	dir := filepath.Join(Root(t), ".build", "npm", "node_modules")
	if _, err := os.Stat(filepath.Join(dir, filepath.FromSlash(name))); err != nil {
		Missing(t, "the npm package "+name)
	}
	return dir
}

// Missing ends a test that cannot run for want of something.
func Missing(t testing.TB, what string) {
	t.Helper()
	if os.Getenv("CI") != "" {
		t.Fatalf("%s is missing", what)
	}
	t.Skipf("%s is missing", what)
}

// Tshark runs tshark with no personal preferences and returns its output lines.
func Tshark(t testing.TB, args ...string) []string {
	t.Helper()
	if args[0] != "-G" {
		args = append([]string{"-n"}, args...) // no look-ups of names
	}
	cmd := exec.CommandContext(t.Context(), Tool(t, "tshark"), args...)
	cmd.Env = append(os.Environ(), "WIRESHARK_CONFIG_DIR="+t.TempDir(), "TZ=UTC")
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	if err != nil {
		t.Fatalf("tshark %s: %v\n%s", strings.Join(args, " "), err, &stderr)
	}
	if len(out) == 0 {
		return nil
	}
	return strings.Split(strings.TrimSuffix(string(out), "\n"), "\n")
}
