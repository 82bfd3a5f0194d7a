package server

import (
	"crypto/sha256"
	"crypto/subtle"
	"net"
	"net/http"
	"net/netip"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/web/reply"
)

// guard decides who may ask what.
type guard struct {
	loopback        bool
	password, token string
	crossSite       *http.CrossOriginProtection
	failures        failures
}

func newGuard(loopback bool, password, token string) *guard {
	return &guard{loopback: loopback, password: password, token: token, crossSite: http.NewCrossOriginProtection()}
}

const contentPolicy = "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; " +
	"base-uri 'none'; form-action 'self'; frame-ancestors 'none'"

// patience is how long a client may take over a body, or leave an answer unread.
const patience = 30 * time.Second

func (g *guard) wrap(routes http.Handler) http.Handler {
	return http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		h := w.Header()
		h.Set("Content-Security-Policy", contentPolicy)
		h.Set("X-Content-Type-Options", "nosniff")
		h.Set("Referrer-Policy", "no-referrer")
		h.Set("Cross-Origin-Resource-Policy", "same-origin")
		h.Set("Cache-Control", "no-store")
		control := http.NewResponseController(w)
		if r.ContentLength != 0 {
			_ = control.SetReadDeadline(time.Now().Add(patience)) // every real connection has deadlines
		}
		if w := (&impatient{w, control}); g.admit(w, r) {
			routes.ServeHTTP(w, r)
		}
	})
}

// admit answers a request that may not go on.
func (g *guard) admit(w http.ResponseWriter, r *http.Request) bool {
	if g.loopback && !localHost(r.Host) {
		// A page elsewhere can point a name of its own at 127.0.0.1.
		reply.Error(w, http.StatusForbidden, "the probe listens on loopback, and answers only to localhost or a loopback address")
		return false
	}
	if g.crossSite.Check(r) != nil {
		reply.Error(w, http.StatusForbidden, "a page of another site may not change anything here")
		return false
	}
	if g.loopback || r.URL.Path == "/healthz" {
		return true
	}

	offered, ok := credential(r)
	client, now := clientOf(r), time.Now()
	switch {
	case ok && g.failures.blocked(client, now):
		w.Header().Set("Retry-After", "10")
		reply.Error(w, http.StatusTooManyRequests, "too many wrong passwords: wait ten seconds")
		return false
	case matches(offered, g.password):
		return true
	case matches(offered, g.token):
		if r.Method == http.MethodGet || r.Method == http.MethodHead {
			return true
		}
		reply.Error(w, http.StatusForbidden, "the token is for reading only: use the password")
		return false
	case ok:
		g.failures.add(client, now)
	}
	w.Header().Set("WWW-Authenticate", `Basic realm="siete", charset="UTF-8"`)
	reply.Error(w, http.StatusUnauthorized, "give the probe's password, with any user name, or as a bearer token")
	return false
}

func localHost(host string) bool {
	if name, _, err := net.SplitHostPort(host); err == nil {
		host = name
	}
	address, err := netip.ParseAddr(strings.Trim(host, "[]"))
	return err == nil && address.IsLoopback() || strings.EqualFold(strings.TrimSuffix(host, "."), "localhost")
}

func credential(r *http.Request) (string, bool) {
	if _, password, ok := r.BasicAuth(); ok {
		return password, true
	}
	scheme, token, _ := strings.Cut(r.Header.Get("Authorization"), " ")
	if !strings.EqualFold(scheme, "Bearer") {
		return "", false
	}
	return token, true
}

func matches(offered, secret string) bool {
	a, b := sha256.Sum256([]byte(offered)), sha256.Sum256([]byte(secret))
	return subtle.ConstantTimeCompare(a[:], b[:]) == 1 && secret != ""
}

// impatient gives every write a deadline, so that a stuck client is dropped
// while an endless stream to a live one goes on.
type impatient struct {
	http.ResponseWriter
	control *http.ResponseController
}

func (w *impatient) Write(p []byte) (int, error) {
	_ = w.control.SetWriteDeadline(time.Now().Add(patience))
	return w.ResponseWriter.Write(p)
}

// FlushError also lifts the deadline, since a stream may now rest for long.
func (w *impatient) FlushError() error {
	_ = w.control.SetWriteDeadline(time.Now().Add(patience))
	err := w.control.Flush()
	_ = w.control.SetWriteDeadline(time.Time{})
	return err
}

func (w *impatient) Unwrap() http.ResponseWriter { return w.ResponseWriter }
