// Package broker is the NATS server that a collector embeds. Only the command line
// imports it, so that it stays out of the appliance's image.
package broker

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"net"
	"sync/atomic"
	"time"

	"github.com/nats-io/nats-server/v2/server"

	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
	"github.com/siete-probe/siete/appliance/internal/fleet/keys"
)

// mostConnections bounds the probes and collectors served at once.
const mostConnections = 8192

// Options sets up a Broker.
type Options struct {
	Listen string
	// Dir holds the streams.
	Dir  string
	Keys keys.Keys
	Warn func(string)
}

// Broker is a running server.
type Broker struct {
	options Options
	address *net.TCPAddr
	tls     *tls.Config
	server  *server.Server
	users   string
	fatal   atomic.Pointer[string]
}

// Start returns once the server answers.
func Start(o Options) (*Broker, error) {
	address, err := net.ResolveTCPAddr("tcp", o.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen for probes on %q: %w; write host and port, as in :4222", o.Listen, err)
	}
	if err := o.Keys.Make(); err != nil {
		return nil, err
	}
	certificate, err := tlskey.Certificate(o.Keys.Dir, keys.ServerName)
	if err != nil {
		return nil, err
	}
	b := &Broker{options: o, address: address, tls: &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS13}}
	if b.users, err = o.Keys.Users(); err != nil {
		return nil, err
	}
	options, err := b.serverOptions(b.users)
	if err == nil {
		b.server, err = server.NewServer(options)
	}
	if err != nil {
		return nil, fmt.Errorf("the NATS server: %w", err)
	}
	b.server.SetLogger(logger{b}, false, false)
	b.server.Start()
	if fatal := b.fatal.Load(); fatal != nil {
		b.Close()
		return nil, fmt.Errorf("the NATS server: %s; if the address is in use, choose another with --nats-listen", *fatal)
	}
	if !b.server.ReadyForConnections(time.Minute) {
		b.Close()
		return nil, errors.New("the NATS server does not start")
	}
	return b, nil
}

func (b *Broker) serverOptions(users string) (*server.Options, error) {
	o := new(server.Options)
	err := o.ProcessConfigString("authorization {\n" + users + "}\n")
	if o.Port = b.address.Port; o.Port == 0 {
		o.Port = server.RANDOM_PORT
	}
	if b.address.IP != nil {
		o.Host = b.address.IP.String()
	}
	o.ServerName, o.NoSigs, o.MaxConn = "siete", true, mostConnections
	o.TLSConfig, o.TLSTimeout, o.AuthTimeout = b.tls, 10, 10
	// A probe does not send again what has been acknowledged, and no second server has it.
	o.JetStream, o.StoreDir, o.SyncAlways = true, b.options.Dir, true
	return o, err
}

// Address returns where probes connect.
func (b *Broker) Address() string { return b.server.Addr().String() }

// InProcessConn connects the collector, with no socket between.
func (b *Broker) InProcessConn() (net.Conn, error) { return b.server.InProcessConn() }

// Watch lets in the sites that are added, and throws out those removed, until ctx ends.
func (b *Broker) Watch(ctx context.Context) {
	for {
		select {
		case <-ctx.Done():
			return
		case <-time.After(2 * time.Second):
		}
		if err := b.reload(); err != nil {
			b.options.Warn(fmt.Sprintf("the list of sites stays as it was: %v", err))
		}
	}
}

func (b *Broker) reload() error {
	users, err := b.options.Keys.Users()
	if err != nil || users == b.users {
		return err
	}
	options, err := b.serverOptions(users)
	if err == nil {
		err = b.server.ReloadOptions(options)
	}
	if err == nil {
		b.users = users
	}
	return err
}

// Close stops the server.
func (b *Broker) Close() {
	b.server.Shutdown()
	b.server.WaitForShutdown()
}

// logger passes on what has gone wrong.
type logger struct{ broker *Broker }

func (logger) Noticef(string, ...any) {}
func (logger) Debugf(string, ...any)  {}
func (logger) Tracef(string, ...any)  {}

func (l logger) Warnf(format string, args ...any) {
	l.broker.options.Warn("NATS: " + fmt.Sprintf(format, args...))
}

func (l logger) Errorf(format string, args ...any) { l.Warnf(format, args...) }

func (l logger) Fatalf(format string, args ...any) {
	if !l.broker.fatal.CompareAndSwap(nil, new(fmt.Sprintf(format, args...))) {
		l.Warnf(format, args...)
	}
}
