package keys

import (
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/nats-io/nkeys"

	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/config"
)

// Table returns a probe's [forward] table. It holds all that the probe needs, so that
// it can go into the settings on an appliance's card.
func Table(to config.Forward) string {
	servers := make([]string, len(to.Servers))
	for i, server := range to.Servers {
		servers[i] = strconv.Quote(server)
	}
	return fmt.Sprintf("\n[forward]\nservers = [%s]\nsite = %q\nkey = %q\nserver_name = %q\ntrust = '''\n%s\n'''\n",
		strings.Join(servers, ", "), to.Site, to.Key, to.ServerName, strings.TrimSpace(to.Trust))
}

// Users returns who may do what, as a NATS server's configuration says it. A site may
// publish on its two subjects and hear the answers, and nothing else.
func (k Keys) Users() (string, error) {
	seed, err := os.ReadFile(k.path(collectorFile))
	if err != nil {
		return "", err
	}
	var public string
	pair, err := nkeys.FromSeed([]byte(strings.TrimSpace(string(seed))))
	if err == nil {
		public, err = pair.PublicKey()
	}
	if err != nil {
		return "", fmt.Errorf("%s: %w", k.path(collectorFile), err)
	}
	sites, err := k.Sites()
	if err != nil {
		return "", err
	}
	var text strings.Builder
	fmt.Fprintf(&text, "users = [\n  {nkey: %s}\n", public)
	for _, site := range sites {
		path := k.path(sitesDir, site+publicKey)
		key, err := os.ReadFile(path)
		if err != nil {
			return "", err
		}
		if public = strings.TrimSpace(string(key)); !nkeys.IsValidPublicUserKey(public) {
			return "", fmt.Errorf("%s is not a public key: remove the site, and add it again", path)
		}
		fmt.Fprintf(&text, "  {nkey: %s, permissions: {publish: [%q, %q], subscribe: %q}}\n",
			public, wire.EventSubject(site), wire.StatusSubject(site), wire.Inbox(site)+".>")
	}
	return text.String() + "]\n", nil
}
