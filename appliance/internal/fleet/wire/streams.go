package wire

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go/jetstream"
)

// MostWaiting is how many batches of one site the servers hold. Past it they refuse
// that site alone, and its probe's traces hold the rest.
const MostWaiting = 256

// MakeStreams makes the streams that are missing. One that is there is left as it is.
func MakeStreams(ctx context.Context, js jetstream.JetStream, replicas int) error {
	for _, stream := range []jetstream.StreamConfig{{
		Name: EventStream, Subjects: []string{EventSubject("*")}, Retention: jetstream.WorkQueuePolicy,
		MaxMsgsPerSubject: MostWaiting, Discard: jetstream.DiscardNew, DiscardNewPerSubject: true, Duplicates: 2 * time.Minute,
	}, {
		Name: StatusStream, Subjects: []string{StatusSubject("*")}, MaxMsgsPerSubject: 1, MaxAge: 24 * time.Hour,
		// The next report makes up for one that is lost, so none is worth a write to disk.
		Storage: jetstream.MemoryStorage,
	}} {
		stream.Replicas, stream.MaxMsgSize = replicas, LargestMessage
		_, err := js.Stream(ctx, stream.Name)
		if errors.Is(err, jetstream.ErrStreamNotFound) {
			_, err = js.CreateStream(ctx, stream)
		}
		if err != nil {
			return fmt.Errorf("the stream %s: %w", stream.Name, err)
		}
	}
	return nil
}
