package update

import (
	"crypto/sha256"
	"crypto/tls"
	"encoding/json"
	"fmt"
	"io"
	"log"
	"net/http"
	"net/http/httptest"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
)

// appliance answers as gokrazy does, and goes through its states after a reboot.
type appliance struct {
	sync.Mutex
	certificate tls.Certificate
	states      []System
	damage      string
	rebooted    bool
	calls       []string
}

func (a *appliance) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	a.Lock()
	defer a.Unlock()
	a.calls = append(a.calls, r.URL.Path)
	if user, password, _ := r.BasicAuth(); user != "gokrazy" || password != "the password" {
		w.WriteHeader(http.StatusUnauthorized)
		return
	}
	switch r.URL.Path {
	case SystemRoute:
		_ = json.NewEncoder(w).Encode(a.states[0])
		if a.rebooted && len(a.states) > 1 {
			a.states = a.states[1:]
		}
	case "/update/root":
		root, _ := io.ReadAll(r.Body)
		fmt.Fprintf(w, "%x", sha256.Sum256(append(root, a.damage...)))
	case "/reboot":
		a.rebooted = true
	}
}

func (a *appliance) become(t *testing.T, dir, hostname string) []byte {
	a.Lock()
	defer a.Unlock()
	var err error
	a.certificate, err = tlskey.Certificate(dir, hostname)
	require.NoError(t, err)
	sum, err := ParseFingerprint("sha256 Fingerprint=" + tlskey.Fingerprint(a.certificate))
	require.NoError(t, err)
	a.calls = nil
	return sum
}

func (a *appliance) start(t *testing.T) Options {
	a.become(t, t.TempDir(), "rack")
	server := httptest.NewUnstartedServer(a)
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.TLS = &tls.Config{GetConfigForClient: func(*tls.ClientHelloInfo) (*tls.Config, error) {
		a.Lock()
		defer a.Unlock()
		return &tls.Config{Certificates: []tls.Certificate{a.certificate}}, nil
	}}
	server.StartTLS()
	t.Cleanup(server.Close)
	return Options{
		Address: server.Listener.Addr().String(), Password: "the password", Wait: time.Minute,
		KnownFile: filepath.Join(t.TempDir(), "siete", "known.json"), Say: func(string) {},
	}
}

func TestInstall(t *testing.T) {
	old, trial := System{Boot: "1", Root: "A"}, System{Boot: "2", Root: "B", OnTrial: true}
	for want, a := range map[string]*appliance{
		"":                       {states: []System{old, {}, trial, {Boot: "2", Root: "B"}}},
		"did not pass its trial": {states: []System{old, trial, {Boot: "3", Root: "A"}}},
		"arrived damaged":        {states: []System{old}, damage: "x"},
		"its way back":           {states: []System{trial}},
		"it has not restarted":   {states: []System{old}},
	} {
		target, err := Connect(t.Context(), a.start(t))
		require.NoError(t, err)
		target.poll = time.Millisecond
		if len(a.states) == 1 {
			target.o.Wait = 0
		}
		after, err := target.Install(t.Context(), io.NewSectionReader(strings.NewReader("hsqs"), 0, 4))
		if want == "" {
			require.NoError(t, err)
			assert.Equal(t, System{Boot: "2", Root: "B"}, after)
			assert.Equal(t, []string{"/update/root", "/update/switch", "/reboot"}, a.calls[2:5])
			continue
		}
		assert.ErrorContains(t, err, want)
		if !a.rebooted {
			assert.NotContains(t, a.calls, "/update/switch")
		}
	}
}

func TestTrust(t *testing.T) {
	a := &appliance{states: []System{{Boot: "1"}}}
	o, card := a.start(t), t.TempDir()
	connect := func(fingerprint []byte) error {
		o.Fingerprint = fingerprint
		_, err := Connect(t.Context(), o)
		return err
	}
	wrong := o
	wrong.Password = "another"
	_, err := Connect(t.Context(), wrong)
	require.ErrorContains(t, err, "refuses the password")
	require.NoFileExists(t, o.KnownFile)

	first := a.become(t, card, "rack")
	require.NoError(t, connect(nil))
	a.become(t, card, "renamed")
	require.NoError(t, connect(nil))

	flashed := a.become(t, t.TempDir(), "rack")
	require.ErrorContains(t, connect(nil), "--fingerprint")
	require.ErrorIs(t, connect(first), errUntrusted)
	require.Empty(t, a.calls, "the password must not have been sent")
	require.NoError(t, connect(flashed))
	require.NoError(t, connect(nil))
}

func TestParseAddress(t *testing.T) {
	for text, want := range map[string]string{
		"Siete.local": "siete.local:443", "https://rack:8443/": "rack:8443", "fe80::1%eth0": "[fe80::1%eth0]:443", "[::1]:9": "[::1]:9",
		"": "", "http://rack": "", "gokrazy:secret@rack": "", "rack/update": "",
	} {
		got, err := ParseAddress(text)
		assert.Equal(t, want, got, text)
		assert.Equal(t, want == "", err != nil, text)
	}
}
