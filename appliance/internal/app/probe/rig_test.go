package probe

import (
	"encoding/binary"
	"encoding/json"
	"math"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/stretchr/testify/require"

	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/input/source"
	"github.com/siete-probe/siete/appliance/internal/store/traces"
	"github.com/siete-probe/siete/config"
)

// epoch is the wall-clock time at source time 0, until the clock is stepped.
var epoch = time.Duration(time.Date(2026, 3, 1, 0, 0, 0, 0, time.UTC).UnixNano())

var testLink = &event.Link{Name: "A ts16", Line: "A", Timeslot: 16, Direction: event.Sent}

func second(n int) event.Time { return event.Time(time.Duration(n) * time.Second) }

// call is one call that a source makes of its sink: Record if it has an event, and else Complete.
type call struct {
	time   event.Time
	offset time.Duration
	event  *event.Event
}

// script is what a source gives in one session.
type script struct {
	calls    []call
	offset   time.Duration
	messages int
	steps    []time.Duration
}

func newScript() *script { return &script{offset: epoch} }

func (s *script) add(at event.Time, e *event.Event) {
	s.calls = append(s.calls, call{time: at, offset: s.offset, event: e})
}

// send adds messages that all have one time. Each carries its number.
func (s *script) send(at event.Time, count int) {
	for range count {
		body := binary.BigEndian.AppendUint32([]byte{0x85}, uint32(s.messages))
		message := event.Message{Link: testLink, Header: []byte{0, 0, 5}, Body: body}
		s.add(at, &event.Event{Kind: event.KindMessage, Time: at, Message: message})
		s.messages++
	}
}

func (s *script) lose(at event.Time, loss event.Loss) {
	loss.End = at
	loss.Count = 1
	s.add(at, &event.Event{Kind: event.KindLoss, Time: at, Loss: &loss})
}

func (s *script) complete(before event.Time) { s.add(before, nil) }

func (s *script) stepClock(step time.Duration) {
	s.offset += step
	s.steps = append(s.steps, step)
}

// traffic adds, for each of some seconds, messages at its start, and completes it.
func (s *script) traffic(from, to, perSecond int) {
	for n := from; n < to; n++ {
		s.send(second(n), perSecond)
		s.complete(second(n + 1))
	}
}

// memoryNote is a source.Note that lasts as long as the test.
type memoryNote struct{ text []byte }

func (n *memoryNote) Put(value any) bool {
	var err error
	n.text, err = json.Marshal(value)
	return err == nil
}

func (n *memoryNote) Get(value any) bool { return json.Unmarshal(n.text, value) == nil }

// testWarmUp is how much of what is complete a fakeSource keeps.
const testWarmUp = 3 * time.Second

// fakeSource plays a script as the board plays its ring: after a restart it goes on from
// the oldest call that it has not released.
type fakeSource struct {
	*script
	id   string
	note memoryNote
	// tail is the first call that is kept, and next the one to be made.
	tail int
	next int
	// begun says that the present sink has been told of the session.
	begun bool
}

func (f *fakeSource) makeCall(sink source.Sink) {
	c := f.calls[f.next]
	if !f.begun {
		session := source.Session{ID: f.id, Start: c.time, Offset: c.offset, Continuous: true, Note: &f.note}
		if f.tail > 0 {
			session.Repeated = testWarmUp
		}
		sink.Begin(session)
		f.begun = true
	}
	f.next++
	sink.SetClock(c.offset, true)
	if c.event != nil {
		sink.Record(c.event.Clone())
		return
	}
	sink.Complete(c.time)
	for c.time.Sub(f.calls[f.tail+1].time) >= testWarmUp {
		f.tail++
	}
}

// testDisk is the real disk, until it is told to fail.
type testDisk struct {
	traces.SystemDisk
	t       *testing.T
	failing bool
}

type testFile struct {
	traces.File
	disk *testDisk
}

func (d *testDisk) Create(path string) (traces.File, error) {
	if d.failing {
		return nil, syscall.EROFS
	}
	file, err := d.SystemDisk.Create(path)
	if err != nil {
		return nil, err
	}
	d.t.Cleanup(func() { _ = file.Close() }) // a killed probe leaves it open
	return testFile{File: file, disk: d}, nil
}

func (f testFile) Write(data []byte) (int, error) {
	if f.disk.failing {
		return 0, syscall.EROFS
	}
	return f.File.Write(data)
}

// Sync does nothing, since no test cuts the power.
func (testFile) Sync() error { return nil }

