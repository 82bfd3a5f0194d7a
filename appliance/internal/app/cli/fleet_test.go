package cli

import (
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/system/bootconfig"
	"github.com/siete-probe/siete/config"
)

func TestASitesSettingsCanBeAppendedToAnyFile(t *testing.T) {
	keys := t.TempDir()
	status, table, _ := siete(t, "", "fleet", "add", "north", "--keys", keys, "--server", "a.example:4222,[::1]:4222")
	require.Zero(t, status)
	onCard, err := bootconfig.Merge(nil, []byte(config.Example()+table))
	require.NoError(t, err)
	settings, err := config.Parse("siete.toml", onCard)
	require.NoError(t, err)
	require.Equal(t, []string{"a.example:4222", "[::1]:4222"}, settings.Forward.Servers)

	_, users, _ := siete(t, "", "fleet", "users", "--keys", keys)
	require.Contains(t, users, `publish: ["siete.events.north", "siete.status.north"]`)
	require.NotContains(t, users, settings.Forward.Key)
	status, _, complaint := siete(t, "", "fleet", "add", "north", "--keys", keys)
	require.Equal(t, 1, status)
	require.Contains(t, complaint, "has a key already")
}

func TestWrongFleetCallsAreNamed(t *testing.T) {
	dir := t.TempDir()
	t.Chdir(dir)
	for call, want := range map[string]string{
		"fleet add ../north": "not a site's name", "fleet remove a.b": "not a site's name", "fleet add north --server http://a": "not a server",
		"collect --sites [": "--sites", "collect --nats user:secret@a": "--nats", "collect --replicas 3": "only with --nats",
		"pull http://rack7 here": "https://", "pull 127.0.0.1 here --fingerprint 12": "64 hex digits",
	} {
		status, _, complaint := siete(t, "", strings.Fields(call)...)
		require.Equal(t, 2, status, call)
		require.Contains(t, complaint, want)
	}
	made, _ := filepath.Glob("*")
	require.Empty(t, made)
}
