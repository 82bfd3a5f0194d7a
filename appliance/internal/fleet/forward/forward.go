// Package forward sends a probe's traces and status to its fleet. It follows the
// traces, and not the live lines: so it never slows capture, and an outage loses
// nothing that the traces still hold.
package forward

import (
	"cmp"
	"context"
	"crypto/hmac"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"sync"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
	"golang.org/x/time/rate"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/core/wait"
	"github.com/siete-probe/siete/appliance/internal/fleet/wire"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
)

// Options sets up a Forwarder.
type Options struct {
	Settings config.Forward
	Store    *traces.Store
	// Cursor is the file that remembers how far the traces have been sent.
	Cursor string
	// Status returns the probe's status, and Ended whether its replay is over.
	Status func() any
	Ended  func() bool
	Warn   func(string)
}

// Status is the state of forwarding.
type Status struct {
	Site      string `json:"site"`
	Connected bool   `json:"connected"`
	// Complete is the time up to which the servers have taken the traces.
	Complete *event.Time `json:"complete"`
	// These count since the start. Gaps are the times that traces were pruned unsent.
	Batches uint64 `json:"batches"`
	Bytes   uint64 `json:"bytes"`
	Gaps    uint64 `json:"gaps"`
	Error   string `json:"error,omitempty"`
}

// Forwarder sends one probe's traces.
type Forwarder struct {
	Options
	limiter *rate.Limiter
	js      jetstream.JetStream

	mu         sync.Mutex
	conn       *nats.Conn
	status     Status
	connection error // its last trouble
}

// New returns a Forwarder.
func New(o Options) *Forwarder {
	f := &Forwarder{Options: o, limiter: rate.NewLimiter(rate.Inf, wire.LargestMessage), status: Status{Site: o.Settings.Site}}
	if perSecond := o.Settings.Rate; perSecond > 0 {
		f.limiter = rate.NewLimiter(rate.Limit(perSecond), int(min(perSecond, wire.LargestMessage)))
	}
	return f
}

// State returns the state of forwarding.
func (f *Forwarder) State() *Status {
	f.mu.Lock()
	s, conn := f.status, f.conn
	f.mu.Unlock()
	s.Connected = conn != nil && conn.IsConnected()
	return &s
}

func (f *Forwarder) fail(err error) {
	f.mu.Lock()
	f.status.Error = err.Error()
	f.mu.Unlock()
	f.Warn("forwarding: " + err.Error())
}

// Run forwards until ctx ends.
func (f *Forwarder) Run(ctx context.Context) {
	for ctx.Err() == nil {
		if err := f.connected(ctx); ctx.Err() == nil {
			f.fail(err)
			wait.For(ctx, 5*time.Second)
		}
	}
}

// connected lasts as long as the connection, which closes only for what it cannot mend.
func (f *Forwarder) connected(ctx context.Context) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	conn, err := wire.Dial(f.Settings, func(err error) {
		f.mu.Lock()
		defer f.mu.Unlock()
		f.connection = err
	}, nats.CustomInboxPrefix(wire.Inbox(f.Settings.Site)),
		nats.IgnoreDiscoveredServers(), // behind NAT, a cluster's own addresses lead elsewhere
		nats.ClosedHandler(func(c *nats.Conn) { stop(cmp.Or(wire.Unconnected(c), nats.ErrConnectionClosed)) }))
	if err != nil {
		return err
	}
	defer conn.Close()
	f.mu.Lock()
	f.conn = conn
	f.mu.Unlock()
	if f.js, err = jetstream.New(conn); err != nil {
		return err
	}
	var reports sync.WaitGroup
	reports.Go(func() { f.report(ctx) })
	stop(f.follow(ctx))
	reports.Wait()
	return context.Cause(ctx)
}

