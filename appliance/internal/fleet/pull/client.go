package pull

import (
	"bytes"
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"maps"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/tlskey"
)

// ParseURL reads a probe's address. A bare host has the usual port, and TLS unless it is loopback.
func ParseURL(text string) (*url.URL, error) {
	bare := !strings.Contains(text, "://")
	if bare {
		text = "https://" + text
	}
	u, err := url.Parse(text)
	switch {
	case err != nil || u.Hostname() == "" || u.Scheme != "http" && u.Scheme != "https":
		return nil, errors.New("that is not a probe's address: write it as in https://rack7.local:7007")
	case u.User != nil:
		return nil, errors.New("give the token in SIETE_TOKEN, and not in the address, where other users can read it")
	}
	address, _ := netip.ParseAddr(u.Hostname())
	loopback := address.IsLoopback() || strings.EqualFold(u.Hostname(), "localhost")
	if bare && u.Port() == "" {
		u.Host = net.JoinHostPort(u.Hostname(), "7007")
	}
	if bare && loopback {
		u.Scheme = "http"
	}
	if u.Scheme == "http" && !loopback {
		return nil, errors.New("a probe serves plain HTTP only on loopback: write https://")
	}
	return u, nil
}

const (
	// patience is how long the probe may send nothing.
	patience    = time.Minute
	largestList = 64 << 20
)

var errPruned = errors.New("not found")

// client asks one probe, and no other that answers at its address.
type client struct {
	base        *url.URL
	token       string
	fingerprint []byte
	http        *http.Client

	mu         sync.Mutex
	key, shown string
}

func newClient(o Options, key string) *client {
	c := &client{base: o.URL, token: o.Token, fingerprint: o.Fingerprint, key: key}
	c.http = &http.Client{
		// A probe signs its own certificate, so verify takes the place of the usual check.
		Transport:     &http.Transport{TLSClientConfig: &tls.Config{InsecureSkipVerify: true, VerifyConnection: c.verify}, DisableCompression: true},
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
	return c
}

// verify ends a handshake with a stranger, before the token is sent.
func (c *client) verify(state tls.ConnectionState) error {
	leaf := state.PeerCertificates[0]
	key, sum := fmt.Sprintf("%x", sha256.Sum256(leaf.RawSubjectPublicKeyInfo)), sha256.Sum256(leaf.Raw)
	shown := tlskey.Fingerprint(tls.Certificate{Certificate: [][]byte{leaf.Raw}})
	c.mu.Lock()
	defer c.mu.Unlock()
	switch {
	case c.fingerprint != nil && !bytes.Equal(c.fingerprint, sum[:]):
		return hopeless{fmt.Errorf("this is not the probe that was expected: its certificate is %s", shown)}
	case c.fingerprint == nil && c.key != "" && c.key != key:
		return hopeless{fmt.Errorf("this is not the probe that was expected: its key is not the one seen before; if it has a new one, check %s and pass it with --fingerprint", shown)}
	}
	c.key, c.shown = key, shown
	return nil
}

func (c *client) acceptedKey() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.key
}

func (c *client) shownCertificate() string {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.shown
}

// watchful gives up on a body that stalls.
type watchful struct {
	io.ReadCloser
	timer *time.Timer
}

func (w watchful) Read(p []byte) (int, error) {
	w.timer.Reset(patience)
	return w.ReadCloser.Read(p)
}

// get hands read a good answer. span is a range of octets, or empty.
func (c *client) get(ctx context.Context, route string, query url.Values, span string, read func(*http.Response) error) error {
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	timer := time.AfterFunc(patience, func() { cancel(fmt.Errorf("the probe has sent nothing for %v", patience)) })
	defer timer.Stop()
	address, all := c.base.JoinPath("api/v1", route), c.base.Query()
	maps.Copy(all, query)
	address.RawQuery = all.Encode()
	request, err := http.NewRequestWithContext(ctx, http.MethodGet, address.String(), nil)
	if err != nil {
		return err
	}
	if c.token != "" {
		request.SetBasicAuth("", c.token)
	}
	if span != "" {
		request.Header.Set("Range", "bytes="+span)
	}
	answer, err := c.http.Do(request)
	if err != nil {
		return cmp.Or(context.Cause(ctx), errors.Unwrap(err), err)
	}
	defer answer.Body.Close()
	if answer.Body = (watchful{answer.Body, timer}); answer.StatusCode/100 == 2 {
		if err = read(answer); err != nil {
			return cmp.Or(context.Cause(ctx), err)
		}
		return nil
	}
	var failure struct{ Error string }
	_ = json.NewDecoder(io.LimitReader(answer.Body, 4096)).Decode(&failure) // the status says enough without it
	switch err = fmt.Errorf("the probe answers %d: %q", answer.StatusCode, failure.Error); {
	case answer.StatusCode == http.StatusNotFound && strings.HasPrefix(failure.Error, "no such trace"):
		return errPruned
	case answer.StatusCode == http.StatusUnauthorized:
		return hopeless{errors.New("the probe refuses: put its token into SIETE_TOKEN")}
	case route == "traces" && answer.StatusCode < 500 && answer.StatusCode != http.StatusTooManyRequests:
		return hopeless{fmt.Errorf("cannot list the traces: %w", err)}
	}
	return err
}

func (c *client) getJSON(ctx context.Context, route string, query url.Values, value any) error {
	return c.get(ctx, route, query, "", func(answer *http.Response) error {
		if err := json.NewDecoder(io.LimitReader(answer.Body, largestList)).Decode(value); err != nil {
			return fmt.Errorf("the answer to /api/v1/%s: %w", route, err)
		}
		return nil
	})
}

// identify returns the ID of the traces, with which each one's ETag starts.
func (c *client) identify(ctx context.Context, name string) (id string, err error) {
	err = c.get(ctx, "traces/"+name, nil, "0-0", func(answer *http.Response) error {
		id, _, _ = strings.Cut(strings.Trim(answer.Header.Get("ETag"), `W/"`), "-")
		_, err := io.CopyN(io.Discard, answer.Body, 1)
		return err
	})
	return id, err
}

// download copies the octets of a trace from one offset up to another.
func (c *client) download(ctx context.Context, name string, from, to int64, out io.Writer) error {
	return c.get(ctx, "traces/"+name, nil, fmt.Sprintf("%d-%d", from, to-1), func(answer *http.Response) error {
		if answer.StatusCode != http.StatusPartialContent {
			if _, err := io.CopyN(io.Discard, answer.Body, from); err != nil {
				return err
			}
		}
		if n, err := io.CopyN(out, answer.Body, to-from); err != nil {
			return fmt.Errorf("cut off at octet %d of %d: %w", from+n, to, err)
		}
		return nil
	})
}
