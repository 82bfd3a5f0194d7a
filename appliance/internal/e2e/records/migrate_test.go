//go:build linux

package records

import (
	"archive/zip"
	"bytes"
	"database/sql"
	"encoding/json"
	"fmt"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"syscall"
	"testing"

	"github.com/stretchr/testify/assert"
	"github.com/stretchr/testify/require"
	_ "modernc.org/sqlite"

	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/firmware/mtp3"
	"github.com/siete-probe/siete/testdata/testenv"
)

// release is what the first release left, unpacked from testdata/release-ce2cdb6.zip:
//
//	data/          its data folder, after a replay that stopped amid the demo's calls and sessions
//	later.pcapng   the traffic that came next
//	answers/       what its API answered once it had replayed that too
type release struct {
	t   *testing.T
	dir string
}

func unpackRelease(t *testing.T) release {
	archive, err := zip.OpenReader(filepath.Join(testenv.Root(t), "testdata", "release-ce2cdb6.zip"))
	require.NoError(t, err)
	defer archive.Close()
	r := release{t: t, dir: t.TempDir()}
	require.NoError(t, os.CopyFS(r.dir, archive))
	return r
}

func (r release) path(name string) string { return filepath.Join(r.dir, name) }

// run has this release go on in the data folder.
func (r release) run() *harness.Probe {
	return program.RunIn(r.t, r.path("data"), "--replay", r.path("later.pcapng"), "--speed", "max")
}

// change runs SQL on the old database.
func (r release) change(query string) {
	db, err := sql.Open("sqlite", r.path("data/records.db"))
	require.NoError(r.t, err)
	defer db.Close()
	_, err = db.Exec(query)
	require.NoError(r.t, err)
}

// answer returns what the first release answered at an endpoint.
func (r release) answer(endpoint string) (value any) {
	text, err := os.ReadFile(r.path("answers/" + endpoint + ".json"))
	require.NoError(r.t, err)
	require.NoError(r.t, json.Unmarshal(text, &value))
	return roundSums(value)
}

func (r release) countCalls() int { return len(r.answer("calls").(record)["calls"].([]any)) }

// roundSums takes off the digits that depend on the order of adding.
func roundSums(value any) any {
	switch value := value.(type) {
	case float64:
		return math.Round(value*1e6) / 1e6
	case record:
		for key := range value {
			value[key] = roundSums(value[key])
		}
	case []any:
		for i := range value {
			value[i] = roundSums(value[i])
		}
	}
	return value
}

// requireAnswers waits until a probe answers as the first release did.
func (r release) requireAnswers(p *harness.Probe, endpoints ...string) {
	p.Await(harness.Ended)
	for _, endpoint := range endpoints {
		path := endpoint
		want := r.answer(endpoint)
		if page, ok := want.(record); ok && endpoint != "meters" {
			require.NotEmpty(r.t, page[endpoint])
			path += "?limit=10000"
		}
		require.EventuallyWithT(r.t, func(c *assert.CollectT) {
			require.Equal(c, want, roundSums(fetch[any](c, p, path)))
		}, timeout, poll, endpoint)
	}
}

var allEndpoints = []string{"calls", "transactions", "sessions", "charges", "findings", "figures", "meters", "circuits"}

func TestTheFirstReleasesDataFolderIsTakenOverWhole(t *testing.T) {
	for _, traces := range []string{"kept", "gone"} {
		t.Run("traces "+traces, func(t *testing.T) {
			t.Parallel()
			r := unpackRelease(t)
			if traces == "gone" {
				require.NoError(t, os.RemoveAll(r.path("data/traces")))
			}
			p := r.run()
			r.requireAnswers(p, allEndpoints...)
			require.Empty(t, p.Status().Records.Error)
			require.NoFileExists(t, r.path("data/records.db.damaged"))

			require.NoError(t, p.Signal(syscall.SIGTERM))
			quiet := save(t, "quiet.pcapng", nil)
			harness.WriteCapture(t, quiet, harness.Calls(1), isLinkTest)
			p = program.RunIn(t, p.Data, "--replay", quiet, "--speed", "max")
			r.requireAnswers(p, "calls", "figures", "meters")
		})
	}
}

func isLinkTest(e *event.Event) bool { return service(e) == mtp3.Test }

