package server

import (
	"maps"
	"net/http"
	"net/netip"
	"sync"
	"time"

	"golang.org/x/time/rate"
)

// A client may be wrong freeFailures times, and then once each failureEvery.
const (
	freeFailures = 10
	failureEvery = 10 * time.Second
	mostClients  = 1024
)

// failures limits the rate of wrong passwords for each client. While the table is
// full, all further clients share one allowance.
type failures struct {
	mu       sync.Mutex
	byClient map[netip.Prefix]*rate.Limiter
}

// clientOf returns a request's address; for IPv6, in which a host has many, its network.
func clientOf(r *http.Request) netip.Prefix {
	peer, _ := netip.ParseAddrPort(r.RemoteAddr)
	address := peer.Addr().Unmap()
	client, _ := address.Prefix(min(address.BitLen(), 64))
	return client
}

func (f *failures) key(client netip.Prefix) netip.Prefix {
	if f.byClient[client] == nil && len(f.byClient) >= mostClients {
		return netip.Prefix{}
	}
	return client
}

func (f *failures) blocked(client netip.Prefix, now time.Time) bool {
	f.mu.Lock()
	defer f.mu.Unlock()
	limiter := f.byClient[f.key(client)]
	return limiter != nil && limiter.TokensAt(now) < 1
}

func (f *failures) add(client netip.Prefix, now time.Time) {
	f.mu.Lock()
	defer f.mu.Unlock()
	if f.byClient == nil {
		f.byClient = map[netip.Prefix]*rate.Limiter{}
	}
	maps.DeleteFunc(f.byClient, func(_ netip.Prefix, l *rate.Limiter) bool { return l.TokensAt(now) >= freeFailures })
	client = f.key(client)
	if f.byClient[client] == nil {
		f.byClient[client] = rate.NewLimiter(rate.Every(failureEvery), freeFailures)
	}
	f.byClient[client].AllowN(now, 1)
}
