// Package image builds the appliance's SD-card image from a checkout, with
// Debian's tools. It mounts nothing and needs no root.
package image

import (
	"bytes"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/appliance/internal/system/card"
	"github.com/siete-probe/siete/config"
)

// ChecksumSuffix makes the name of an image's checksum file, which sha256sum -c reads.
const ChecksumSuffix = ".sha256"

const imageFile = "card.img"

// builder works in a folder of its own.
type builder struct {
	checkout, work string
	tools          toolbox
	say            func(string)
	release        card.Release
}

func newBuilder(source, parent string, say func(string), tools ...string) (*builder, error) {
	b := &builder{say: say}
	var noTools, noSource error
	b.tools, noTools = findTools(systemDirs(), tools...)
	b.checkout, noSource = findCheckout(source)
	err := errors.Join(noTools, noSource)
	if err == nil {
		parent, err = filepath.Abs(parent)
	}
	if err == nil {
		err = os.MkdirAll(parent, 0o755)
	}
	if err == nil {
		b.work, err = os.MkdirTemp(parent, ".siete-image-")
	}
	return b, err
}

// Build writes an image and its checksum. source is a folder in a checkout, and
// say takes progress. An earlier image is replaced only by a whole one.
func Build(ctx context.Context, source, path string, builtIn BuiltIn, say func(string)) (card.Release, error) {
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return card.Release{}, fmt.Errorf("%s is not a plain file: write the image to a file, and flash that to the card", path)
	}
	b, err := newBuilder(source, filepath.Dir(path), say, "go", "mksquashfs", "mformat", "mcopy", "mke2fs")
	if err != nil {
		return card.Release{}, err
	}
	defer os.RemoveAll(b.work)
	if err := b.makeCard(ctx, builtIn); err != nil {
		return card.Release{}, err
	}
	say("taking the checksum")
	sum, err := checksum(filepath.Join(b.work, imageFile))
	if err != nil {
		return card.Release{}, err
	}
	if err := os.WriteFile(path+ChecksumSuffix, fmt.Appendf(nil, "%s  %s\n", sum, filepath.Base(path)), 0o644); err != nil {
		return card.Release{}, err
	}
	return b.release, os.Rename(filepath.Join(b.work, imageFile), path)
}

// BuildRoot returns a root file system alone, which is all that an update sends.
func BuildRoot(ctx context.Context, source string, say func(string)) ([]byte, error) {
	b, err := newBuilder(source, os.TempDir(), say, "go", "mksquashfs")
	if err != nil {
		return nil, err
	}
	defer os.RemoveAll(b.work)
	if err := b.makeRoot(ctx); err != nil {
		return nil, err
	}
	return os.ReadFile(filepath.Join(b.work, rootFile))
}

// Verify holds an image to its checksum file, if it has one.
func Verify(path string) error {
	line, err := os.ReadFile(path + ChecksumSuffix)
	if errors.Is(err, os.ErrNotExist) {
		return nil
	} else if err != nil {
		return err
	}
	sum, err := checksum(path)
	if err == nil && !bytes.Contains(bytes.ToLower(config.Text(line)), []byte(sum)) {
		err = fmt.Errorf("%s does not have the checksum in %s: it is damaged, or has been started", path, path+ChecksumSuffix)
	}
	return err
}

func (b *builder) makeCard(ctx context.Context, builtIn BuiltIn) error {
	if err := b.makeRoot(ctx); err != nil {
		return err
	}
	root, err := os.ReadFile(filepath.Join(b.work, rootFile))
	if err != nil {
		return err
	}
	table := card.NewTable(1 + rand.Uint32N(1<<32-1))
	rootAt, _ := table.Partition(card.RootA)
	permAt, permSize := table.Partition(card.Perm)

	// Only its owner may read the image, since the password is in it. What is
	// never written stays a hole.
	file, err := os.OpenFile(filepath.Join(b.work, imageFile), os.O_WRONLY|os.O_CREATE, 0o600)
	if err != nil {
		return err
	}
	_, tableErr := file.WriteAt(table[:], 0)
	_, rootErr := file.WriteAt(root, rootAt)
	if err := errors.Join(tableErr, rootErr, file.Truncate(permAt+permSize), file.Close()); err != nil {
		return err
	}
	if err := b.makeBoot(ctx, table); err != nil {
		return err
	}
	if err := writeFile(filepath.Join(b.work, "perm", card.StateDir, bootconfig.BuiltInFile), builtIn.Text); err != nil {
		return err
	}
	// The block size, the journal and the share of inodes are those for a whole
	// card, as growing changes none of them. The features are named because the
	// host's defaults may be ahead of the image's kernel.
	_, err = b.tools.run(ctx, b.work, "mke2fs", "-q", "-F", "-t", "ext4", "-L", "perm", "-b", "4096", "-I", "256", "-i", "131072", "-m", "0", "-J", "size=32",
		"-O", "none,has_journal,ext_attr,resize_inode,dir_index,filetype,extent,flex_bg,sparse_super,large_file,huge_file,dir_nlink,extra_isize,metadata_csum",
		"-E", fmt.Sprintf("offset=%d,nodiscard,root_owner=0:0", permAt), "-d", "perm", imageFile, fmt.Sprintf("%dk", permSize>>10))
	return err
}

func writeFile(path string, content []byte) error {
	if err := os.MkdirAll(filepath.Dir(path), 0o700); err != nil {
		return err
	}
	return os.WriteFile(path, content, 0o600)
}

func checksum(path string) (string, error) {
	file, err := os.Open(path)
	if err != nil {
		return "", err
	}
	defer file.Close()
	sum := sha256.New()
	_, err = io.Copy(sum, file)
	return fmt.Sprintf("%x", sum.Sum(nil)), err
}