func TestMigratedRecordsFollowNewNames(t *testing.T) {
	t.Parallel()
	r := unpackRelease(t)
	settings := "[network]\nours = ['2100']\nnames = { 2100 = 'Centro', 3301 = 'Norte', 3401 = 'Celular', 3501 = 'Lada' }\n"
	require.NoError(t, os.WriteFile(r.path("data/siete.toml"), []byte(settings), 0o600))
	p := r.run()
	p.Await(harness.Ended)
	found := list(t, p, "calls")
	found = append(found, fetch[[]record](t, p, "figures")...)
	for _, route := range []string{"Centro - Norte", "Centro - Celular", "Centro - Lada"} {
		require.NotEmpty(t, having(found, "route", route))
	}
	for _, c := range found {
		require.Regexp(t, "^Centro - ", c["route"])
	}
	require.Empty(t, having(list(t, p, "findings"), "where", "Central - North"))
}

func TestARowThatCannotBeMigratedCostsOnlyItself(t *testing.T) {
	t.Parallel()
	r := unpackRelease(t)
	r.change("UPDATE calls SET record = '{\"id\": 7' WHERE n = 20")
	p := r.run()
	r.requireAnswers(p, "transactions", "sessions", "charges", "figures", "meters")
	require.Len(t, list(t, p, "calls"), r.countCalls()-1)
	require.FileExists(t, r.path("data/records.db.damaged"))
}

func TestFilesOfAnotherDatabaseAreNotTakenForProgress(t *testing.T) {
	t.Parallel()
	other := unpackRelease(t)
	other.change("UPDATE progress SET event = event - 1 WHERE one = 2; DELETE FROM calls WHERE n < 100")
	p := other.run()
	p.Await(func(s *probe.Status) bool { return s.Records.CaughtUp })
	require.NoError(t, p.Signal(syscall.SIGTERM))

	r := unpackRelease(t)
	require.NoError(t, os.Rename(other.path("data/records"), r.path("data/records")))
	p = r.run()
	// The later traces are numbered on from the other folder's, so the messages have other positions.
	r.requireAnswers(p, "charges", "figures", "meters")
	require.Len(t, list(t, p, "calls"), r.countCalls())
	kept, err := filepath.Glob(r.path("data/records/calls/*.earlier"))
	require.NoError(t, err)
	require.NotEmpty(t, kept)
}

func TestAMigrationGoesOnAfterKillsAndHoldsUpNoCapture(t *testing.T) {
	t.Parallel()
	r := unpackRelease(t)
	// The copies have a number of their own, and make several files.
	const copies = 80_000
	r.change(fmt.Sprintf(`WITH RECURSIVE counter(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM counter WHERE i < %d)
		INSERT INTO calls SELECT NULL, start, id || '.' || i, calling, called, cic, cause, json_set(record, '$.id', id || '.' || i, '$.called', '7777777')
		FROM counter, calls WHERE n = 100`, copies))
	before, err := os.ReadFile(r.path("data/records.db"))
	require.NoError(t, err)

	p := r.run()
	s := p.Await(func(s *probe.Status) bool { return s.Messages > 0 })
	require.NotNil(t, s.Records.Migrated, "messages are captured while the migration goes on")
	for _, share := range []float64{0.25, 0.5} {
		s = p.Await(func(s *probe.Status) bool { return s.Records.Migrated == nil && s.Records.CaughtUp || isPast(s, share) })
		require.Error(t, p.Signal(syscall.SIGKILL))
		require.NotNil(t, s.Records.Migrated)

		after, err := os.ReadFile(r.path("data/records.db"))
		require.NoError(t, err)
		require.True(t, bytes.Equal(before, after), "the first release could still use the folder")
		written := statCallFiles(t, p.Data)
		require.NotEmpty(t, written)
		p.Start()
		p.Await(func(s *probe.Status) bool { return isPast(s, 0.1) || s.Records.CaughtUp })
		for name, info := range written {
			require.True(t, os.SameFile(info, statCallFiles(t, p.Data)[name]), "what was done is not done again")
		}
	}
	s = p.Await(func(s *probe.Status) bool { return s.Records.CaughtUp })
	require.Less(t, s.Records.Bytes, int64(len(before)/8))
	report := fetch[struct{ Total struct{ Attempts int } }](t, p, "report?from=2026-03-02&number=7777777")
	require.Equal(t, copies, report.Total.Attempts)
	r.requireAnswers(p, "transactions", "sessions", "charges", "findings", "figures", "meters")
}

func isPast(s *probe.Status, share float64) bool {
	return s.Records.Migrated != nil && *s.Records.Migrated >= share
}

func statCallFiles(t *testing.T, data string) map[string]fs.FileInfo {
	paths, err := filepath.Glob(filepath.Join(data, "records", "calls", "*.parquet"))
	require.NoError(t, err)
	files := map[string]fs.FileInfo{}
	for _, path := range paths {
		files[path], err = os.Stat(path)
		require.NoError(t, err)
	}
	return files
}
