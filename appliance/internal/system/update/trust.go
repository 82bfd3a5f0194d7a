package update

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/hex"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
)

const knownVersion = 1

// errUntrusted ends a handshake, before the password is sent.
var errUntrusted = errors.New("this is not the probe that was expected")

// ParseFingerprint reads a SHA-256 with or without colons or spaces, in any case.
func ParseFingerprint(text string) ([]byte, error) {
	digits := strings.NewReplacer(":", "", " ", "").Replace(text[strings.LastIndex(text, "=")+1:])
	sum, err := hex.DecodeString(strings.TrimSpace(digits))
	if err != nil || len(sum) != sha256.Size {
		return nil, fmt.Errorf("%q is not a SHA-256 fingerprint, which has 64 hex digits", text)
	}
	return sum, nil
}

// trust tells whether a certificate is that of the probe meant. What it remembers
// is the key, which outlives the certificate when a probe is renamed.
type trust struct {
	address, file string
	fingerprint   []byte
	known         map[string]string // by address
	// The key and the certificate of the first good handshake.
	key, shown string
}

func loadTrust(address, file string, fingerprint []byte) (*trust, error) {
	t := &trust{address: address, file: file, fingerprint: fingerprint}
	if err := atomicfile.Load(file, knownVersion, &t.known); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, fmt.Errorf("cannot read the list of known probes: %w", err)
	}
	if t.known == nil {
		t.known = map[string]string{}
	}
	return t, nil
}

func (t *trust) verify(state tls.ConnectionState) error {
	leaf := state.PeerCertificates[0]
	key := fmt.Sprintf("%x", sha256.Sum256(leaf.RawSubjectPublicKeyInfo))
	shown := tlskey.Fingerprint(tls.Certificate{Certificate: [][]byte{leaf.Raw}})
	sum := sha256.Sum256(leaf.Raw)
	switch known := t.known[t.address]; {
	case key == t.key:
		return nil
	case t.key != "":
		return fmt.Errorf("%w: its key changed during the update", errUntrusted)
	case t.fingerprint != nil && [sha256.Size]byte(t.fingerprint) != sum:
		return fmt.Errorf("%w: its certificate is %s", errUntrusted, shown)
	case t.fingerprint == nil && known != "" && known != key:
		return fmt.Errorf("%w: its key is not the one seen before; if the card was flashed anew, "+
			"compare %s with siete-report.txt on the card, and pass it with --fingerprint", errUntrusted, shown)
	}
	t.key, t.shown = key, shown
	return nil
}

// remember stores the key that was accepted.
func (t *trust) remember(say func(string)) error {
	if t.known[t.address] == t.key {
		return nil
	}
	if t.fingerprint == nil {
		say(fmt.Sprintf("first contact with %s: trusting the certificate %s from now on", t.address, t.shown))
	}
	t.known[t.address] = t.key
	if err := os.MkdirAll(filepath.Dir(t.file), 0o700); err != nil {
		return err
	}
	return atomicfile.Save(t.file, knownVersion, t.known)
}
