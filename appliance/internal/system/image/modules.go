package image

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
)

// module is a Go module that only an image needs. These stay out of go.mod, so
// that nobody downloads a kernel to build or test the probe; they are pinned here
// with the sums that go.sum would hold.
type module struct{ path, version, sum string }

func kernelModule() module {
	return module{"github.com/gokrazy/kernel.rpi", "v0.0.0-20261122104422-a4a58496f7f6", "h1:0Nhq0EKqt+8p2zppNYK3LCHXJ6ibbzmdItsphbZ5nLA="}
}

// kernelRelease is what that kernel calls itself.
const kernelRelease = "6.18.60-v8"

func firmwareModule() module {
	return module{"github.com/gokrazy/firmware", "v0.0.0-20261117115341-d8b761d7b4ca", "h1:CMhJAtbAusU7M0wDNrQiahNLMuFpiuWIUEkqCB/iaWU="}
}

// fetch returns the folder of a module. One without a version is in go.mod.
func (b *builder) fetch(ctx context.Context, m module) (string, error) {
	query, dir := m.path, b.checkout
	if m.version != "" {
		// A module of its own keeps the checkout's go.sum out of this.
		query, dir = m.path+"@"+m.version, b.work
		if err := os.WriteFile(filepath.Join(dir, "go.mod"), []byte("module scratch\n"), 0o600); err != nil {
			return "", err
		}
	}
	out, err := b.tools.run(ctx, dir, "go", "mod", "download", "-json", query)
	var got struct{ Dir, Sum, Error string }
	switch {
	case json.Unmarshal(out, &got) == nil && got.Error != "":
		return "", fmt.Errorf("cannot fetch %s: %s", m.path, got.Error)
	case err != nil:
		return "", err
	case m.sum != "" && got.Sum != m.sum:
		return "", fmt.Errorf("%s has the sum %s, not %s: it is not what this release was tested with", query, got.Sum, m.sum)
	}
	return got.Dir, nil
}

// findCheckout returns the top of the copy of siete's source that holds dir.
func findCheckout(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	ours := regexp.MustCompile(`(?m)^module github\.com/siete-probe/siete\s*$`)
	for {
		if mod, err := os.ReadFile(filepath.Join(dir, "go.mod")); err == nil && ours.Match(mod) {
			return dir, nil
		}
		if dir == filepath.Dir(dir) {
			return "", errors.New("the image's programs are compiled from siete's source: run this in a checkout of it, or name one with --source")
		}
		dir = filepath.Dir(dir)
	}
}
