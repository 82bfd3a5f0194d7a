package boardsource

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/input/capture"
	"github.com/siete-probe/siete/firmware/ring"
)

// ownerLink ends the name of a link from a ring to its data folder.
const ownerLink = ".data"

// openRing takes the reader's role in a data folder's ring, which also keeps a second
// probe out of that folder. It picks a path if none is given, and returns the one in use.
func openRing(given, data string) (*ring.Ring, string, error) {
	dir := realPath(data)
	paths := []string{given}
	if given == "" {
		paths = ringPaths(dir)
	}
	var lastErr error
	for _, path := range paths {
		sweepRings(filepath.Dir(path))
		r, err := ring.Open(path, ring.Reader, capture.RingSize)
		if err == nil {
			_ = os.Symlink(dir, path+ownerLink) // it only serves sweepRings
			return r, path, nil
		}
		if errors.Is(err, ring.ErrTaken) {
			return nil, "", fmt.Errorf("another siete is running on %s: stop it, or choose another folder with --data", data)
		}
		_ = ring.Remove(path) // what was begun there
		lastErr = err
	}
	return nil, "", lastErr
}

// realPath returns a folder's absolute path without symbolic links, as far as it can be told.
func realPath(dir string) string {
	absolute, _ := filepath.Abs(dir)
	resolved, err := filepath.EvalSymlinks(absolute)
	if err != nil {
		return absolute
	}
	return resolved
}

// ringPaths returns where a data folder's ring may lie, best first: in memory if there is room.
func ringPaths(dir string) []string {
	name := fmt.Sprintf("siete-%d-%.8x", os.Getuid(), sha256.Sum256([]byte(dir)))
	fallback := filepath.Join(os.TempDir(), name)
	if _, err := os.Stat(fallback); err == nil {
		return []string{fallback}
	}
	return []string{filepath.Join("/dev/shm", name), fallback}
}

// removeRing ignores errors, since a leftover is swept later.
func removeRing(path string) {
	_ = ring.Remove(path)
	_ = os.Remove(path + ownerLink)
}

// sweepRings frees the memory of rings that were left by killed probes whose data is gone.
func sweepRings(dir string) {
	links, _ := filepath.Glob(filepath.Join(dir, "siete-*"+ownerLink))
	for _, link := range links {
		path := strings.TrimSuffix(link, ownerLink)
		_, err := os.Stat(link)
		if errors.Is(err, fs.ErrNotExist) && !ring.Taken(path, ring.Reader) {
			removeRing(path)
		}
	}
}
