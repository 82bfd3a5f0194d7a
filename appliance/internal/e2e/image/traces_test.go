//go:build image && linux

package image

import (
	"crypto/sha256"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/testdata/testenv"
)

// trace is a trace as the probe lists and serves it.
type trace struct {
	Name         string `json:"name"`
	Sequence     uint64 `json:"sequence"`
	ClockTrusted bool   `json:"clock_trusted"`
	Open         bool   `json:"open"`
	content      []byte
}

func (g *guest) traces(t *testing.T) (traces []trace) {
	g.get(t, g.probe, "/api/v1/traces", &traces)
	for i, tr := range traces {
		// A slow guest would close traces faster than all of them can be fetched again.
		content, known := g.closed[tr.Sequence]
		if !known {
			content = g.get(t, g.probe, "/api/v1/traces/"+tr.Name, nil).body
		}
		if traces[i].content = content; !tr.Open {
			g.closed[tr.Sequence] = content
		}
	}
	return traces
}

// messages has tshark open a trace, and returns the time, the link and a hash of each message.
func (g *guest) messages(t *testing.T, tr trace) []string {
	key := sha256.Sum256(tr.content)
	if _, ok := g.opened[key]; !ok {
		path := g.file(tr.Name)
		require.NoError(t, os.WriteFile(path, tr.content, 0o600))
		require.NotEmpty(t, tr.content, tr.Name)
		g.opened[key] = testenv.Tshark(t, "-r", path, "-o", "frame.generate_md5_hash:TRUE", "-Y", "mtp3",
			"-T", "fields", "-e", "frame.time_epoch", "-e", "frame.interface_name", "-e", "frame.md5_hash", "-e", "isup.message_type")
	}
	return g.opened[key]
}

// untilCapturing waits for ISUP messages in a trace that comes after the given ones, and returns all traces.
func (g *guest) untilCapturing(t *testing.T, earlier []trace) (traces []trace) {
	t.Helper()
	var last uint64
	if len(earlier) > 0 {
		last = earlier[len(earlier)-1].Sequence
	}
	g.until(t, func() error {
		traces = g.traces(t)
		return lack(slices.ContainsFunc(traces, func(tr trace) bool {
			return tr.Sequence > last && slices.ContainsFunc(g.messages(t, tr), func(m string) bool { return !strings.HasSuffix(m, "\t") })
		}), "ISUP after trace %d", last)
	})
	return traces
}

// afterStart returns the traces of a probe that has just started, once it captures again.
func (g *guest) afterStart(t *testing.T) []trace {
	t.Helper()
	return g.untilCapturing(t, g.traces(t))
}

// requireKept checks that every trace opens, and that each still starts with the messages it had.
func (g *guest) requireKept(t *testing.T, before, after []trace) {
	t.Helper()
	now, count := map[uint64][]string{}, 0
	for _, tr := range after {
		now[tr.Sequence] = g.messages(t, tr)
	}
	for _, tr := range before {
		had, has := g.messages(t, tr), now[tr.Sequence]
		require.GreaterOrEqual(t, len(has), len(had), "%s has lost messages", tr.Name)
		require.True(t, slices.Equal(had, has[:len(had)]), "%s has changed", tr.Name)
		count += len(had)
	}
	require.NotZero(t, count)
	t.Logf("%d traces open, and all %d earlier messages are there", len(after), count)
}

func secondsOf(t *testing.T, message string) (seconds float64) {
	_, err := fmt.Sscan(message, &seconds)
	require.NoError(t, err)
	return seconds
}