// rig is a recorder on a real trace store, which can be killed between any two calls.
type rig struct {
	t      *testing.T
	dir    string
	disk   *testDisk
	source *fakeSource
	*recorder
}

func newRig(t *testing.T, s *script) *rig {
	r := &rig{t: t, dir: t.TempDir(), disk: &testDisk{t: t}, source: &fakeSource{script: s, id: "first"}}
	r.restart()
	return r
}

// restart drops all that the probe has in memory, as a kill does, and starts it again.
func (r *rig) restart() {
	warn := func(text string) { r.t.Error(text) }
	settings := config.Default().Traces
	store, err := traces.Open(traces.Options{Dir: filepath.Join(r.dir, "traces"), Settings: settings, Warn: warn, Disk: r.disk})
	require.NoError(r.t, err)
	ledger, err := openLedger(r.t.Context(), filepath.Join(r.dir, "ledger.json"), store, warn)
	require.NoError(r.t, err)
	r.recorder = newRecorder(store, ledger, &hub{})
	r.source.next = r.source.tail
	r.source.begun = false
}

// playTo makes the script's calls, up to but not including one.
func (r *rig) playTo(end int) {
	for r.source.next < end {
		r.source.makeCall(r.recorder)
	}
}

func (r *rig) playAll() { r.playTo(len(r.source.calls)) }

// stored is what the traces hold.
type stored struct {
	messages []int
	times    []event.Time
	// ended has the losses that are over, by cause.
	ended map[event.Cause][]*event.Loss
	steps []time.Duration
}

func (r *rig) read() stored {
	events := r.store.Range(r.t.Context(), event.Position{}, event.Position{Trace: math.MaxUint64})
	defer events.Close()
	all, err := event.All(events)
	require.NoError(r.t, err)
	s := stored{ended: map[event.Cause][]*event.Loss{}}
	for _, e := range all {
		switch {
		case e.Kind == event.KindMessage:
			s.messages = append(s.messages, numberOf(e))
			s.times = append(s.times, e.Time)
		case e.Kind == event.KindClockStep:
			s.steps = append(s.steps, e.Step)
		case e.Kind == event.KindLoss && !e.Loss.Open:
			s.ended[e.Loss.Cause] = append(s.ended[e.Loss.Cause], e.Loss)
		}
	}
	return s
}

func numberOf(e *event.Event) int { return int(binary.BigEndian.Uint32(e.Message.Body[1:])) }

// check checks the messages and the ledger, and the ledger again after a restart.
func (r *rig) check() stored {
	s := r.checkMessages()
	r.checkLedger(s)
	r.restart()
	r.checkLedger(s)
	return s
}

// checkMessages requires that each message of the script is in the traces once, with its
// time, or is counted in a disk loss.
func (r *rig) checkMessages() stored {
	s := r.read()
	require.IsIncreasing(r.t, s.messages)
	counted := 0
	for _, loss := range s.ended[event.DiskFailure] {
		counted += int(loss.Messages)
	}
	require.Equal(r.t, r.source.messages, len(s.messages)+counted, "stored %v, and counted %d as lost", s.messages, counted)

	wanted := map[int]event.Time{}
	for _, c := range r.source.calls {
		if c.event != nil && c.event.Kind == event.KindMessage {
			wanted[numberOf(c.event)] = c.time.Add(c.offset)
		}
	}
	for i, number := range s.messages {
		require.Equal(r.t, wanted[number], s.times[i], "the time of message %d", number)
	}
	return s
}

// checkLedger requires that the ledger agrees with the traces.
func (r *rig) checkLedger(s stored) {
	require.Empty(r.t, r.ledger.ongoing())
	totals := r.ledger.summary().Totals
	for _, cause := range event.Causes() {
		var messages uint64
		for _, loss := range s.ended[cause] {
			messages += loss.Messages
		}
		require.EqualValues(r.t, len(s.ended[cause]), totals[cause].Losses, "losses of %s in the ledger", cause)
		require.Equal(r.t, messages, totals[cause].Messages, "messages lost to %s in the ledger", cause)
	}
}

// requireCovers requires that losses cover a span of source time, with no gap and no overlap.
func requireCovers(t *testing.T, losses []*event.Loss, from, to event.Time) {
	at := from.Add(epoch)
	for _, loss := range losses {
		require.Equal(t, at, loss.Start)
		at = loss.End
	}
	require.Equal(t, to.Add(epoch), at)
}
