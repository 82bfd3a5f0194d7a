package tlskey

import (
	"crypto/tls"
	"crypto/x509"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func load(t *testing.T, dir, hostname string) tls.Certificate {
	t.Helper()
	c, err := Certificate(dir, hostname)
	require.NoError(t, err)
	return c
}

func TestValidWhateverTheClockSays(t *testing.T) {
	c := load(t, filepath.Join(t.TempDir(), "tls"), "Rack7")
	roots := x509.NewCertPool()
	roots.AddCert(c.Leaf)
	for _, now := range []time.Time{time.Unix(3, 0), time.Date(2090, 1, 1, 0, 0, 0, 0, time.UTC)} {
		for _, name := range []string{"rack7", "rack7.local", "127.0.0.1"} {
			_, err := c.Leaf.Verify(x509.VerifyOptions{Roots: roots, CurrentTime: now, DNSName: name})
			assert.NoError(t, err)
		}
	}
	assert.Regexp(t, `^([0-9A-F]{2}:){31}[0-9A-F]{2}$`, Fingerprint(c))
}

func TestStableUnderAnyName(t *testing.T) {
	for _, name := range []string{"rack7", "", "señal", "a..b", "my laptop", "10.0.0.1", "probe.example.net"} {
		dir := t.TempDir()
		assert.Equal(t, Fingerprint(load(t, dir, name)), Fingerprint(load(t, dir, name)), name)
	}
}

func TestKeyOutlivesCertificate(t *testing.T) {
	dir := t.TempDir()
	first := load(t, dir, "rack7")
	renamed := load(t, dir, "rack8")
	assert.NoError(t, renamed.Leaf.VerifyHostname("rack8.local"))
	require.NoError(t, os.WriteFile(filepath.Join(dir, CertificateFile), nil, 0o644))
	for _, later := range []tls.Certificate{renamed, load(t, dir, "rack8")} {
		assert.Equal(t, first.Leaf.RawSubjectPublicKeyInfo, later.Leaf.RawSubjectPublicKeyInfo)
	}
	assert.NotEqual(t, first.Leaf.RawSubjectPublicKeyInfo, load(t, t.TempDir(), "rack7").Leaf.RawSubjectPublicKeyInfo)
}

func TestDamagedKeyIsNotReplaced(t *testing.T) {
	dir := t.TempDir()
	require.NoError(t, os.WriteFile(filepath.Join(dir, KeyFile), []byte("torn"), 0o600))
	_, err := Certificate(dir, "rack7")
	assert.ErrorContains(t, err, "tls.key: not a key in PEM; delete it")
}
