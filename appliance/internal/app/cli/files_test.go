package cli

import (
	"bytes"
	"encoding/json"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/testdata/testenv"
	"github.com/siete-probe/siete/testdata/testline"
)

func siete(t *testing.T, stdin string, args ...string) (status int, stdout, stderr string) {
	var out, errs bytes.Buffer
	status = Run(t.Context(), args, strings.NewReader(stdin), &out, &errs)
	return status, out.String(), errs.String()
}

const release = "85 02 40 00 90 06 00 0c 02 00 02 80 93\n"

func TestEveryRecordingGivesItsMessages(t *testing.T) {
	checkDecodedLines(t, testenv.Shared(t, "lines"))
}

func TestEveryBuiltLineGivesItsMessages(t *testing.T) {
	checkDecodedLines(t, testline.Folder(t))
}

// checkDecodedLines compares what decode prints for each recording of a folder with its listing.
func checkDecodedLines(t *testing.T, dir string) {
	paths, err := filepath.Glob(filepath.Join(dir, "*.e1"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	byTimeslot := func(text string) []string {
		return slices.SortedStableFunc(strings.Lines(text), func(a, b string) int { return strings.Compare(a[:2], b[:2]) })
	}
	for _, path := range paths {
		want, err := os.ReadFile(strings.TrimSuffix(path, ".e1") + ".msus")
		require.NoError(t, err)
		status, got, warnings := siete(t, "", "decode", path, "-T", "fields", "-e", "siete.timeslot", "-e", "siete.msu")
		require.Zero(t, status)
		require.Equal(t, byTimeslot(string(want)), byTimeslot(got), path)
		require.Equal(t, strings.Contains(filepath.Base(path), "slips"), strings.Contains(warnings, "loss:"), path)
	}
}

func TestLineCountsUnitsOfRecordings(t *testing.T) {
	checkUnitCounts(t, testenv.Shared(t, "lines/cyclic-retransmission.e1"), testenv.Shared(t, "lines/slips-and-ais.e1"))
}

func TestLineCountsUnitsOfBuiltLines(t *testing.T) {
	dir := testline.Folder(t, "cyclic-retransmission", "slips-and-ais")
	checkUnitCounts(t, filepath.Join(dir, "cyclic-retransmission.e1"), filepath.Join(dir, "slips-and-ais.e1"))
}

// checkUnitCounts takes a recording of 30 messages sent five times each, and one with AIS.
func checkUnitCounts(t *testing.T, path, withAIS string) {
	_, text, _ := siete(t, "", "line", path, "--json")
	var survey struct {
		Links []struct{ Timeslot, FISUs, LSSUs, MSUs, Errored int }
	}
	require.NoError(t, json.Unmarshal([]byte(text), &survey))
	require.Equal(t, []int{16, 150, 0}, []int{survey.Links[0].Timeslot, survey.Links[0].MSUs, survey.Links[0].Errored})
	_, all, _ := siete(t, "", "decode", path, "--all")
	require.Equal(t, survey.Links[0].FISUs+150, strings.Count(all, "\n"))
	_, words, _ := siete(t, "", "line", withAIS)
	require.Contains(t, words, "(AIS)")
}

func TestWhatIsNoSignallingGetsAClearError(t *testing.T) {
	noise := make([]byte, 300_000)
	_, _ = rand.NewChaCha8([32]byte{}).Read(noise)
	for content, want := range map[string]string{
		"": "empty", string(noise): "recording", strings.Repeat("Dear colleague, the link is down again.\n", 50): "text file|recording",
	} {
		for _, command := range []string{"decode", "line"} {
			status, out, complaint := siete(t, content, command, "-")
			require.Equal(t, 1, status)
			require.Empty(t, out)
			require.Regexp(t, want, complaint)
		}
	}
}

func TestFormats(t *testing.T) {
	for args, want := range map[string]string{
		"":   "1 > 2           ISUP  REL CIC 6 cause 19, no answer from user\n",
		"-V": "   12  93           -0010011      Cause: no answer from user (19)\n",
		"-T fields -e isup.cic -e sccp -e mtp3.pc -E header=y -E separator=; -E quote=d": "isup.cic;sccp;mtp3.pc\n\"6\";;\"1,2\"\n",
		"-T json -e isup.cic": "[\n" + `{"_source":{"layers":{"isup.cic":["6"]}}}` + "\n]\n",
		"-T json -Y sccp":     "[]\n",
	} {
		status, out, _ := siete(t, release, append([]string{"decode", "-"}, strings.Fields(args)...)...)
		require.Zero(t, status)
		require.Contains(t, out, want)
	}
}

func TestWireTextCannotSteerATerminal(t *testing.T) {
	_, out, _ := siete(t, "85 02 40 00 90 06 00 09 01 c7 04 20 1b 09 0a 00", "decode", "-", "-e", "isup.isdn_generic_name_ia5")
	require.Equal(t, `\x1b\x09\x0a`+"\n", out)
}

func TestAPrintoutOpensInWireshark(t *testing.T) {
	out := filepath.Join(t.TempDir(), "axe.pcapng")
	status, _, _ := siete(t, "", "decode", filepath.Join(testenv.Root(t), "testdata", "axe-mexico.log"), "-w", out)
	require.Zero(t, status)
	status, _, _ = siete(t, "", "decode", out, "-w", out)
	require.Equal(t, 2, status)
	require.Len(t, testenv.Tshark(t, "-r", out, "-Y", "isup"), 109)
}

func TestExitStatus(t *testing.T) {
	for args, want := range map[string]int{
		"decode": 2, "nonsense": 2, "decode - -Y isup.cik": 2, "decode - -T xml": 2, "decode - -e nothing": 2, "decode no-such-file": 1,
		"run --speed max": 2, "run --demo --board pic": 2, "run --demo --fault fire": 2, "run --replay no-such-file": 1,
		"fields cic": 0, "config example": 0, "config check no-such-file": 1,
		"selftest --demo": 0, "selftest --demo --board latch": 0, "selftest --demo --fault cut=AD3": 1,
	} {
		status, _, _ := siete(t, release, strings.Fields(args)...)
		require.Equal(t, want, status, args)
	}
}
