// Package update puts a new root on a running appliance, over gokrazy's A/B protocol.
package update

import (
	"cmp"
	"context"
	"crypto/sha256"
	"crypto/tls"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/netip"
	"net/url"
	"strings"
	"sync"
	"time"
)

// Options names the appliance to update.
type Options struct {
	// Address is a host and port, as ParseAddress returns them.
	Address  string
	Password string
	// Fingerprint, if given, is the certificate's. Otherwise the key must be the
	// one in KnownFile, or is put there on first use.
	Fingerprint []byte
	KnownFile   string
	// Wait is how long the appliance may take to restart and pass its trial.
	Wait time.Duration
	// Say takes progress.
	Say func(string)
}

// ParseAddress reads a host, with or without a port, or a URL. The port is gokrazy's.
func ParseAddress(text string) (string, error) {
	if address, err := netip.ParseAddr(text); err == nil {
		return net.JoinHostPort(address.String(), "443"), nil
	}
	u, err := url.Parse("https://" + strings.TrimPrefix(text, "https://"))
	if err != nil || u.Hostname() == "" || u.User != nil || strings.Trim(u.Path, "/") != "" {
		return "", errors.New("name the probe by its host and nothing more, as in siete.local or 192.168.1.50")
	}
	return net.JoinHostPort(strings.ToLower(u.Hostname()), cmp.Or(u.Port(), "443")), nil
}

// Target is an appliance that has accepted the password.
type Target struct {
	o      Options
	client *http.Client
	poll   time.Duration
	before System
}

// Connect checks the certificate and the password.
func Connect(ctx context.Context, o Options) (*Target, error) {
	trust, err := loadTrust(o.Address, o.KnownFile, o.Fingerprint)
	if err != nil {
		return nil, err
	}
	var handshake sync.Mutex
	t := &Target{o: o, poll: time.Second, client: &http.Client{
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
		Transport: &http.Transport{
			DisableKeepAlives: true, // none would outlive the restart
			DialContext:       (&net.Dialer{Timeout: 30 * time.Second}).DialContext,
			// No authority signs a probe's certificate: the pin takes the place of the chain.
			TLSClientConfig: &tls.Config{InsecureSkipVerify: true, VerifyConnection: func(state tls.ConnectionState) error {
				handshake.Lock()
				defer handshake.Unlock()
				return trust.verify(state)
			}},
		},
	}}
	if t.before, err = t.System(ctx); err != nil {
		return nil, err
	}
	return t, trust.remember(o.Say)
}

// System asks for the appliance's state.
func (t *Target) System(ctx context.Context) (s System, err error) {
	answer, err := t.call(ctx, 30*time.Second, http.MethodGet, SystemRoute, nil)
	if err == nil && (json.Unmarshal(answer, &s) != nil || s.Boot == "") {
		err = fmt.Errorf("%s does not answer as siete's image does", t.o.Address)
	}
	return s, err
}

// Install writes root to the idle partition, restarts into it, and waits until it
// has passed its trial. Nothing else on the card changes but the choice of root.
func (t *Target) Install(ctx context.Context, root *io.SectionReader) (after System, err error) {
	if t.before, err = t.System(ctx); err != nil {
		return after, err
	}
	if t.before.OnTrial {
		return after, errors.New("the last update is still on trial, and the other root is its way back: try again in a few minutes")
	}
	sum := sha256.New()
	if _, err := io.Copy(sum, io.NewSectionReader(root, 0, root.Size())); err != nil {
		return after, err
	}
	t.o.Say(fmt.Sprintf("sending %d MiB to %s, which runs build %s in root %s", root.Size()>>20, t.before.Hostname, t.before.Release.Build, t.before.Root))
	const slowestUpload = time.Hour
	written, err := t.call(ctx, slowestUpload, http.MethodPut, "/update/root", io.NewSectionReader(root, 0, root.Size()))
	if err == nil && string(written) != fmt.Sprintf("%x", sum.Sum(nil)) {
		err = errors.New("the root arrived damaged")
	}
	if err != nil {
		return after, fmt.Errorf("%w; the probe runs on as before", err)
	}
	if _, err := t.call(ctx, time.Minute, http.MethodPost, "/update/switch", nil); err != nil {
		return after, err
	}
	t.o.Say("restarting; capture pauses until the probe is back")
	// The answer may be lost in the restart, so only what follows tells.
	_, _ = t.call(ctx, time.Minute, http.MethodPost, "/reboot?wait_per_signal=20s", nil)
	return t.await(ctx)
}

func (t *Target) await(ctx context.Context) (System, error) {
	limit, announced := time.Now().Add(t.o.Wait), false
	for {
		now, err := t.System(ctx)
		switch {
		case errors.Is(err, errUntrusted):
			return now, err
		case err != nil:
		case now.Boot == t.before.Boot:
			err = errors.New("it has not restarted")
		case now.Root == t.before.Root:
			return now, fmt.Errorf("the new root did not pass its trial: the probe is back on build %s in root %s", now.Release.Build, now.Root)
		case !now.OnTrial:
			return now, nil
		default:
			if !announced {
				t.o.Say(fmt.Sprintf("root %s has started, and is on trial", now.Root))
			}
			err, announced = errors.New("it is still on trial"), true
		}
		if time.Now().After(limit) {
			return now, fmt.Errorf("the update is not confirmed after %v: %w", t.o.Wait, err)
		}
		select {
		case <-ctx.Done():
			return now, ctx.Err()
		case <-time.After(t.poll):
		}
	}
}

func (t *Target) call(ctx context.Context, limit time.Duration, method, route string, body io.Reader) ([]byte, error) {
	ctx, cancel := context.WithTimeout(ctx, limit)
	defer cancel()
	request, err := http.NewRequestWithContext(ctx, method, "https://"+strings.ReplaceAll(t.o.Address, "%", "%25")+route, body)
	if err != nil {
		return nil, err
	}
	request.SetBasicAuth("gokrazy", strings.TrimSpace(t.o.Password)) // gokrazy trims its own
	response, err := t.client.Do(request)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", t.o.Address, errors.Unwrap(err))
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(io.LimitReader(response.Body, 1<<20))
	switch response.StatusCode {
	case http.StatusOK:
		return answer, err
	case http.StatusUnauthorized:
		return nil, fmt.Errorf("%s refuses the password", t.o.Address)
	case http.StatusNotFound:
		return nil, fmt.Errorf("%s is not the update port of siete's image, which is 443", t.o.Address)
	}
	return nil, fmt.Errorf("%s answers %s with status %d: %.200q", t.o.Address, route, response.StatusCode, strings.TrimSpace(string(answer)))
}
