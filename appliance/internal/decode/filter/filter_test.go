package filter

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/files"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
	"github.com/siete-probe/siete/testdata/testenv"
)

func TestSelectsWhatTsharkSelectsInARealCapture(t *testing.T) {
	compareWithTshark(t, testenv.Shared(t, "captures/isup_load_generator.pcap"))
}

func TestSelectsWhatTsharkSelectsInTheDemosTraffic(t *testing.T) {
	var file bytes.Buffer
	w, err := tracefile.NewWriter(&file, tracefile.Header{})
	require.NoError(t, err)
	traffic := demo.New(config.Demo{Rate: 4, Seed: 1}, 1_772_449_200e9)
	for range 1500 {
		e, err := traffic.Next()
		require.NoError(t, err)
		require.NoError(t, w.Write(e))
	}
	path := filepath.Join(t.TempDir(), "demo.pcapng")
	require.NoError(t, os.WriteFile(path, file.Bytes(), 0o600))
	compareWithTshark(t, path)
}

// compareWithTshark checks that filters select the same frames of an ISUP capture as in tshark.
func compareWithTshark(t *testing.T, path string) {
	if testing.Short() {
		t.Skip("slow under emulation")
	}
	for _, text := range []string{
		`isup.message_type == 1 && isup.cic in {3..9, 40} or not mtp3.sls le 9 and isup.cause_indicator`,
		`isup.parameter_type != 0 and !(isup.parameter_type === 18)`,
		`isup.parameter_type !== 6 and isup.parameter_type == 6 and isup.cic & 0x3`,
		`isup.called contains "48" || isup.calling matches "^7.*[05]$" || isup.cause_indicators[1] == 93`,
		`len(isup.called) < 10 or count(isup.parameter_type) == 1 and mtp3.opc > mtp3.dpc`,
		`isup.cause_indicator not in {16} or frame.time_relative < 1.25`,
	} {
		f, err := Compile(text, dissect.Fields())
		require.NoError(t, err)
		values := field.Select(f.Fields()...)
		d := dissect.New(dissect.Options{Fields: values})
		var got []string
		require.NoError(t, event.Each(files.Open([]string{path}, files.Options{}), func(e *event.Event) error {
			if p := d.Decode(e); f.Match(values.Values) {
				got = append(got, fmt.Sprint(p.Number))
			}
			return nil
		}))
		require.NotEmpty(t, got, text)
		require.Equal(t, testenv.Tshark(t, "-r", path, "-o", "mtp2.capture_contains_frame_check_sequence:TRUE", "-Y", text, "-T", "fields", "-e", "frame.number"), got, text)
	}
}

func release() []field.Value {
	values := field.Tree()
	dissect.New(dissect.Options{Fields: values}).Decode(&event.Event{Time: 1_772_323_200e9, Message: event.Message{
		Link: &event.Link{Line: "A"}, Body: []byte{0x85, 0xdb, 0x4d, 0, 0, 6, 0, 0x0c, 2, 0, 2, 0x80, 0x91},
	}})
	return values.Values
}

func TestValuesAsEngineersWriteThem(t *testing.T) {
	for text, want := range map[string]bool{
		`isup.message_type == REL`: true, `isup.message_type in {IAM ANM}`: false, `isup.cause_indicator == "user busy"`: true,
		`mtp3.dpc == 1-187-3`: true, `mtp3.dpc == 0xddb`: true, `lower(siete.line) == "a"`: true, `siete.msu contains 0c:02`: true,
		`frame.time_epoch >= "2026-03-01"`: true, `siete.msu[-1] == 91 xor isup`: false, `siete.msu[0:2] == 85db`: true, `sccp`: false, ` `: true,
	} {
		f, err := Compile(text, dissect.Fields())
		require.NoError(t, err)
		require.Equal(t, want, f.Match(release()), text)
	}
}

func TestMistakesArePointedAt(t *testing.T) {
	for text, want := range map[string]string{
		`isup && isup.cik == 1`:          "did you mean isup.cic?\n  isup && isup.cik == 1\n          ^~~~~~~~",
		`isup.cic = 1`:                   "write ==",
		`(isup`:                          "expected )",
		`isup.cic == "x`:                 "closing quote",
		`isup.cic == many`:               "takes a number",
		`isup.cic contains 1`:            "text or octets",
		`isup.called matches "("`:        "missing closing",
		strings.Repeat("(", 99):          "nested",
		strings.Repeat(" ", MaxLength+1): "longer",
	} {
		_, err := Compile(text, dissect.Fields())
		require.ErrorContains(t, err, want)
	}
}

// negates checks that whatever compiles is the opposite of its negation.
func negates(t *testing.T, text string) {
	f, err := Compile(text, dissect.Fields())
	if err != nil {
		require.NotEmpty(t, err.Error())
	} else if not, err := Compile("!("+text+")", dissect.Fields()); err == nil && f != nil {
		require.NotEqual(t, f.Match(release()), not.Match(release()), text)
	}
}

func TestAnyTokensGiveAClearOutcome(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	tokens := strings.Fields(`isup isup.cic siete.msu siete.line == != < in contains ~ & 6 "a" 85 { } ( ) [ ] 1:2 .. and or not len count`)
	for range 1500 {
		text := tokens[r.IntN(4)]
		for range r.IntN(6) {
			text += " " + tokens[r.IntN(len(tokens))]
		}
		negates(t, text)
	}
}

func FuzzCompile(f *testing.F) {
	f.Add(`not isup.cic in {1..5, 7} and (siete.msu[1:2] == 01:02 or len(siete.line) & 1 || siete.line ~ r"\d")`)
	f.Fuzz(negates)
}

func TestRegularExpressionsAreWeighedTogether(t *testing.T) {
	const costly = `isup.called matches "(.?){999}"`
	_, err := Compile(costly, dissect.Fields())
	require.NoError(t, err)
	_, err = Compile(strings.Repeat(costly+" or ", 2)+costly, dissect.Fields())
	require.ErrorContains(t, err, "too large")
}
