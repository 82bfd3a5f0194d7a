package pages

import (
	"encoding/json"
	"io/fs"
	"maps"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
)

// scripts returns our own, joined.
func scripts(t *testing.T) (all string) {
	require.NoError(t, fs.WalkDir(files, "static", func(name string, _ fs.DirEntry, err error) error {
		if text, _ := files.ReadFile(name); strings.HasSuffix(name, ".js") && !strings.Contains(name, "vendor") {
			all += string(text)
		}
		return err
	}))
	return all
}

func matches(pattern, text string) (found []string) {
	for _, m := range regexp.MustCompile(pattern).FindAllStringSubmatch(text, -1) {
		found = append(found, m[1])
	}
	return slices.Compact(slices.Sorted(slices.Values(found)))
}

func TestEveryTextIsTranslated(t *testing.T) {
	var rules string
	for _, name := range []string{"rules.toml", "services.toml", "links.go", "routes.go"} {
		text, err := os.ReadFile(filepath.Join("..", "..", "analysis", "findings", name))
		require.NoError(t, err)
		rules += string(text)
	}
	advice := matches(`(?:title =|advice =|Title:|Advice:) +"([^"]+)"`, rules)
	require.Greater(t, len(advice), 60)
	for _, language := range []string{"es", "pt"} {
		var locale struct{ Pages, Probe map[string]string }
		text, err := files.ReadFile("static/locales/" + language + ".json")
		require.NoError(t, err)
		require.NoError(t, json.Unmarshal(text, &locale))
		assert.ElementsMatch(t, matches(`\bt\('([^']*)'`, scripts(t)), slices.Collect(maps.Keys(locale.Pages)), language)
		for _, english := range advice {
			assert.Contains(t, locale.Probe, regexp.MustCompile(`^Many calls end with cause \d+, `).ReplaceAllString(english, ""), language)
		}
		maps.Copy(locale.Pages, locale.Probe)
		for english, own := range locale.Pages {
			assert.Equal(t, matches(`\{(\w+)\}`, english), matches(`\{(\w+)\}`, own), own)
		}
	}
}

func TestScriptsMakeNoMarkupAndLoadNothingFromOutside(t *testing.T) {
	assert.Empty(t, matches(`(innerHTML|outerHTML|insertAdjacentHTML|document\.write|\beval\(|https?://)`, scripts(t)))
}

func TestFilesAreServedWithTypesAndValidators(t *testing.T) {
	mux := http.NewServeMux()
	Routes(mux)
	get := func(path, tag string) *httptest.ResponseRecorder {
		w, r := httptest.NewRecorder(), httptest.NewRequest(http.MethodGet, path, nil)
		r.Header.Set("If-None-Match", tag)
		mux.ServeHTTP(w, r)
		return w
	}
	script := get("/static/app.js", "")
	assert.Equal(t, "text/javascript; charset=utf-8", script.Header().Get("Content-Type"))
	assert.Equal(t, http.StatusNotModified, get("/static/app.js", script.Header().Get("ETag")).Code)
	assert.Equal(t, http.StatusNotFound, get("/static/pages/", "").Code)
	assert.Contains(t, get("/", "").Body.String(), "static/app.js")
}
