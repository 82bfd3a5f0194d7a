//go:build linux

package records

import (
	"bytes"
	"encoding/json"
	"flag"
	"net/url"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
)

var program harness.Program

func TestMain(m *testing.M) {
	flag.Parse()
	if !testing.Short() {
		program.Main(m)
	}
}

// Only a test that fails waits for all of the timeout.
const (
	timeout = 2 * time.Minute
	poll    = 250 * time.Millisecond
)

// record is a call, a transaction, a session, a charge or a finding, as JSON.
type record = map[string]any

func save(t *testing.T, name string, content []byte) string {
	path := filepath.Join(t.TempDir(), name)
	require.NoError(t, os.WriteFile(path, content, 0o600))
	return path
}

func fetch[T any](t require.TestingT, server *harness.Probe, path string) (value T) {
	require.NoError(t, json.Unmarshal(server.Get("/api/v1/"+path), &value))
	return value
}

// list returns all records of a kind that a server has. It takes several pages to get them.
func list(t require.TestingT, server *harness.Probe, kind string) []record {
	if kind == "findings" {
		return fetch[[]record](t, server, kind)
	}
	var all []record
	after := ""
	for {
		page := fetch[map[string]json.RawMessage](t, server, kind+"?limit=500&after="+url.QueryEscape(after))
		var some []record
		require.NoError(t, json.Unmarshal(page[kind], &some))
		all = append(all, some...)
		if page["next"] == nil {
			return all
		}
		require.NoError(t, json.Unmarshal(page["next"], &after))
	}
}

// decodeLines reads one JSON value from each line.
func decodeLines[T any](t *testing.T, text []byte) []T {
	var values []T
	for line := range bytes.Lines(text) {
		var value T
		require.NoError(t, json.Unmarshal(line, &value))
		values = append(values, value)
	}
	return values
}

// where returns the records of which something holds.
func where(records []record, holds func(record) bool) []record {
	var picked []record
	for _, r := range records {
		if holds(r) {
			picked = append(picked, r)
		}
	}
	return picked
}

// having returns the records whose key has a value. A key that is absent has nil.
func having(records []record, key string, value any) []record {
	return where(records, func(r record) bool { return r[key] == value })
}
