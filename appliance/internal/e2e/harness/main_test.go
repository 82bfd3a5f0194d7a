//go:build linux

package harness

import (
	"flag"
	"fmt"
	"path/filepath"
	"strings"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/files"
)

var program Program

func TestMain(m *testing.M) {
	if flag.Parse(); !testing.Short() {
		program.Main(m, buildFlags...)
	}
}

func messages(t *testing.T, paths ...string) (events []*event.Event) {
	files := files.Open(paths, files.Options{All: len(paths) > 0 && strings.HasPrefix(filepath.Base(paths[0]), "siete-")})
	defer files.Close()
	require.NoError(t, event.Each(files, func(e *event.Event) error {
		if e.Kind == event.KindMessage {
			events = append(events, e.Clone())
		}
		return nil
	}))
	return events
}

// byDirection lists the messages that each way has, in hex.
func byDirection(events []*event.Event) map[byte][]string {
	lists := map[byte][]string{}
	for _, e := range events {
		way := e.Message.Body[1] // the destination
		lists[way] = append(lists[way], fmt.Sprintf("%x", e.Message.Body))
	}
	return lists
}
