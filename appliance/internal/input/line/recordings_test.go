package line

import (
	"bytes"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/testdata/testenv"
	"github.com/siete-probe/siete/testdata/testline"
)

func TestRecordedLines(t *testing.T) {
	checkLines(t, testenv.Shared(t, "lines"))
}

func TestBuiltLines(t *testing.T) {
	checkLines(t, testline.Folder(t))
}

// checkLines compares each recording of a folder with its listing.
func checkLines(t *testing.T, dir string) {
	paths, err := filepath.Glob(filepath.Join(dir, "*.e1"))
	require.NoError(t, err)
	require.NotEmpty(t, paths)
	for _, path := range paths {
		name := strings.TrimSuffix(path, ".e1")
		t.Run(filepath.Base(name), func(t *testing.T) {
			recording, err := os.ReadFile(path)
			require.NoError(t, err)
			listing, err := os.ReadFile(name + ".msus")
			require.NoError(t, err)
			want := map[string][]string{}
			for row := range strings.Lines(string(listing)) {
				timeslot, msu, _ := strings.Cut(strings.TrimSpace(row), "\t")
				want[timeslot] = append(want[timeslot], msu)
			}

			events, err := event.All(NewReader(bytes.NewReader(recording), ReadOptions{Name: "A"}))
			require.NoError(t, err)
			got := map[string][]string{}
			var causes []event.Cause
			for i, e := range events {
				require.GreaterOrEqual(t, e.Time, events[max(0, i-1)].Time)
				if e.Kind == event.KindLoss {
					causes = append(causes, e.Loss.Cause)
				} else if e.Kind == event.KindMessage && e.Message.Fresh() {
					timeslot := fmt.Sprint(e.Message.Link.Timeslot)
					got[timeslot] = append(got[timeslot], fmt.Sprintf("%x", e.Message.Body))
				}
			}
			require.Equal(t, want, got)
			if filepath.Base(name) == "slips-and-ais" {
				require.Subset(t, causes, []event.Cause{event.Slip, event.AIS})
			} else {
				require.Empty(t, causes)
			}
		})
	}
}
