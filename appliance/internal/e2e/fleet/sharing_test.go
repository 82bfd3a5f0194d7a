//go:build fleet && linux

package fleet

import (
	"context"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/collector"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/config"
)

func TestCollectorsShareOutTheSites(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	settings := map[string]string{"north-1": c.add("north-1"), "north-2": c.add("north-2"), "south-1": c.add("south-1")}
	c.start()
	north := c.collect("--sites", "north-*")
	c.stream()

	t.Log("a site that no collector takes fills its share of the stream, and no more")
	own, err := config.Parse("south-1", []byte(settings["south-1"]))
	require.NoError(t, err)
	js := dial(t, own.Forward, func(error) {}, nats.CustomInboxPrefix(wire.Inbox("south-1")))
	await(t, func() error {
		for {
			ctx, cancel := context.WithTimeout(t.Context(), 5*time.Second)
			_, err := js.Publish(ctx, wire.EventSubject("south-1"), (&wire.Packer{Heading: wire.Heading{Probe: "idle"}}).Pack())
			if cancel(); err != nil {
				return unless(strings.Contains(err.Error(), "maximum messages per subject"), "%w", err)
			}
		}
	})
	probes := map[string]*process{}
	for name := range settings {
		probes[name] = run(t, settings[name], "--replay", madeUp(t, config.Demo{Rate: 5, Seed: len(probes)}, 10*time.Second), "--speed", "max")
	}
	probes["south-1"].awaitRefusal("no room for more of this site")
	whole := func(at *process, name string) {
		probes[name].awaitEnd()
		at.awaitSite(name, func(s collector.Site) bool { return s.Messages == probes[name].status().Messages && s.Gaps == 0 })
	}
	whole(north, "north-1")
	whole(north, "north-2")
	require.Len(t, fetch[[]collector.Site](north, "/api/v1/sites"), 2)

	t.Log("a second collector gets all of that site, and none of one that is taken")
	south := c.collect("--sites", "south-*,north-2")
	whole(south, "south-1")
	taken := south.awaitSite("north-2", func(s collector.Site) bool { return strings.Contains(s.Error, "another collector has this site") })
	require.Zero(t, taken.Messages)

	t.Log("until the first gives it up")
	north.stop()
	north.args = strings.Split(strings.Replace(strings.Join(north.args, "\n"), "north-*", "north-1", 1), "\n")
	north.start()
	south.awaitSite("north-2", func(s collector.Site) bool { return s.Error == "" })
	require.Len(t, fetch[[]collector.Site](north, "/api/v1/sites"), 1)
}

func TestTracesPrunedBeforeTheyAreSentAreALoss(t *testing.T) {
	t.Parallel()
	centre := newCentre(t)
	link := newWire(t, centre.nats)
	p := run(t, centre.add("north", link.address)+"interval = '1s'\n[traces]\nmax_age = '1s'\nkeep = '4s'\n", "--demo")
	centre.awaitMore("north")
	link.cut(true)
	traces := fetch[[]struct{ Sequence uint64 }](p, "/api/v1/traces")
	await(t, func() error {
		return unless(fetch[[]struct{ Sequence uint64 }](p, "/api/v1/traces")[0].Sequence > traces[len(traces)-1].Sequence+4, "nothing is pruned")
	})
	link.cut(false)
	centre.awaitSite("north", func(s collector.Site) bool { return s.Gaps > 0 })
	require.Contains(t, strings.Join(centre.events("site=north"), "\n"), "the probe deleted traces before it had sent them")
	await(t, func() error { return unless(p.status().Forward.Gaps > 0, "the probe has not counted it") })
}
