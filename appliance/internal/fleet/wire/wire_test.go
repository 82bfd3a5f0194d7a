package wire

import (
	"bytes"
	"math/rand/v2"
	"testing"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/demo"
	"github.com/siete-probe/siete/config"
)

func sample(seed, count int) (*Packer, []event.Event) {
	p := &Packer{Heading: Heading{Probe: "p", After: event.Position{Trace: 2, Event: 9}}}
	made := demo.New(config.Demo{Rate: 50, Seed: seed}, 1e18)
	var events []event.Event
	for i := range count {
		e, _ := made.Next()
		if i%10 == 3 {
			e = &event.Event{Kind: event.KindLoss, Time: e.Time, Loss: &event.Loss{Cause: event.Slip, Start: e.Time, End: e.Time, Text: "a\nslip"}}
		}
		e.Position = event.Position{Trace: 3, Event: uint64(i + 1)}
		p.Add(e)
		events = append(events, *e)
	}
	return p, events
}

func TestABatchReadsBackAsPacked(t *testing.T) {
	for seed := range 30 {
		p, events := sample(seed, seed*seed)
		b, err := Unpack(p.Pack())
		require.NoError(t, err)
		require.Equal(t, p.Heading, b.Heading)
		require.Equal(t, events, b.Events)
	}
}

func TestWhatIsNoBatchIsRefusedWithItsCause(t *testing.T) {
	p, _ := sample(1, 5)
	good := p.Pack()
	content, _ := unseal(batchKind, good)
	newer := bytes.Clone(good)
	newer[len(magic)+1]++
	for cause, data := range map[string][]byte{
		"does not start":       []byte(`{"stream":"SIETE_EVENTS"}`),
		"update the collector": newer,
		"cannot unpack":        good[:len(good)-1],
		"size exceed":          seal(batchKind, make([]byte, largestContent+1)),
		"its heading:":         seal(batchKind, []byte("{")),
		"names no probe":       seal(batchKind, []byte("{}")),
		"out of order":         seal(batchKind, []byte(`{"probe":"p","count":1}`)),
		"after event 4":        seal(batchKind, content[:len(content)-1]),
		"says 6":               seal(batchKind, bytes.Replace(content, []byte(`"count":5`), []byte(`"count":6`), 1)),
	} {
		_, err := Unpack(data)
		require.ErrorContains(t, err, cause)
	}
}

func requireSound(t *testing.T, content []byte) {
	for _, data := range [][]byte{content, seal(batchKind, content), seal(reportKind, content)} {
		if b, err := Unpack(data); err == nil {
			require.Len(t, b.Events, b.Count)
			require.True(t, b.Count == 0 || b.Events[b.Count-1].Position == b.Last() && b.After.Before(b.Last()))
		}
		if r, err := UnpackReport(data); err == nil {
			require.Positive(t, r.Every)
			require.NotEmpty(t, r.Status)
		}
	}
}

func seeds() [][]byte {
	p, _ := sample(1, 12)
	content, _ := unseal(batchKind, p.Pack())
	return [][]byte{content, p.Pack(), []byte(`{"every_s":5,"status":{"name":"x"}}`)}
}

func TestDamageGivesAnErrorOrASoundMessage(t *testing.T) {
	r := rand.New(rand.NewPCG(1, 1))
	for _, seed := range seeds() {
		for range 500 {
			content := bytes.Clone(seed)
			content[r.IntN(len(content))] = byte(r.Uint32())
			requireSound(t, content[:len(content)-r.IntN(2)*r.IntN(len(content))])
		}
	}
}

func FuzzUnpack(f *testing.F) {
	for _, seed := range seeds() {
		f.Add(seed)
	}
	f.Fuzz(requireSound)
}

func TestASitesNameIsOnePlainWord(t *testing.T) {
	for _, name := range []string{"", "*", ">", "a.b", "a b", "../a", "A", "-a", "a\n", "a+b"} {
		require.Error(t, CheckSite(name), name)
	}
	site, err := SiteOf(EventSubject("north-7_b"))
	require.NoError(t, err)
	require.Equal(t, "north-7_b", site)
}

// BenchmarkPack is what a probe does for each batch: of two quiet seconds, and of a backlog.
func BenchmarkPack(b *testing.B) {
	for name, count := range map[string]int{"live": 40, "backlog": 4000} {
		b.Run(name, func(b *testing.B) {
			made, size := demo.New(config.Demo{Rate: 4, Seed: 1}, 1e18), 0
			events := make([]event.Event, count)
			for i := range events {
				e, _ := made.Next()
				e.Message.Header = []byte{byte(i / 2), byte(i), byte(len(e.Message.Body))}
				events[i] = *e
			}
			for b.Loop() {
				p := Packer{Heading: Heading{Probe: "p"}}
				for i := range events {
					p.Add(&events[i])
				}
				size = len(p.Pack())
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*count), "ns/message")
			b.ReportMetric(float64(size)/float64(count), "octets/message")
		})
	}
}
