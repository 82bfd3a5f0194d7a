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
	// requestTimeout is how long the servers get to answer.
	requestTimeout = 10 * time.Second
	// claimTTL is how long a site stays a collector's once that has gone.
	claimTTL = 10 * time.Minute
	// maxClaiming spares a cluster, which holds an election for each new consumer.
	maxClaiming = 16
)

// watchReports makes the streams, and takes the reports, from which it learns of new sites.
func (c *collector) watchReports(ctx context.Context) {
	made := false
	for ctx.Err() == nil {
		err := c.makeStreams(ctx)
		if err == nil {
			if !made {
				made = true
				close(c.streams)
			}
			err = c.readReports(ctx)
		}
		c.setStreamError(err)
		if ctx.Err() == nil && time.Since(c.started) > requestTimeout {
			c.Warn("NATS: " + err.Error())
		}
		wait.For(ctx, time.Second)
	}
}

func (c *collector) setStreamError(err error) {
	c.mu.Lock()
	defer c.mu.Unlock()
	c.streamErr = err
}

// unconnected returns why there is no connection to the servers, or nil if there is one.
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
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	replicas := 1
	if c.conn.ConnectedClusterName() != "" {
		replicas = 3
	}
	return wire.MakeStreams(ctx, c.js, cmp.Or(c.Replicas, replicas))
}

func (c *collector) readReports(ctx context.Context) error {
	asking, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	// The stream has only the last report of each site, so starting anew loses nothing.
	consumer, err := c.js.CreateConsumer(asking, wire.StatusStream, jetstream.ConsumerConfig{
		AckPolicy:         jetstream.AckNonePolicy,
		InactiveThreshold: time.Minute,
		Replicas:          1,
		MemoryStorage:     true,
	})
	if err != nil {
		return fmt.Errorf("cannot read %s: %w", wire.StatusStream, err)
	}
	c.setStreamError(nil)
	for ctx.Err() == nil {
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
		err = reports.Error()
		if err == nil && idle {
			asking, cancel := context.WithTimeout(ctx, requestTimeout/2)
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
	s := c.ensureSite(ctx, name)
	if s == nil {
		return
	}
	if err := s.takeReport(m); err != nil {
		s.reject("report", err)
	}
}

func (s *site) takeReport(m jetstream.Msg) error {
	report, err := wire.UnpackReport(m.Data())
	if err != nil {
		return err
	}
	about, err := m.Metadata()
	if err != nil {
		return err
	}
	return s.setReport(report, about.Timestamp)
}

func (c *collector) claimName(site string) string { return site + "-" + c.id }

// claim returns the site's consumer. A work queue allows only one for a subject, so two
// collectors cannot each get half of a site. With one batch out at a time, they come in order.
func (c *collector) claim(ctx context.Context, site string) (jetstream.Consumer, error) {
	c.claiming <- struct{}{}
	defer func() { <-c.claiming }()
	ctx, cancel := context.WithTimeout(ctx, requestTimeout)
	defer cancel()
	consumer, err := c.js.Consumer(ctx, wire.EventStream, c.claimName(site))
	if errors.Is(err, jetstream.ErrConsumerNotFound) {
		consumer, err = c.js.CreateConsumer(ctx, wire.EventStream, jetstream.ConsumerConfig{
			Durable:           c.claimName(site),
			FilterSubject:     wire.EventSubject(site),
			AckPolicy:         jetstream.AckExplicitPolicy,
			AckWait:           10 * time.Second,
			MaxAckPending:     1,
			InactiveThreshold: claimTTL,
		})
	}
	const notUnique = 10100
	if refusal, ok := errors.AsType[*jetstream.APIError](err); ok && refusal.ErrorCode == notUnique {
		return nil, fmt.Errorf("another collector has this site: give each its own with --sites; the claim of one that is gone lapses after %v", claimTTL)
	}
	if err != nil {
		return nil, fmt.Errorf("cannot ask for its batches: %w", err)
	}
	return consumer, nil
}

// release lets another collector have a site at once.
func (c *collector) release(ctx context.Context, site string) {
	for c.awaitStreams(ctx) {
		asking, cancel := context.WithTimeout(ctx, requestTimeout)
		err := c.js.DeleteConsumer(asking, wire.EventStream, c.claimName(site))
		cancel()
		if err == nil || errors.Is(err, jetstream.ErrConsumerNotFound) {
			return
		}
		wait.For(ctx, requestTimeout)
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
			s.setError(err)
		}
		if err != nil {
			wait.For(ctx, 3*time.Second)
			continue
		}
		s.drain(ctx, consumer)
		wait.For(ctx, 250*time.Millisecond)
	}
}

// drain takes batches until the consumer fails, or several waits in a row run out. That may
// mean a quiet site, or a consumer that is gone. Claiming again tells which.
func (s *site) drain(ctx context.Context, consumer jetstream.Consumer) {
	const maxTimeouts = 3
	for timeouts := 0; timeouts < maxTimeouts; {
		waiting, cancel := context.WithTimeout(ctx, 15*time.Second)
		m, err := consumer.Next(jetstream.FetchContext(waiting))
		cancel()
		switch {
		case err == nil:
			timeouts = 0
			s.receive(ctx, m)
		case errors.Is(err, nats.ErrTimeout), errors.Is(err, context.DeadlineExceeded):
			timeouts++
		default:
			return
		}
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
	s.setError(err)
	if err == nil {
		_ = m.Ack() // if it is lost, the batch comes again
		return
	}
	wait.For(ctx, 5*time.Second)
	_ = m.Nak()
}
