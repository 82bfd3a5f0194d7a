// Package tlskey keeps a probe's TLS key and self-signed certificate. The key
// is made where it is used, and never travels.
package tlskey

import (
	"crypto/ecdsa"
	"crypto/elliptic"
	"crypto/rand"
	"crypto/sha256"
	"crypto/tls"
	"crypto/x509"
	"crypto/x509/pkix"
	"encoding/pem"
	"errors"
	"fmt"
	"io/fs"
	"net"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
)

// The files that Certificate keeps in its folder, both in PEM.
const (
	KeyFile         = "tls.key"
	CertificateFile = "tls.crt"
)

// Certificate loads the key and the certificate in dir, and makes what is
// missing. A certificate that is damaged or for another host is issued anew for
// the same key. A damaged key is an error, since clients may have pinned it.
func Certificate(dir, hostname string) (tls.Certificate, error) {
	if err := os.MkdirAll(dir, 0o700); err != nil {
		return tls.Certificate{}, err
	}
	keyPath, certificatePath := filepath.Join(dir, KeyFile), filepath.Join(dir, CertificateFile)
	key, err := os.ReadFile(keyPath)
	if errors.Is(err, fs.ErrNotExist) {
		if key, err = newKey(); err == nil {
			err = atomicfile.WriteFile(keyPath, 0o600, key)
		}
	}
	if err != nil {
		return tls.Certificate{}, err
	}

	hostname = plainName(hostname)
	certificate, _ := os.ReadFile(certificatePath) // what cannot be read is issued anew
	if pair, err := tls.X509KeyPair(certificate, key); err == nil && pair.Leaf.VerifyHostname(hostname) == nil {
		return pair, nil
	}
	if certificate, err = issue(key, hostname); err != nil {
		return tls.Certificate{}, fmt.Errorf("%s: %w; delete it to have a new key made", keyPath, err)
	}
	if err := atomicfile.WriteFile(certificatePath, 0o644, certificate); err != nil {
		return tls.Certificate{}, err
	}
	return tls.X509KeyPair(certificate, key)
}

// Fingerprint returns the SHA-256 of a certificate, as browsers and openssl show
// it: pairs of hex digits with colons between.
func Fingerprint(c tls.Certificate) string {
	if len(c.Certificate) == 0 {
		return ""
	}
	return strings.ReplaceAll(fmt.Sprintf("% X", sha256.Sum256(c.Certificate[0])), " ", ":")
}

func newKey() ([]byte, error) {
	key, err := ecdsa.GenerateKey(elliptic.P256(), rand.Reader)
	if err != nil {
		return nil, err
	}
	der, err := x509.MarshalPKCS8PrivateKey(key)
	return pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: der}), err
}

func issue(keyPEM []byte, hostname string) ([]byte, error) {
	block, _ := pem.Decode(keyPEM)
	if block == nil {
		return nil, errors.New("not a key in PEM")
	}
	parsed, _ := x509.ParsePKCS8PrivateKey(block.Bytes)
	key, ok := parsed.(*ecdsa.PrivateKey)
	if !ok {
		return nil, errors.New("not an ECDSA key in PKCS #8")
	}
	template := &x509.Certificate{
		Subject: pkix.Name{CommonName: hostname, Organization: []string{"siete"}},
		// A Pi has no idea of the date when it first starts, so the validity must
		// not depend on the clock. The end means "never" (RFC 5280 §4.1.2.5).
		NotBefore:             time.Unix(0, 0),
		NotAfter:              time.Date(9999, 12, 31, 23, 59, 59, 0, time.UTC),
		KeyUsage:              x509.KeyUsageDigitalSignature,
		ExtKeyUsage:           []x509.ExtKeyUsage{x509.ExtKeyUsageServerAuth},
		BasicConstraintsValid: true,
		DNSNames:              []string{hostname, strings.Split(hostname, ".")[0] + ".local", "localhost"},
		IPAddresses:           []net.IP{net.IPv4(127, 0, 0, 1), net.IPv6loopback},
	}
	der, err := x509.CreateCertificate(rand.Reader, template, template, key.Public(), key)
	return pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: der}), err
}

// plainName returns a name that a certificate can hold, whatever the machine is called.
func plainName(hostname string) string {
	hostname = strings.ToLower(hostname)
	for label := range strings.SplitSeq(hostname, ".") {
		if label == "" || label[0] == '-' || strings.Trim(label, "abcdefghijklmnopqrstuvwxyz0123456789-_") != "" {
			return "siete"
		}
	}
	if net.ParseIP(hostname) != nil {
		return "siete"
	}
	return hostname
}
