package bootconfig

import (
	"os"
	"path/filepath"
	"strings"
	"testing"
	"testing/fstest"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	"golang.org/x/text/encoding/unicode"

	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
	"github.com/siete-probe/siete/config"
)

const builtInText = "[http]\npassword = 'from the image'\n[appliance]\nhostname = 'built'\naddress = '10.0.0.5/24'\ngateway = '10.0.0.1'\nntp = []\n"

func perm(t testing.TB) string {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, BuiltInFile), []byte(builtInText), 0o600))
	return dir
}

func fat(name, text string) fstest.MapFS { return fstest.MapFS{name: {Data: []byte(text)}} }

func TestFileAsLaptopsSaveIt(t *testing.T) {
	const text = "[appliance]\r\nhostname = \"field\" # señal\r\n"
	wide, err := unicode.UTF16(unicode.LittleEndian, unicode.UseBOM).NewEncoder().String(text)
	require.NoError(t, err)
	for name, content := range map[string]string{"siete.toml": "\ufeff" + text, "SIETE.TOML": wide, "Siete.toml.txt": text} {
		c := Choose(fat(name, content), perm(t))
		assert.Empty(t, c.Problem, name)
		assert.Equal(t, "field", c.Settings.Appliance.Hostname, name)
		assert.Equal(t, "10.0.0.5/24", c.Settings.Appliance.Address, "what the file leaves out stays")
		assert.Empty(t, c.Settings.Appliance.NTP)
		assert.Equal(t, "from the image", c.Settings.HTTP.Password)
	}
}

func TestBrokenFileLeavesTheLastGoodSettings(t *testing.T) {
	for text, want := range map[string]string{
		"\n[appliance]\nhostnme = 'x'":                       "siete.toml, line 3",
		"[http]\nlisten = ':443'":                            "port 443 is not free",
		"[http]\ncertificate = 'a.pem'\nkey = 'b.pem'":       "a.pem: file does not exist",
		"[appliance]\naddress = '192.168.1.5/24'":            "with the image's own settings: appliance.gateway",
		`{\rtf1\ansi [appliance]}`:                           "save it as plain text",
		strings.Repeat("#", config.MaxFileSize+1):            "larger than 1 MiB",
		"[http]\ncertificate='siete.toml'\nkey='siete.toml'": "http.certificate: tls:",
	} {
		dir := perm(t)
		c := Choose(fat(SettingsFile, text), dir)
		assert.Equal(t, "built", c.Settings.Appliance.Hostname)
		assert.Contains(t, c.Problem, "Running on the image's own settings")

		Choose(fat(SettingsFile, "appliance.hostname = 'good'"), dir)
		for range 2 {
			c = Choose(fat(SettingsFile, text), dir)
			assert.Equal(t, "good", c.Settings.Appliance.Hostname)
			assert.Contains(t, c.Problem, want)
			assert.Contains(t, string(Report(c, "AB")), want)
			assert.Len(t, Report(c, "AB"), len(BlankReport()))
		}
	}
}

func TestUnreadablePartitionIsNotAnEmptyOne(t *testing.T) {
	dir := perm(t)
	Choose(fat(SettingsFile, "appliance.hostname = 'good'"), dir)
	c := Choose(os.DirFS(filepath.Join(dir, "absent")), dir)
	assert.Equal(t, "good", c.Settings.Appliance.Hostname)
	assert.Contains(t, c.Problem, "cannot read the card's FAT partition")

	c = Choose(fstest.MapFS{}, dir)
	assert.Equal(t, "built", c.Settings.Appliance.Hostname)
	assert.Empty(t, c.Problem)
	assert.NoFileExists(t, filepath.Join(dir, lastGoodFile))
}

func TestPassword(t *testing.T) {
	assert.Equal(t, "from the image", Choose(fat(SettingsFile, "http.password = ''"), perm(t)).Settings.HTTP.Password)
	assert.Equal(t, "from the card", Choose(fat(SettingsFile, "http.password = 'from the card'"), perm(t)).Settings.HTTP.Password)
	assert.Contains(t, Choose(fstest.MapFS{}, t.TempDir()).Problem, "There is no password")
}

func TestOwnCertificateOutlivesItsFiles(t *testing.T) {
	laptop, dir := t.TempDir(), perm(t)
	_, err := tlskey.Certificate(laptop, "own")
	require.NoError(t, err)
	require.NoError(t, os.WriteFile(filepath.Join(laptop, SettingsFile), []byte("[http]\ncertificate = 'E:\\TLS.crt'\nkey = 'tls.key'"), 0o600))
	first := Choose(os.DirFS(laptop), dir)
	require.Empty(t, first.Problem)
	assert.Contains(t, string(first.TLS), "BEGIN CERTIFICATE")
	require.NoError(t, os.Remove(filepath.Join(laptop, tlskey.KeyFile)))
	assert.Equal(t, first.TLS, Choose(os.DirFS(laptop), dir).TLS)
}

func FuzzChoose(f *testing.F) {
	f.Add(config.Example())
	f.Add("[appliance]\naddress = 'dhcp'\n[line]\na = {timeslots = [1]}")
	f.Fuzz(func(t *testing.T, text string) {
		c := Choose(fat(SettingsFile, text), perm(t))
		again, err := Parse("chosen", c.Text)
		require.NoError(t, err)
		require.Equal(t, c.Settings.HTTP, again.HTTP)
		require.NotEmpty(t, again.HTTP.Password)
		require.Equal(t, c.Source == SettingsFile, c.Problem == "", c.Problem)
	})
}

func TestSettingsSavedInThePagesHoldUntilTheCardChanges(t *testing.T) {
	dir, card := perm(t), fat("siete.toml", "[appliance]\nhostname = 'field'\n")
	first := Choose(card, dir)
	file := Editable(dir, string(first.Text), first.Base)
	require.ErrorContains(t, file.Check([]byte("[appliance]\nhostname = 'edited'")), "http.password")
	text := []byte("[http]\npassword = 'from the pages'\n[appliance]\nhostname = 'edited'")
	require.NoError(t, file.Check(text))
	require.NoError(t, file.Save(text))
	for _, step := range [][2]string{
		{"[appliance]\nhostname = 'field'\n", "edited"}, {"broken", "edited"}, {"[appliance]\nhostname = 'field' # mine again\n", "field"}, {"[appliance]\nhostname = 'field'\n", "field"},
	} {
		assert.Equal(t, step[1], Choose(fat("siete.toml", step[0]), dir).Settings.Appliance.Hostname, step[0])
	}
}
