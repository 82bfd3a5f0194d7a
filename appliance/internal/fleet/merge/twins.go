package merge

import (
	"time"

	"github.com/siete-probe/siete/appliance/internal/core/event"
)

const (
	// alike is how far apart two sites may see one message, once their clocks are matched.
	alike      = time.Second
	mostRecent = 1 << 17
)

type recent struct {
	body string
	time event.Time
	// seenBy has a bit for each member.
	seenBy uint32
}

// twins remembers the latest messages. One that a site sees twice counts twice, as it
// does on a probe; what is dropped is another site's sight of it.
type twins struct {
	order  []*recent
	byBody map[string][]*recent
}

// seen reports whether another member has given the message, and notes it otherwise.
func (t *twins) seen(member int, e *event.Event) bool {
	for len(t.order) > 0 && (e.Time.Sub(t.order[0].time) > alike || len(t.order) >= mostRecent) {
		body := t.order[0].body
		if t.order, t.byBody[body] = t.order[1:], t.byBody[body][1:]; len(t.byBody[body]) == 0 {
			delete(t.byBody, body)
		}
	}
	const farthest = 64
	same := t.byBody[string(e.Message.Body)]
	for _, r := range same[max(0, len(same)-farthest):] {
		if r.seenBy&(1<<member) == 0 {
			r.seenBy |= 1 << member
			return true
		}
	}
	r := &recent{string(e.Message.Body), e.Time, 1 << member}
	t.order, t.byBody[r.body] = append(t.order, r), append(same, r)
	return false
}
