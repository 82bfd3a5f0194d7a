// Package pull copies a probe's traces over its HTTP API into a folder.
package pull

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
	"github.com/siete-probe/siete/appliance/internal/core/wait"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
)

// Options says what is mirrored.
type Options struct {
	URL   *url.URL
	Dir   string
	Token string
	// Fingerprint, unless it is nil, is the SHA-256 that the probe's certificate must have.
	Fingerprint []byte
	Follow      bool
	// Done is told of each trace that is closed and checked.
	Done, Warn func(string)
}

// state is what a mirror remembers besides its traces.
type state struct {
	// Probe is the ID of the traces. Another probe's would have the same numbers.
	Probe string `json:"probe,omitempty"`
	// Key is the SHA-256 of the probe's public key, which outlives its certificate.
	Key string `json:"key,omitempty"`
	// Through is the last trace that is done. What is deleted here up to it is not fetched again.
	Through uint64 `json:"through"`
}

const (
	stateFile    = "pull.json"
	stateVersion = 1
	gzipped      = ".gz"
	followEvery  = 2 * time.Second
)

// hopeless is an error that trying again will not mend.
type hopeless struct{ error }

func (h hopeless) Unwrap() error { return h.error }

type mirror struct {
	Options
	*client
	state, saved state
	// checked is how much of the open trace has been checked.
	checked struct {
		name string
		size int64
	}
}

// Run mirrors the traces once, or with Follow until ctx ends.
func Run(ctx context.Context, o Options) error {
	if err := os.MkdirAll(o.Dir, 0o750); err != nil {
		return err
	}
	m := &mirror{Options: o}
	if err := atomicfile.Load(m.path(stateFile), stateVersion, &m.state); err != nil && !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	m.saved, m.client = m.state, newClient(o, m.state.Key)
	defer m.http.CloseIdleConnections()
	for told := ""; ; {
		err := m.pass(ctx)
		switch {
		case ctx.Err() != nil && o.Follow:
			return nil
		case ctx.Err() != nil:
			return errors.New("interrupted: the same call goes on from here")
		case !o.Follow || errors.As(err, new(hopeless)):
			return err
		case err == nil:
			told = ""
		case err.Error() != told:
			told = err.Error()
			o.Warn(told + "; trying on")
		}
		wait.For(ctx, followEvery)
	}
}

func (m *mirror) path(name string) string { return filepath.Join(m.Dir, name) }

func (m *mirror) save() error {
	if m.state.Key = m.acceptedKey(); m.state == m.saved {
		return nil
	}
	if m.saved.Key == "" && m.state.Key != "" && m.Fingerprint == nil {
		m.Warn(fmt.Sprintf("first contact with %s: trusting the certificate %s from now on", m.URL.Host, m.shownCertificate()))
	}
	if err := atomicfile.Save(m.path(stateFile), stateVersion, m.state); err != nil {
		return err
	}
	m.saved = m.state
	return nil
}

func (m *mirror) pass(ctx context.Context) error {
	traces, err := m.list(ctx)
	if err != nil {
		return err
	}
	if len(traces) > 0 {
		id, err := m.identify(ctx, traces[len(traces)-1].Name)
		if err != nil {
			return err
		}
		if m.state.Probe != "" && id != m.state.Probe {
			return hopeless{fmt.Errorf("%s has another probe's traces, or this one's from before its card was made anew: choose another folder", m.Dir)}
		}
		m.state.Probe = id
	}
	if err := m.save(); err != nil {
		return err
	}
	for _, info := range traces {
		if info.Sequence <= m.state.Through {
			continue
		}
		if missed := m.state.Through + 1; missed > 1 && missed < info.Sequence {
			m.Warn(fmt.Sprintf("the probe deleted traces %d to %d before all of them was fetched", missed, info.Sequence-1))
			m.state.Through = info.Sequence - 1
		}
		name, err := m.fetch(ctx, info)
		if errors.Is(err, errPruned) {
			m.Warn(fmt.Sprintf("the probe deleted %s before all of it was fetched", info.Name))
		} else if err != nil {
			return fmt.Errorf("%s: %w", info.Name, err)
		} else if info.Open {
			break
		}
		if m.state.Through = info.Sequence; err == nil {
			m.Done(name)
		}
		if err := m.save(); err != nil {
			return err
		}
	}
	return m.save()
}

// list refuses a name that is no trace's, so that the probe cannot choose where a file goes.
func (m *mirror) list(ctx context.Context) (traces []traces.Info, err error) {
	if err := m.getJSON(ctx, "traces", nil, &traces); err != nil {
		return nil, err
	}
	return traces, checkListing(traces)
}

func checkListing(list []traces.Info) error {
	for i, info := range list {
		named, ok := traces.ParseName(info.Name)
		if !ok || named.Sequence != info.Sequence || named.Compressed != info.Compressed || info.Size < 0 || i > 0 && info.Sequence <= list[i-1].Sequence {
			return hopeless{fmt.Errorf("entry %d of the probe's list, %.80q, is not a trace in its place", i+1, info.Name)}
		}
	}
	return nil
}

// fetch brings one trace up to date, and returns its name here. A closed one has its
// name only once it is checked. The open one grows under its own, so that it can be read.
func (m *mirror) fetch(ctx context.Context, info traces.Info) (string, error) {
	plain := strings.TrimSuffix(info.Name, gzipped)
	path := m.path(info.Name)
	if _, err := os.Stat(path); err != nil && !info.Open {
		path += atomicfile.Partial
	}
	if err := m.update(ctx, path, info); err != nil || info.Open {
		return info.Name, err
	}
	if err := os.Rename(path, m.path(info.Name)); err != nil {
		return "", err
	}
	for _, former := range slices.DeleteFunc([]string{plain, plain + atomicfile.Partial}, func(name string) bool { return name == info.Name }) {
		if err := os.Remove(m.path(former)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return "", err
		}
	}
	return info.Name, os.Chtimes(m.path(info.Name), time.Time{}, info.End.UTC())
}
