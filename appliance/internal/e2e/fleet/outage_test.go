//go:build fleet && linux

package fleet

import (
	"fmt"
	"net/url"
	"strconv"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/collector"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
)

func TestEveryMessageComesOnceThroughFailures(t *testing.T) {
	t.Parallel()
	c, names := newCluster(t), []string{"north", "south", "west"}
	var wires []*packed
	var far []string
	for _, address := range c.addresses {
		wires = append(wires, newWire(t, address))
		far = append(far, wires[len(wires)-1].address)
	}
	settings := []string{c.add("north"), c.add("south"), c.add("west", far...)}
	c.start()
	centre := c.collect()
	var probes []*process
	for i := range names {
		probes = append(probes, run(t, settings[i]+fmt.Sprintf("interval = '1s'\n[traces]\nmax_size = '32KiB'\n[demo]\nrate = 15\nseed = %d", i), "--demo"))
	}
	centre.awaitMore(names...)

	stream := c.stream()
	require.Equal(t, 3, stream.Config.Replicas)
	leader, err := strconv.Atoi(stream.Cluster.Leader[1:])
	require.NoError(t, err)
	t.Log("the stream's leader is killed, and stays dead")
	c.nodes[leader].kill()
	centre.awaitMore(names...)
	centre.awaitMore(names...)

	t.Log("the collector is killed")
	centre.kill()
	await(t, func() error {
		waiting := c.stream().State.Subjects
		return unless(waiting[wire.EventSubject("north")] > 3 && waiting[wire.EventSubject("west")] > 3, "waiting: %v", waiting)
	})
	centre.start()
	centre.awaitMore(names...)

	t.Log("a probe hears no more acknowledgements, and then is cut off")
	for _, w := range wires {
		w.allowed.Store(0)
	}
	await(t, func() error { return unless(probes[2].status().Forward.Error != "", "it has not noticed") })
	for _, w := range wires {
		w.cut(true)
	}
	silent := centre.awaitSite("west", func(s collector.Site) bool { return !s.Connected })
	require.Equal(t, collector.Silent, silent.Health)
	require.Greater(t, silent.Lag, 15.0)
	centre.awaitMore("north", "south")
	require.Less(t, centre.site("west").Messages, probes[2].status().Messages)

	t.Log("it is killed, so that its cursor is stale, and comes back")
	probes[2].kill()
	probes[2].start()
	for _, w := range wires {
		w.allowed.Store(1 << 50)
		w.cut(false)
	}
	centre.awaitMore(names...)

	for i, name := range names {
		now := probes[i].status().Clock.Now
		// Once something later has come, all before it has.
		await(t, func() error {
			return unless(len(centre.calls("site="+name+"&from="+url.QueryEscape(now.Add(time.Second).UTC().Format(time.RFC3339Nano)))) > 0, "%s is behind", name)
		})
		until := "to=" + now.UTC().Format(time.RFC3339Nano)
		want := probes[i].events(until)
		require.Greater(t, len(want), 500)
		require.Equal(t, want, centre.events(until+"&site="+name), name)
		require.Len(t, centre.calls(until+"&site="+name), len(probes[i].calls(until)))
		s := centre.site(name)
		require.Equal(t, []any{"", uint64(0), uint64(0)}, []any{s.Group, s.Gaps, s.Rejected})
		t.Logf("%s: %d events, each once; %d batches came again", name, len(want), s.Repeats)
	}
}
