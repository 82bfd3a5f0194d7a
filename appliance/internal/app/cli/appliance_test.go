package cli

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/config"
)

func TestImageFlagsGoBeforeTheFile(t *testing.T) {
	t.Setenv("SIETE_PASSWORD", "from the environment")
	file := filepath.Join(t.TempDir(), "siete.toml")
	require.NoError(t, os.WriteFile(file, []byte("[appliance]\nhostname = 'file'\naddress = '10.0.0.5/24'"), 0o600))
	cmd := imageCommand()
	require.NoError(t, cmd.ParseFlags(strings.Fields("--hostname Rack7 --gateway 10.0.0.1 --dns 10.0.0.2,10.0.0.3 --ntp OFF --board latch --demo")))
	b, err := builtInSettings(cmd, file)
	require.NoError(t, err)
	assert.Equal(t, config.Appliance{
		Hostname: "rack7", Address: "10.0.0.5/24", Gateway: "10.0.0.1", DNS: []string{"10.0.0.2", "10.0.0.3"}, NTP: []string{},
	}, b.Settings.Appliance)
	assert.Equal(t, "from the environment", b.Settings.HTTP.Password)
	assert.Equal(t, "latch", b.Settings.Board.Type)
	assert.True(t, b.Settings.Demo.Enabled)
}

func TestApplianceCommandsRefuseBeforeAnyWork(t *testing.T) {
	t.Setenv("SIETE_PASSWORD", "")
	t.Setenv("XDG_CONFIG_HOME", t.TempDir())
	t.Chdir(t.TempDir())
	require.NoError(t, os.WriteFile("notes.txt", []byte("\n[htp]\n"), 0o600))
	for call, want := range map[string]struct {
		status int
		text   string
	}{
		"image --hostname a_b":                              {2, "not a host name"},
		"image --address 10.0.0.5":                          {2, "prefix length"},
		"image --gateway 10.0.0.1":                          {2, "static --address"},
		"image --password short":                            {2, "too short"},
		"image --board fifoo":                               {2, `did you mean "fifo"`},
		"image -o -":                                        {2, "name of a file"},
		"image --config notes.txt":                          {1, "notes.txt, line 2"},
		"image":                                             {1, "checkout"},
		"update 127.0.0.1:0":                                {2, "SIETE_PASSWORD"},
		"update 127.0.0.1:0 --fingerprint AB:CD":            {2, "64 hex digits"},
		"update 127.0.0.1:0 --password p --image notes.txt": {1, "notes.txt is not an image of siete"},
	} {
		var stdout, stderr strings.Builder
		assert.Equal(t, want.status, Run(t.Context(), strings.Fields(call), strings.NewReader(""), &stdout, &stderr), call)
		assert.Contains(t, stderr.String(), want.text, call)
		assert.Empty(t, stdout.String(), call)
	}
	left, err := os.ReadDir(".")
	require.NoError(t, err)
	assert.Len(t, left, 1)
}
