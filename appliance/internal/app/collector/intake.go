package collector

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"

	"github.com/siete-probe/siete/appliance/internal/core/wait"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
)

const (
	// askFor is how long the servers get to answer.
	askFor = 10 * time.Second
	// claimLasts is how long a site stays a collector's once that has gone.
	claimLasts = 10 * time.Minute
	// mostClaiming spares a cluster, which holds an election for each new consumer.
	mostClaiming = 16
)

// watchReports makes the streams, and takes the reports, from which it learns of new sites.
func (c *collector) watchReports(ctx context.Context) {
	for made := false; ctx.Err() == nil; wait.For(ctx, time.Second) {
		err := c.makeStreams(ctx)
		if err == nil {
			if !made {
				made = true
				close(c.streams)
			}
			err = c.readReports(ctx)
		}
		c.setBroker(err)
		if ctx.Err() == nil && time.Since(c.started) > askFor {
			c.Warn("NATS: " + err.Error())
		}
	}
}

func (c *collector) setBroker(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.broker = err
}

func (c *collector) unconnected() error {
	if c.conn.IsConnected() {
		return nil
	}
	return fmt.Errorf("no connection: %w", cmp.Or(wire.Unconnected(c.conn), nats.ErrNoServers))
}

func (c *collector) makeStreams(ctx context.Context) error {
	if err := c.unconnected(); err != nil {
		return err
	}
	ctx, cancel := context.WithTimeout(ctx, askFor)
	defer cancel()
	replicas := 1
	if c.conn.ConnectedClusterName() != "" {
		replicas = 3
	}
	return wire.MakeStreams(ctx, c.js, cmp.Or(c.Replicas, replicas))
}

func (c *collector) readReports(ctx context.Context) error {
	asking, cancel := context.WithTimeout(ctx, askFor)
	defer cancel()
	// The stream has only the last report of each site, so starting anew loses nothing.
	consumer, err := c.js.CreateConsumer(asking, wire.StatusStream, jetstream.ConsumerConfig{
		AckPolicy: jetstream.AckNonePolicy, InactiveThreshold: time.Minute, Replicas: 1, MemoryStorage: true,
	})
	if err != nil {
		return fmt.Errorf("cannot read %s: %w", wire.StatusStream, err)
	}
	for c.setBroker(nil); ctx.Err() == nil; {
		const atOnce = 100
		reports, err := consumer.Fetch(atOnce, jetstream.FetchMaxWait(3*time.Second))
		if err != nil {
			return err
		}
		idle := true
		for m := range reports.Messages() {
			idle = false
			c.takeReport(ctx, m)
		}
		if err = reports.Error(); err == nil && idle {
			asking, cancel := context.WithTimeout(ctx, askFor/2)
			_, err = consumer.Info(asking)
			cancel()
		}
		if err != nil {
			return fmt.Errorf("cannot read %s: %w", wire.StatusStream, err)
		}
	}
	return ctx.Err()
}

func (c *collector) takeReport(ctx context.Context, m jetstream.Msg) {
	name, err := wire.SiteOf(m.Subject())
	if err != nil {
		c.Warn(fmt.Sprintf("a report is left out: %v", err))
		return
	}
	s := c.site(ctx, name)
	if s == nil {
		return
	}
	report, errReport := wire.UnpackReport(m.Data())
	about, err := m.Metadata()
	if err = cmp.Or(errReport, err); err == nil {
		err = s.hear(report, about.Timestamp)
	}
	if err != nil {
		s.reject("report", err)
	}
}

func (c *collector) claimName(site string) string { return site + "-" + c.id }

// claim returns the site's consumer. A work queue allows only one for a subject, so two
// collectors cannot each get half of a site. With one batch out at a time, they come in order.
func (c *collector) claim(ctx context.Context, site string) (jetstream.Consumer, error) {
	c.claiming <- struct{}{}
	defer func() { <-c.claiming }()
	ctx, cancel := context.WithTimeout(ctx, askFor)
	defer cancel()
	consumer, err := c.js.Consumer(ctx, wire.EventStream, c.claimName(site))
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = c.js.CreateConsumer(ctx, wire.EventStream, jetstream.ConsumerConfig{
			Durable: c.claimName(site), FilterSubject: wire.EventSubject(site),
			AckPolicy: jetstream.AckExplicitPolicy, AckWait: 10 * time.Second, MaxAckPending: 1, InactiveThreshold: claimLasts,
		})
	}
	const notUnique = 10100
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok && refusal.ErrorCode == notUnique {
		return nil, fmt.Errorf("another collector has this site: give each its own with --sites; the claim of one that is gone lapses after %v", claimLasts)
	} else if err != nil {
		return nil, fmt.Errorf("cannot ask for its batches: %w", err)
	}
	return consumer, nil
}

// release lets another collector have a site at once.
func (c *collector) release(ctx context.Context, site string) {
	for c.awaitStreams(ctx) {
		asking, cancel := context.WithTimeout(ctx, askFor)
		err := c.js.DeleteConsumer(asking, wire.EventStream, c.claimName(site))
		if cancel(); err == nil || errors.Is(err, jetstream.ErrConsumerNotFound) {
			return
		}
		wait.For(ctx, askFor)
	}
}

func (c *collector) awaitStreams(ctx context.Context) bool {
	select {
	case <-ctx.Done():
	case <-c.streams:
	}
	return ctx.Err() == nil
}

// consume stores a site's batches until ctx ends. Each is acknowledged once it is on the disk.
func (c *collector) consume(ctx context.Context, s *site) {
	defer s.appender.Close()
	for c.awaitStreams(ctx) {
		if c.unconnected() != nil {
			wait.For(ctx, time.Second)
			continue
		}
		consumer, err := c.claim(ctx, s.name)
		if ctx.Err() == nil {
			s.fail(err)
		}
		if err != nil {
			wait.For(ctx, 3*time.Second)
			continue
		}
		// Waits that run out may mean a quiet site, or a consumer that is gone. Claiming again tells.
		for empty := 0; empty < 3 && (err == nil || errors.Is(err, nats.ErrTimeout) || errors.Is(err, context.DeadlineExceeded)); {
			var m jetstream.Msg
			waiting, cancel := context.WithTimeout(ctx, 15*time.Second)
			m, err = consumer.Next(jetstream.FetchContext(waiting))
			cancel()
			if empty++; err == nil {
				empty = 0
				s.receive(ctx, m)
			}
		}
		wait.For(ctx, 250*time.Millisecond)
	}
}

func (s *site) receive(ctx context.Context, m jetstream.Msg) {
	batch, err := wire.Unpack(m.Data())
	if err != nil && !errors.Is(err, wire.ErrNewer) {
		s.reject("batch", err) // the next one shows the gap
		_ = m.Ack()
		return
	}
	if err == nil {
		err = s.take(batch)
	}
	if s.fail(err); err == nil {
		_ = m.Ack() // if it is lost, the batch comes again
		return
	}
	wait.For(ctx, 5*time.Second)
	_ = m.Nak()
}
