package probe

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

// openRing takes the reader's role in the data folder's ring, which also keeps a second
// probe out of that folder. The ring lies in memory if there is room.
func openRing(o *Options) (r *ring.Ring, err error) {
	paths := []string{o.Ring}
	dir, _ := filepath.Abs(o.Data)
	if resolved, err := filepath.EvalSymlinks(dir); err == nil {
		dir = resolved
	}
	if o.Ring == "" {
		name := fmt.Sprintf("siete-%d-%.8x", os.Getuid(), sha256.Sum256([]byte(dir)))
		paths = []string{filepath.Join("/dev/shm", name), filepath.Join(os.TempDir(), name)}
		if _, err := os.Stat(paths[1]); err == nil {
			paths = paths[1:]
		}
	}
	for _, path := range paths {
		sweepRings(filepath.Dir(path))
		if r, err = ring.Open(path, ring.Reader, capture.RingSize); errors.Is(err, ring.ErrTaken) {
			return nil, fmt.Errorf("another siete is running on %s: stop it, or choose another folder with --data", o.Data)
		} else if err == nil {
			o.Ring, _ = path, os.Symlink(dir, path+ownerLink) // it only serves sweepRings
			return r, nil
		}
		_ = ring.Remove(path) // what was begun there
	}
	return nil, err
}

func removeRing(path string) {
	_, _ = ring.Remove(path), os.Remove(path+ownerLink) // a leftover is swept later
}

// sweepRings frees the memory of rings that were left by killed probes whose data is gone.
func sweepRings(dir string) {
	links, _ := filepath.Glob(filepath.Join(dir, "siete-*"+ownerLink))
	for _, link := range links {
		path := strings.TrimSuffix(link, ownerLink)
		if _, err := os.Stat(link); errors.Is(err, fs.ErrNotExist) && !ring.Taken(path, ring.Reader) {
			removeRing(path)
		}
	}
}