// report sends the status beside the batches, so that no backlog delays it.
func (f *Forwarder) report(ctx context.Context) {
	for every := max(5*time.Second, f.Settings.Interval.Std()); ctx.Err() == nil; {
		status, err := json.Marshal(f.Status())
		r := wire.Report{Every: every.Seconds(), Status: status}
		data, _ := r.Pack() // the status is JSON, or nothing
		// Reports take a tenth of a limited rate at most.
		if f.Settings.Rate > 0 {
			r.Every = max(r.Every, 10*float64(len(data))/float64(f.Settings.Rate))
			data, _ = r.Pack()
		}
		if err == nil {
			err = f.publish(ctx, wire.StatusSubject(f.Settings.Site), data, 5*time.Second)
		}
		if err != nil {
			r.Every = 1 // the batches tell of the trouble
		}
		wait.For(ctx, time.Duration(r.Every*1e9))
	}
}

// send tries until the servers have the batch.
func (f *Forwarder) send(ctx context.Context, batch *wire.Packer) error {
	data := batch.Pack()
	// IDs hold for the whole stream. A site that could foretell another's could have its batches dropped as repeats.
	id := f.secret(data)
	began := time.Now()
	for patience := 5 * time.Second; ; {
		err := f.publish(ctx, wire.EventSubject(f.Settings.Site), data, patience, jetstream.WithMsgID(id))
		if err == nil {
			break
		}
		if ctx.Err() != nil {
			return ctx.Err()
		}
		if time.Since(began) > 3*time.Second {
			f.fail(err)
		}
		if errors.Is(err, context.DeadlineExceeded) {
			patience = min(2*patience, 2*time.Minute) // the link may just be slow
		}
		// A batch that is refused takes the link each time that it is tried.
		delay := time.Second
		if errors.Is(err, errFull) {
			delay = min(time.Second+time.Since(began)/4, 30*time.Second)
		}
		wait.For(ctx, delay)
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	f.connection, f.status.Error, f.status.Complete = nil, "", new(batch.Complete)
	f.status.Batches++
	if batch.Pruned && batch.Count > 0 {
		f.status.Gaps++
	}
	return nil
}

var errFull = errors.New("the servers have no room for more of this site: see that a collector takes it")

func (f *Forwarder) publish(ctx context.Context, subject string, data []byte, patience time.Duration, options ...jetstream.PublishOpt) error {
	trouble := func() error {
		f.mu.Lock()
		defer f.mu.Unlock()
		return f.connection
	}
	if conn := f.js.Conn(); !conn.IsConnected() {
		return fmt.Errorf("no connection: %w", cmp.Or(trouble(), wire.Unconnected(conn), nats.ErrNoServers))
	}
	for left := len(data); left > 0; left -= f.limiter.Burst() {
		if err := f.limiter.WaitN(ctx, min(left, f.limiter.Burst())); err != nil {
			return err
		}
	}
	f.mu.Lock()
	f.status.Bytes += uint64(len(data))
	f.mu.Unlock()
	ctx, cancel := context.WithTimeout(ctx, patience)
	defer cancel()
	_, err := f.js.Publish(ctx, subject, data, append(options, jetstream.WithRetryAttempts(0))...)
	const storeFailed = 10077
	switch refusal, refused := errors.AsType[*jetstream.APIError](err); {
	case errors.Is(err, jetstream.ErrNoStreamResponse):
		return errors.New("the servers have no stream, or no leader for it: see that a collector has run, and that most servers are up")
	case refused && refusal.ErrorCode == storeFailed:
		return fmt.Errorf("%w (%s)", errFull, refusal.Description)
	case err != nil && errors.Is(trouble(), nats.ErrPermissionViolation):
		return trouble()
	case errors.Is(err, context.DeadlineExceeded):
		return fmt.Errorf("the servers do not answer: %w", err)
	}
	return err
}

// secret returns a digest that only this site can make.
func (f *Forwarder) secret(data []byte) string {
	mac := hmac.New(sha256.New, []byte(f.Settings.Key))
	mac.Write(data)
	return hex.EncodeToString(mac.Sum(nil)[:16])
}
