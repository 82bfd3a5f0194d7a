//go:build linux

package records

import (
	"bytes"
	"cmp"
	"fmt"
	"net/url"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/traffic"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/e2e/harness"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/testdata/testenv"
)

// manualPage has two blocks of SQL: the ASR by route, and then the calls to one number.
const manualPage = "docs/records.md"

// manualNumber is the number that the manual searches for. The demo calls it again and again.
const manualNumber = "5525550198"

// absentNumber is never called.
const absentNumber = "5525550197"

const callFiles = "'DATA/records/calls/**/*.parquet'"

func manualQueries(t *testing.T) (byRoute, byNumber string) {
	page, err := os.ReadFile(filepath.Join(testenv.Root(t), filepath.FromSlash(manualPage)))
	require.NoError(t, err)
	blocks := regexp.MustCompile("(?s)```sql\n(.*?)```").FindAllStringSubmatch(string(page), -1)
	require.Len(t, blocks, 2)
	require.Contains(t, blocks[1][1], manualNumber)
	return blocks[0][1], blocks[1][1]
}

// duckDB runs SQL in a folder of its own. A data folder that is named DATA there is where the manual has it.
type duckDB struct{ node, modules, script, dir string }

func newDuckDB(t *testing.T) duckDB {
	script, err := filepath.Abs(filepath.Join("testdata", "query.cjs"))
	require.NoError(t, err)
	return duckDB{
		node:    testenv.Tool(t, "node"),
		modules: testenv.NodeModules(t, "@duckdb/node-api"),
		script:  script,
		dir:     t.TempDir(),
	}
}

// query returns the rows of each statement.
func (d duckDB) query(t *testing.T, statements ...string) [][]record {
	cmd := exec.CommandContext(t.Context(), d.node, append([]string{d.script}, statements...)...)
	cmd.Dir = d.dir
	cmd.Env = append(os.Environ(), "NODE_PATH="+d.modules)
	var stderr bytes.Buffer
	cmd.Stderr = &stderr
	out, err := cmd.Output()
	require.NoError(t, err, "%s", &stderr)
	answers := decodeLines[[]record](t, out)
	require.Len(t, answers, len(statements))
	return answers
}

func TestDuckDBReadsWhatTheAPIAnswers(t *testing.T) {
	t.Parallel()
	db := newDuckDB(t)
	byRoute, byNumber := manualQueries(t)
	// With so little room the calls take several files, and none is deleted yet.
	text := []byte(demoSettings(t) + "[records]\nmax_size = '1MiB'\n")
	settings, err := config.Parse("siete.toml", text)
	require.NoError(t, err)
	capture := writeDemo(t, 4*time.Minute, 7*time.Minute, demoFaults...)
	p := program.RunIn(t, filepath.Join(db.dir, "DATA"), "--config", save(t, "siete.toml", text), "--replay", capture, "--speed", "max")
	p.Await(harness.Ended)
	p.AwaitRecords()

	calls := list(t, p, "calls")
	ended := where(calls, func(c record) bool { return c["ended_by"] != nil })
	counts := map[string]int{
		"calls":        len(ended),
		"transactions": len(list(t, p, "transactions")),
		"sessions":     len(list(t, p, "sessions")),
		"charges":      len(list(t, p, "charges")),
	}
	whole := fetch[traffic.Report](t, p, "report")
	report := fetch[traffic.Report](t, p, "report?filter="+url.QueryEscape(`call.ended_by != ""`))
	require.NoError(t, p.Signal(syscall.SIGTERM))

	t.Run("counts", func(t *testing.T) { checkCounts(t, db, counts) })
	t.Run("ASR", func(t *testing.T) {
		// Each of the manual's conditions must leave something out.
		require.NotEmpty(t, having(ended, "start_seen", false))
		require.NotEmpty(t, having(ended, "ended_by", "dual-seizure"))
		checkReport(t, db, byRoute, dissect.NewNames(settings.Network), &report)

		open := having(having(calls, "ended_by", nil), "start_seen", true)
		require.NotEmpty(t, open)
		require.Equal(t, whole.Total.Attempts, report.Total.Attempts+len(open), "the files lack only the calls in progress")
	})
	t.Run("columns", func(t *testing.T) { checkColumns(t, db) })
	t.Run("numbers", func(t *testing.T) { checkNumbers(t, db, byNumber, ended) })
}

