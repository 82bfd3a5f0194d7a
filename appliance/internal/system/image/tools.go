package image

import (
	"bytes"
	"context"
	"fmt"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
)

// toolbox holds the paths of outside programs, by name.
type toolbox map[string]string

// findTools names all that is missing at once.
func findTools(dirs []string, names ...string) (toolbox, error) {
	packages := map[string]string{
		"go": "golang-go", "mksquashfs": "squashfs-tools", "mformat": "mtools", "mcopy": "mtools", "mke2fs": "e2fsprogs",
	}
	tools, wanted := toolbox{}, map[string]bool{}
	var missing []string
	for _, name := range names {
		path, err := exec.LookPath(name)
		for _, dir := range dirs {
			if err != nil {
				path, err = exec.LookPath(filepath.Join(dir, name))
			}
		}
		if tools[name] = path; err != nil {
			missing, wanted[packages[name]] = append(missing, name), true
		}
	}
	if missing != nil {
		return nil, fmt.Errorf("cannot find %s; on Debian or Ubuntu: sudo apt-get install %s",
			strings.Join(missing, ", "), strings.Join(slices.Sorted(maps.Keys(wanted)), " "))
	}
	return tools, nil
}

// systemDirs holds tools that need no root, but are not on an ordinary user's PATH.
func systemDirs() []string { return []string{"/usr/sbin", "/sbin"} }

// run returns what a tool prints, even if it fails.
func (t toolbox) run(ctx context.Context, dir, name string, args ...string) ([]byte, error) {
	cmd := exec.CommandContext(ctx, t[name], args...)
	cmd.Dir = dir
	cmd.Env = append(os.Environ(), "GOOS=linux", "GOARCH=arm64", "GOARM64=v8.0", "CGO_ENABLED=0", "GOWORK=off", "MTOOLS_SKIP_CHECK=1")
	var complaint bytes.Buffer
	cmd.Stderr = &complaint
	out, err := cmd.Output()
	if err != nil {
		err = fmt.Errorf("%s %s: %w\n%s", name, strings.Join(args[:min(2, len(args))], " "), err, bytes.TrimSpace(complaint.Bytes()))
	}
	return out, err
}
