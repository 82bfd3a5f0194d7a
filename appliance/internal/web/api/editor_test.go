package api

import (
	"encoding/json"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/config"
)

func TestOnlyGoodFilesAreSavedAndTheTokenReadsNone(t *testing.T) {
	dir, settings, mux := t.TempDir(), config.Default(), http.NewServeMux()
	path := filepath.Join(dir, SettingsFile)
	settings.HTTP.Token = "for reading"
	require.NoError(t, os.WriteFile(path, []byte("\xff\xfe#\x00 \x00\xf1\x00\r\x00\n\x00"), 0o640))
	NewEditor(settings, SettingsAt(path, "", false), dir, nil).Routes(mux)
	ask := func(method, file, text, credential string) (int, string) {
		body, _ := json.Marshal(map[string]string{"text": text})
		w, r := httptest.NewRecorder(), httptest.NewRequest(method, "/api/v1/settings/"+file, strings.NewReader(string(body)))
		r.SetBasicAuth("", credential)
		mux.ServeHTTP(w, r)
		return w.Code, w.Body.String()
	}
	for _, step := range []struct {
		method, file, text, credential string
		status                         int
		says                           string
	}{
		{"GET", "siete", "", "", 200, `"restart_needed":false,"text":"# ñ\n"`},
		{"GET", "siete", "", "for reading", 403, "token"},
		{"GET", "..%2Fother", "", "", 404, "siete, plan and tariff"},
		{"POST", "siete/check", "\n[traces]\nkeep = 'long'", "", 200, `"line":3`},
		{"PUT", "siete", "[http]\nlisten = ':7007'", "", 400, "http.password"},
		{"PUT", "siete", "[[findings.rule]]\nname = 'x'\nwhen = 'call.caus == 1'", "", 400, "call.cause"},
		{"PUT", "siete", "[services]\ntariff = 'tariff.toml'", "", 400, "cannot read the tariff"},
		{"PUT", "tariff", "[[rate]]\nprice = '1,5'", "", 400, `"line":2`},
		{"PUT", "tariff", "[[rate]]\nprice = '1.5'", "", 200, ""},
		{"PUT", "plan", "name = 'empty'", "", 400, "needs an [[origin]]"},
		{"GET", "siete", "", "", 200, `"restart_needed":true,"text":"# ñ\n"`},
		{"PUT", "siete", "[services]\ntariff = 'tariff.toml'", "", 200, ""},
	} {
		status, answer := ask(step.method, step.file, step.text, step.credential)
		assert.Equal(t, step.status, status, "%+v", step)
		assert.Contains(t, answer, step.says, "%+v", step)
	}
	saved, err := config.Load(path)
	require.NoError(t, err)
	assert.Equal(t, filepath.Join(dir, "tariff.toml"), saved.Services.Tariff)
}
