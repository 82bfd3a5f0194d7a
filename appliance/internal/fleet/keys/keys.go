// Package keys keeps a fleet's keys: the servers' certificate, the collectors' key,
// and the public key of each site. A site's own key is printed once, and not kept.
package keys

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/nats-io/nkeys"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/config"
)

// ServerName is the name in the servers' certificate. It is no host's, so the
// servers may have any address, and change it.
const ServerName = "siete-fleet"

const (
	collectorFile = "collector.nk"
	// trustFile, if it is there, has the authority of servers with certificates of their own.
	trustFile = "ca.crt"
	sitesDir  = "sites"
	publicKey = ".pub"
)

// Keys is a folder of a fleet's keys.
type Keys struct{ Dir string }

func (k Keys) path(names ...string) string {
	return filepath.Join(append([]string{k.Dir}, names...)...)
}

// Make makes what the folder lacks.
func (k Keys) Make() error {
	if err := os.MkdirAll(k.path(sitesDir), 0o700); err != nil {
		return fmt.Errorf("cannot make the folder for keys: %w", err)
	}
	if _, err := tlskey.Certificate(k.Dir, ServerName); err != nil {
		return err
	}
	if _, err := os.Stat(k.path(collectorFile)); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	seed, _, err := newKey()
	if err != nil {
		return err
	}
	return atomicfile.WriteFile(k.path(collectorFile), 0o600, []byte(seed+"\n"))
}

func newKey() (seed, public string, err error) {
	pair, err := nkeys.CreateUser()
	if err != nil {
		return "", "", err
	}
	secret, errSeed := pair.Seed()
	public, err = pair.PublicKey()
	return string(secret), public, cmp.Or(errSeed, err)
}

// access returns how to tell the servers.
func (k Keys) access(servers []string) (config.Forward, error) {
	to := config.Default().Forward
	trust, err := os.ReadFile(k.path(trustFile))
	if errors.Is(err, fs.ErrNotExist) {
		to.ServerName = ServerName
		trust, err = os.ReadFile(k.path(tlskey.CertificateFile))
	}
	to.Servers, to.Trust = servers, string(trust)
	return to, err
}

// Collector returns how a collector reaches the servers.
func (k Keys) Collector(servers []string) (config.Forward, error) {
	to, err := k.access(servers)
	key, errKey := os.ReadFile(k.path(collectorFile))
	if err = cmp.Or(errKey, err); err != nil {
		return to, fmt.Errorf("%w; name with --keys the folder that 'siete fleet' made", err)
	}
	to.Site, to.Key = "collector", string(key)
	return to, to.Check()
}

// Add makes a key for a new site, and returns the settings of its probe.
func (k Keys) Add(site string, servers []string) (to config.Forward, err error) {
	if err := (&config.Forward{Site: site, Servers: servers}).Check(); err != nil {
		return to, err
	}
	if err := k.Make(); err != nil {
		return to, err
	}
	path := k.path(sitesDir, site+publicKey)
	if _, err := os.Stat(path); err == nil {
		return to, fmt.Errorf("%s has a key already: to replace it, first run 'siete fleet remove %s'", site, site)
	}
	if to, err = k.access(servers); err != nil {
		return to, err
	}
	seed, public, err := newKey()
	if to.Site, to.Key = site, seed; err != nil {
		return to, err
	}
	return to, atomicfile.WriteFile(path, 0o644, []byte(public+"\n"))
}

// Remove takes a site's key away.
func (k Keys) Remove(site string) error {
	if err := wire.CheckSite(site); err != nil {
		return err
	}
	if err := os.Remove(k.path(sitesDir, site+publicKey)); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("%s has no site %s", k.Dir, site)
	} else if err != nil {
		return err
	}
	return atomicfile.SyncDir(k.path(sitesDir))
}

// Sites returns the names of the sites, in order.
func (k Keys) Sites() (sites []string, err error) {
	entries, err := os.ReadDir(k.path(sitesDir))
	for _, entry := range entries {
		if site, ok := strings.CutSuffix(entry.Name(), publicKey); ok && wire.CheckSite(site) == nil {
			sites = append(sites, site)
		}
	}
	return sites, err
}
