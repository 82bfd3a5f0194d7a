//go:build fleet && linux

package fleet

import (
	"context"
	"os/exec"
	"regexp"
	"strings"
	"testing"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/app/collector"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/config"
)

// centre is a collector with a NATS server of its own.
type centre struct {
	*process
	keys, nats string
}

func newCentre(t *testing.T, args ...string) *centre {
	c := &centre{keys: t.TempDir(), nats: freeAddress(t)}
	c.process = collect(t, append(args, "--keys", c.keys, "--nats-listen", c.nats)...)
	return c
}

func (c *centre) add(site string, server ...string) string {
	return siete(c.t, "fleet", "add", site, "--keys", c.keys, "--server", append(server, c.nats)[0])
}

func (p *process) awaitRefusal(words string) {
	p.t.Helper()
	await(p.t, func() error {
		f := p.status().Forward
		return unless(strings.Contains(f.Error, words) && f.Batches == 0, "%+v", f)
	})
}

func TestWrongCredentialsAreRefused(t *testing.T) {
	t.Parallel()
	c := newCluster(t)
	north, south := c.add("north"), c.add("south")
	c.start()
	centre := c.collect()
	c.stream()
	quiet := []string{"--replay", madeUp(t, config.Demo{Rate: 2, Seed: 1}, 5*time.Second), "--speed", "max"}

	foreign, key := newCluster(t).add("south", c.addresses...), regexp.MustCompile(`key = .*`)
	stranger := run(t, key.ReplaceAllString(south, key.FindString(foreign)), quiet...)
	impostor := run(t, strings.Replace(north, `"north"`, `"south"`, 1), quiet...)
	misled := run(t, key.ReplaceAllString(foreign, key.FindString(south)), quiet...)
	run(t, north, quiet...)
	stranger.awaitRefusal("the server refuses the key")
	impostor.awaitRefusal("the key is another site's")
	misled.awaitRefusal("not the server that was expected")
	centre.awaitSite("north", func(s collector.Site) bool { return s.Messages > 0 })

	// The impostor could not even hear an answer. This one can, and tries all that is not its own.
	settings, err := config.Parse("north", []byte(north))
	require.NoError(t, err)
	var refusals journal
	js := dial(t, settings.Forward, func(err error) { _, _ = refusals.Write([]byte(err.Error())) }, nats.CustomInboxPrefix(wire.Inbox("north")))
	for _, subject := range []string{wire.EventSubject("south"), wire.StatusSubject("south"), "$JS.API.STREAM.PURGE." + wire.EventStream} {
		require.NoError(t, js.Conn().Publish(subject, (&wire.Packer{Heading: wire.Heading{Probe: "p"}}).Pack()))
		await(t, func() error {
			return unless(strings.Contains(refusals.String(), `Publish to "`+subject), "%s", &refusals)
		})
	}
	_, err = js.Conn().SubscribeSync(wire.EventSubject("*"))
	require.NoError(t, err)
	await(t, func() error { return unless(strings.Contains(refusals.String(), "Subscription to"), "%s", &refusals) })
	require.Equal(t, collector.Site{Name: "south", Health: collector.Silent}, centre.site("south"))
	require.Zero(t, c.stream().State.Subjects[wire.EventSubject("south")])

	t.Log("what is no batch is counted, and stops nothing")
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	_, err = js.Publish(ctx, wire.EventSubject("north"), []byte("noise"))
	require.NoError(t, err)
	centre.awaitSite("north", func(s collector.Site) bool { return s.Rejected == 1 })
}

func TestARemovedSiteIsThrownOut(t *testing.T) {
	t.Parallel()
	centre := newCentre(t)
	p := run(t, centre.add("north"), "--replay", madeUp(t, config.Demo{Rate: 2, Seed: 1}, 5*time.Second), "--speed", "max")
	centre.awaitSite("north", func(s collector.Site) bool { return s.Messages > 0 })
	siete(t, "fleet", "remove", "north", "--keys", centre.keys)
	await(t, func() error {
		f := p.status().Forward
		return unless(!f.Connected && strings.Contains(f.Error, "the server refuses the key"), "%+v", f)
	})
}

func TestTheImageHasNoNATSServer(t *testing.T) {
	for program, has := range map[string]bool{"siete": true, "siete-init": false} {
		list := exec.Command("go", "list", "-deps", module+"/cmd/"+program)
		list.Env = append(list.Environ(), "GOOS=linux", "GOARCH=arm64")
		packages, err := list.Output()
		require.NoError(t, err)
		require.Contains(t, string(packages), "internal/fleet/forward\n")
		require.Equal(t, has, strings.Contains(string(packages), "nats-server"), program)
	}
}
