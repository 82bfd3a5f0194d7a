// Package server is the probe's HTTP server: it listens, decides who may ask, and
// hands requests to the routes of other packages.
package server

import (
	"bytes"
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"log"
	"net"
	"net/http"
	"time"

	"golang.org/x/net/netutil"
)

// Options sets up a Server.
type Options struct {
	Listen string
	// Password allows everything, and Token only reading.
	Password, Token string
	// Certificate is asked for only on an address that is not loopback.
	Certificate func() (tls.Certificate, error)
}

// mostConnections bounds the clients served at once. Further ones wait.
const mostConnections = 512

// Server is a listening server.
type Server struct {
	listener net.Listener
	tls      *tls.Config
	guard    *guard
}

// ErrNoPassword refuses to serve subscribers' numbers to a network unguarded.
var ErrNoPassword = errors.New("other machines could reach it, so it needs a password: set password under [http] in the settings, or SIETE_PASSWORD, or listen on 127.0.0.1")

// Listen takes the address, so that a mistake in it shows before capture starts.
func Listen(o Options) (*Server, error) {
	address, err := net.ResolveTCPAddr("tcp", o.Listen)
	if err != nil {
		return nil, fmt.Errorf("cannot listen on %q: %w; write host and port, as in 127.0.0.1:7007", o.Listen, err)
	}
	s := &Server{guard: newGuard(address.IP.IsLoopback(), o.Password, o.Token)}
	if !s.guard.loopback {
		if o.Password == "" {
			return nil, fmt.Errorf("will not listen on %s: %w", o.Listen, ErrNoPassword)
		}
		certificate, err := o.Certificate()
		if err != nil {
			return nil, fmt.Errorf("no TLS certificate: %w", err)
		}
		s.tls = &tls.Config{Certificates: []tls.Certificate{certificate}, MinVersion: tls.VersionTLS12}
	}
	listener, err := net.ListenTCP("tcp", address)
	if err != nil {
		return nil, fmt.Errorf("%w; choose another address with --listen", err)
	}
	s.listener = netutil.LimitListener(listener, mostConnections)
	return s, nil
}

// URL returns the address to open in a browser, calling this machine host if the
// server listens on all interfaces.
func (s *Server) URL(host string) string {
	address := s.listener.Addr().(*net.TCPAddr)
	if !address.IP.IsUnspecified() {
		host = address.IP.String()
	}
	scheme := "http"
	if s.tls != nil {
		scheme = "https"
	}
	return scheme + "://" + net.JoinHostPort(host, fmt.Sprint(address.Port))
}

// Close gives the address back.
func (s *Server) Close() error { return s.listener.Close() }

// Serve answers requests until ctx ends.
func (s *Server) Serve(ctx context.Context, routes http.Handler) error {
	server := &http.Server{
		Handler: s.guard.wrap(routes), TLSConfig: s.tls,
		BaseContext:       func(net.Listener) context.Context { return ctx },
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 64 << 10,
		ErrorLog: log.New(quietHandshakes{}, "", 0),
	}
	stop := context.AfterFunc(ctx, func() { _ = server.Close() })
	defer stop()
	var err error
	if s.tls != nil {
		err = server.ServeTLS(s.listener, "", "")
	} else {
		err = server.Serve(s.listener)
	}
	if errors.Is(err, http.ErrServerClosed) {
		return nil
	}
	return err
}

// quietHandshakes drops the line that every browser causes when it first meets a
// self-signed certificate, and passes on the rest.
type quietHandshakes struct{}

func (quietHandshakes) Write(line []byte) (int, error) {
	if !bytes.Contains(line, []byte("TLS handshake error")) {
		log.Printf("%s", line)
	}
	return len(line), nil
}
