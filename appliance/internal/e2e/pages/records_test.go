//go:build pages

package pages

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"net/http/httputil"
	"net/url"
	"os"
	"path/filepath"
	"sync/atomic"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

func TestDamagedRecordFilesAreTold(t *testing.T) {
	data := t.TempDir()
	folder := filepath.Join(data, "records", "calls")
	require.NoError(t, os.MkdirAll(folder, 0o700))
	require.NoError(t, os.WriteFile(filepath.Join(folder, "00000001-20260302T110000Z.parquet"), []byte("this is no Parquet file"), 0o600))
	b := open(t, program.RunIn(t, data, "--demo").URL, 1300)
	b.visit("#/calls")
	b.see("#banners .banner", "Damaged record files: 1.")
	b.see("tbody tr", "")
	b.seeNo("#banners .banner", "earlier release")
}

// A real migration is over too soon for a browser, so a proxy puts its progress into the status.
func TestAMigrationShowsItsProgress(t *testing.T) {
	p := program.Run(t, "--demo")
	target, err := url.Parse(p.URL)
	require.NoError(t, err)
	var migrated atomic.Pointer[float64]
	status := p.Status()
	mux := http.NewServeMux()
	mux.Handle("/", httputil.NewSingleHostReverseProxy(target))
	mux.HandleFunc("/api/v1/status", func(w http.ResponseWriter, _ *http.Request) {
		changed := *status
		changed.Records.Migrated = migrated.Load()
		assert.NoError(t, json.NewEncoder(w).Encode(&changed))
	})
	proxy := httptest.NewServer(mux)
	t.Cleanup(proxy.Close)

	migrated.Store(new(0.0))
	b := open(t, proxy.URL, 1300)
	b.visit("#/traces")
	b.see("#banners .banner", "being taken over: 0% done")
	migrated.Store(new(0.57))
	b.see("#banners .banner", "being taken over: 57% done")
	migrated.Store(nil)
	b.seeNo("#banners .banner", "")
}