// checkCounts requires the files of each kind to have so many records, each once.
func checkCounts(t *testing.T, db duckDB, counts map[string]int) {
	var statements []string
	var want [][]record
	for kind, count := range counts {
		require.Greater(t, count, 100, kind)
		statements = append(statements, fmt.Sprintf("SELECT '%s' AS kind, count(*) AS n, count(DISTINCT id) AS ids FROM 'DATA/records/%[1]s/**/*.parquet'", kind))
		want = append(want, []record{{"kind": kind, "n": float64(count), "ids": float64(count)}})
	}
	require.Equal(t, want, db.query(t, statements...))
}

// checkReport holds the manual's query against a report of the ended calls.
func checkReport(t *testing.T, db duckDB, byRoute string, names *dissect.Names, report *traffic.Report) {
	inTotal := fmt.Sprintf(`SELECT sum(attempts) AS attempts, sum(answered) AS answered, round(100 * sum(answered) / sum(attempts), 2) AS asr
		FROM (%s)`, strings.TrimRight(byRoute, ";\n"))
	answers := db.query(t, byRoute, inTotal)
	figures := func(f *traffic.Figures) record {
		return record{"attempts": float64(f.Attempts), "answered": float64(f.Answered), "asr": f.ASR}
	}
	require.Equal(t, []record{figures(&report.Total)}, answers[1])

	want := map[string]record{}
	for i := range report.Groups {
		want[report.Groups[i].Name] = figures(&report.Groups[i])
	}
	require.Greater(t, len(want), 2)
	got := map[string]record{}
	for _, row := range answers[0] {
		got[names.Resolve(row["route"].(string))] = row
		delete(row, "route")
	}
	require.Equal(t, want, got)
}

func checkColumns(t *testing.T, db duckDB) {
	answers := db.query(t,
		`SELECT DISTINCT typeof(start) AS start, typeof("end") AS "end" FROM `+callFiles,
		`SELECT DISTINCT route, "from", "to" FROM `+callFiles+" WHERE opc = 2100 AND dpc = 3301")
	require.Equal(t, []record{{"start": "TIMESTAMP WITH TIME ZONE", "end": "TIMESTAMP WITH TIME ZONE"}}, answers[0])
	require.Equal(t, []record{{"route": "itu:2100/3301", "from": "itu:2100", "to": "itu:3301"}}, answers[1])
}

// checkNumbers searches by equality, for which DuckDB consults the files' Bloom filters.
func checkNumbers(t *testing.T, db duckDB, byNumber string, ended []record) {
	require.Greater(t, len(having(ended, "called", manualNumber)), 10)
	// The filters hold the first digits of each number too, which must not match.
	numbers := []string{manualNumber, manualNumber[:7], absentNumber}
	for i := 0; i < len(ended); i += 50 {
		numbers = append(numbers, ended[i]["called"].(string))
	}
	var statements []string
	for _, number := range numbers {
		statements = append(statements, strings.Replace(byNumber, manualNumber, number, 1))
	}
	for i, rows := range db.query(t, statements...) {
		var want []record
		for _, c := range having(ended, "called", numbers[i]) {
			want = append(want, asRow(t, c))
		}
		require.ElementsMatch(t, want, rows, numbers[i])
		require.True(t, slices.IsSortedFunc(rows, func(a, b record) int { return cmp.Compare(a["start"].(string), b["start"].(string)) }))
	}

	// DuckDB can read the filters: they let through a number that each file has, and rule out another.
	probe := "SELECT bloom_filter_excludes AS excluded FROM parquet_bloom_probe(" + callFiles + ", 'called', '%s')"
	answers := db.query(t, fmt.Sprintf(probe, manualNumber), fmt.Sprintf(probe, absentNumber))
	require.Greater(t, len(answers[0]), 1, "files")
	require.Empty(t, having(answers[0], "excluded", true))
	require.Empty(t, having(answers[1], "excluded", false))
}

// asRow returns what the manual's search gives of a call. JavaScript has times in milliseconds.
func asRow(t *testing.T, call record) record {
	row := record{}
	for _, key := range []string{"id", "calling", "answered", "talk_s", "cause"} {
		row[key] = call[key]
	}
	for _, key := range []string{"start", "end"} {
		at, err := time.Parse(time.RFC3339Nano, call[key].(string))
		require.NoError(t, err)
		row[key] = at.UTC().Format("2006-01-02T15:04:05.000Z")
	}
	return row
}
