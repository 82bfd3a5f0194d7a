package image

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"path/filepath"

	"github.com/siete-probe/siete/appliance/internal/system/card"
)

const rootFile = "root.squashfs"

// makeRoot builds the root file system. It holds nothing that belongs to one
// probe, and no kernel modules: the kernel has all that siete needs built in.
func (b *builder) makeRoot(ctx context.Context) error {
	in := func(path string) string { return filepath.Join(b.work, "root", filepath.FromSlash(path)) }
	for _, dir := range []string{"dev", "proc", "sys", "tmp", "run", "perm", "mnt", "gokrazy", "user", "etc/ssl", card.LiveDir} {
		if err := os.MkdirAll(in(dir), 0o755); err != nil {
			return err
		}
	}
	b.say("compiling for the Pi")
	gokrazy, err := b.fetch(ctx, module{path: "github.com/gokrazy/gokrazy"})
	if err != nil {
		return err
	}
	for _, program := range []struct{ dir, source, path string }{
		{b.checkout, "./cmd/siete-init", card.InitProgram},
		// Within gokrazy's own module, whose go.sum pins what these two import.
		{gokrazy, "./cmd/dhcp", card.DHCPProgram},
		{gokrazy, "./cmd/randomd", card.RandomProgram},
	} {
		if _, err := b.tools.run(ctx, program.dir, "go", "build", "-trimpath", "-ldflags=-s -w", "-o", in(program.path), program.source); err != nil {
			return err
		}
	}
	sum, err := checksum(in(card.InitProgram))
	if err != nil {
		return err
	}
	b.release = card.Release{Build: sum[:12], Kernel: kernelRelease}
	release, err := json.Marshal(b.release)
	err = errors.Join(err,
		os.WriteFile(in(card.ReleaseFile), release, 0o644),
		os.WriteFile(in("etc/hosts"), []byte("127.0.0.1 localhost\n::1 localhost\n"), 0o644))
	// One file under five names takes the memory of one.
	for _, service := range []string{card.CaptureProgram, card.ProbeProgram, card.NetworkProgram, card.ClockProgram} {
		err = errors.Join(err, os.Symlink(card.InitProgram, in(service)))
	}
	for link, target := range map[string]string{
		"var":                         "/perm/var",
		"etc/resolv.conf":             "/tmp/resolv.conf",
		"etc/hostname":                card.HostnameFile,
		"etc/gokr-pw.txt":             card.PasswordFile,
		"etc/ssl/gokrazy-web.pem":     card.CertificateFile,
		"etc/ssl/gokrazy-web.key.pem": card.KeyFile,
	} {
		err = errors.Join(err, os.Symlink(target, in(link)))
	}
	if err != nil {
		return err
	}
	if _, err := b.tools.run(ctx, b.work, "mksquashfs", "root", rootFile, "-comp", "gzip", "-all-root", "-no-xattrs", "-noappend", "-no-progress"); err != nil {
		return err
	}
	info, err := os.Stat(filepath.Join(b.work, rootFile))
	if err == nil && info.Size() > card.RootSize {
		err = fmt.Errorf("the root takes %d MiB, and its partition has %d", info.Size()>>20, card.RootSize>>20)
	}
	return err
}
