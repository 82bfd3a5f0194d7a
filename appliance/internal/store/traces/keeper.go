package traces

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/klauspost/compress/gzip"

	"github.com/siete-probe/siete/appliance/internal/core/atomicfile"
)

const (
	// syncEvery is short enough for a message to be on the card two seconds after
	// it could be fetched, even if a sync takes one.
	syncEvery  = 750 * time.Millisecond
	pruneEvery = 10 * time.Second
	// gzipLevel takes two thirds of the default level's time, for traces 5 to 9 % larger.
	gzipLevel = 3
)

// Keep syncs, compresses, prunes and checks the traces until ctx ends, so that the Writer
// never waits for any of that.
func (s *Store) Keep(ctx context.Context) {
	var group sync.WaitGroup
	group.Go(func() { every(ctx, syncEvery, nil, s.Sync) })
	group.Go(func() {
		every(ctx, pruneEvery, s.chores, func() {
			s.prune()
			s.compressAll(ctx)
		})
	})
	group.Go(func() { s.patrol(ctx) })
	s.wake()
	group.Wait()
}

func (s *Store) wake() {
	select {
	case s.chores <- struct{}{}:
	default:
	}
}

func every(ctx context.Context, period time.Duration, sooner <-chan struct{}, do func()) {
	ticker := time.NewTicker(period)
	defer ticker.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-ticker.C:
		case <-sooner:
		}
		do()
	}
}

// Sync returns once all that can be read of the traces is on the disk.
func (s *Store) Sync() {
	s.syncing.Lock()
	defer s.syncing.Unlock()
	s.mu.Lock()
	file := s.unsynced
	s.unsynced = nil
	s.mu.Unlock()
	if file == nil {
		return
	}
	if err := file.Sync(); err != nil && !errors.Is(err, os.ErrClosed) {
		s.options.Warn(fmt.Sprintf("the open trace may not survive a power cut: %v", err))
	}
}

// prune deletes the traces that are too old, and then the oldest until there is
// room. Age is counted in line time, and only where the clock was trusted at both ends.
func (s *Store) prune() {
	traces, keep := s.List(), s.options.Settings.Keep.Std()
	if n := len(traces); keep > 0 && n > 0 && traces[n-1].Open && traces[n-1].ClockTrusted {
		for _, info := range traces[:n-1] {
			if info.ClockTrusted && traces[n-1].End.Sub(info.End) > keep {
				s.remove(info)
			}
		}
	}
	for {
		free, _, err := s.options.Disk.Space(s.options.Dir)
		if err != nil || free >= uint64(s.options.Settings.MinFree) || !s.removeOldest() {
			return
		}
	}
}

// removeOldest never takes the newest trace, which tells a restart where to go on.
func (s *Store) removeOldest() bool {
	oldest, ok := s.from(0)
	_, others := s.from(oldest.Sequence + 1)
	return ok && others && s.remove(oldest)
}

func (s *Store) remove(info Info) bool {
	if err := os.Remove(s.path(info.Name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
		s.options.Warn(fmt.Sprintf("cannot prune: %v", err))
		return false
	}
	s.mu.Lock()
	defer s.mu.Unlock()
	if i, ok := s.index(info.Sequence); ok {
		s.traces = slices.Delete(s.traces, i, i+1)
		s.pruned++
	}
	return true
}

func (s *Store) compressAll(ctx context.Context) {
	for _, info := range s.List() {
		if !s.options.Settings.Compress || info.Open || info.Compressed || ctx.Err() != nil {
			continue
		}
		if s.isAboutToBeRead(info) {
			return
		}
		if err := s.compress(info); errors.Is(err, fs.ErrNotExist) {
			s.remove(info) // somebody has deleted it
		} else if err != nil {
			s.options.Warn(fmt.Sprintf("cannot compress a trace: %v", err))
			return
		}
		s.prune()
	}
}

// noteFollower is told of each trace that a follower begins.
func (s *Store) noteFollower(sequence uint64) {
	s.mu.Lock()
	s.followed = sequence
	s.followedAt = time.Now()
	s.mu.Unlock()
	s.wake()
}

// isAboutToBeRead reports whether a follower that is catching up has yet to reach a trace.
// It would only have to unpack it again. One that has stalled is not waited for.
func (s *Store) isAboutToBeRead(info Info) bool {
	s.mu.Lock()
	defer s.mu.Unlock()
	return s.followed < info.Sequence && time.Since(s.followedAt) < pruneEvery
}

func (s *Store) compress(info Info) error {
	plain, err := os.Open(s.path(info.Name))
	if err != nil {
		return err
	}
	defer plain.Close()
	path := s.path(info.Name + gzipped)
	err = atomicfile.Write(path, 0o640, func(w io.Writer) error {
		packer, err := gzip.NewWriterLevel(w, gzipLevel)
		if err != nil {
			return err
		}
		_, err = io.Copy(packer, plain)
		return errors.Join(err, packer.Close())
	})
	if err != nil {
		return err
	}
	stat, err := os.Stat(path)
	if err = errors.Join(err, os.Chtimes(path, time.Time{}, info.End.UTC())); err != nil {
		return err
	}
	s.update(info.Sequence, func(i *Info) { i.Name, i.Size, i.Compressed = info.Name+gzipped, stat.Size(), true })
	return os.Remove(plain.Name())
}
