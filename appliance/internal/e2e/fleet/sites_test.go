//go:build fleet && linux

package fleet

import (
	"bytes"
	"fmt"
	"net/url"
	"slices"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/app/collector"
	"github.com/siete-probe/siete/appliance/internal/app/probe"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/appliance/internal/input/tracefile"
	"github.com/siete-probe/siete/config"
)

func run(t *testing.T, settings string, args ...string) *process {
	return launch(t, nil, append([]string{program, "run", "--data", t.TempDir(), "--listen", "127.0.0.1:0", "--config", save(t, "siete.toml", settings)}, args...)...)
}

func collect(t *testing.T, args ...string) *process {
	return launch(t, nil, append([]string{program, "collect", "--data", t.TempDir(), "--listen", "127.0.0.1:0"}, args...)...)
}

func (p *process) status() *probe.Status { return fetch[*probe.Status](p, "/api/v1/status") }

func (p *process) awaitEnd() {
	await(p.t, func() error {
		s := p.status()
		return unless(s.ReplayEnded && s.Records.CaughtUp, "the replay goes on")
	})
}

func (p *process) site(name string) collector.Site {
	sites := fetch[[]collector.Site](p, "/api/v1/sites")
	if i := slices.IndexFunc(sites, func(s collector.Site) bool { return s.Name == name }); i >= 0 {
		return sites[i]
	}
	return collector.Site{}
}

func (p *process) awaitSite(name string, holds func(collector.Site) bool) (s collector.Site) {
	p.t.Helper()
	await(p.t, func() error {
		s = p.site(name)
		return unless(s.Name == name && holds(s), "%s: %+v", name, s)
	})
	return s
}

// awaitMore waits until more of each site has been stored.
func (p *process) awaitMore(names ...string) {
	p.t.Helper()
	before := map[string]uint64{}
	for _, name := range names {
		before[name] = p.site(name).Messages
	}
	for _, name := range names {
		p.awaitSite(name, func(s collector.Site) bool { return s.Messages > before[name] })
	}
}

// events returns every event of an export, in full.
func (p *process) events(query string) (list []string) {
	require.NoError(p.t, event.Each(tracefile.NewReader(bytes.NewReader(p.get("/api/v1/export.pcapng?"+query))), func(e *event.Event) error {
		list = append(list, fmt.Sprintf("%d %d %v %x %x %v %v %v", e.Kind, e.Time, e.Message.Link, e.Message.Header, e.Message.Body, e.Loss, e.Alarm, e.Figures))
		return nil
	}))
	return list
}

// calls pages through a search.
func (p *process) calls(query string) (list []collector.Leg) {
	for after := ""; ; {
		page := fetch[struct {
			Calls []collector.Leg
			Next  string
		}](p, "/api/v1/calls?limit=97&after="+url.QueryEscape(after)+"&"+query)
		if list, after = append(list, page.Calls...), page.Next; after == "" {
			return list
		}
	}
}

// story is what a call's record says, but for its times.
func story(c *calls.Call) string {
	text := fmt.Sprintln(c.OPC, c.DPC, c.CIC, c.Calling, c.Called, c.Direction, c.StartSeen, c.EndSeen, c.Answered, c.BothWays, c.CauseText, c.ReleasedBy, c.EndedBy, c.Touched)
	for _, m := range c.Messages {
		text += fmt.Sprint(" ", m.Type, m.Forward)
	}
	return text
}

func stories(list []collector.Leg) (texts []string) {
	for _, l := range list {
		texts = append(texts, story(l.Call))
	}
	slices.Sort(texts)
	return texts
}

// madeUp writes a capture of made-up traffic, on one line or both.
func madeUp(t *testing.T, settings config.Demo, length time.Duration, lines ...string) string {
	var file bytes.Buffer
	out, _ := tracefile.NewWriter(&file, tracefile.Header{})
	start := event.At(time.Date(2026, 3, 1, 11, 0, 0, 0, time.UTC))
	for traffic := demo.New(settings, start); ; {
		e, _ := traffic.Next()
		if e.Time > start.Add(length) {
			return save(t, "made-up.pcapng", file.String())
		}
		if len(lines) == 0 || slices.Contains(lines, e.Message.Link.Line) {
			require.NoError(t, out.Write(e))
		}
	}
}
