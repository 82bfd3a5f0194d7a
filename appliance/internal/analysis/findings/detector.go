package findings

import (
	"slices"
	"strconv"
	"time"

	"github.com/siete-probe/siete/appliance/internal/analysis/calls"
	"github.com/siete-probe/siete/appliance/internal/analysis/track"
	"github.com/siete-probe/siete/appliance/internal/core/event"
	"github.com/siete-probe/siete/appliance/internal/decode/dissect"
	"github.com/siete-probe/siete/config"
)

// The Detector's bounds.
const (
	maxGroups   = 25_000
	maxActive   = 1000
	maxSubjects = 200
	maxEvidence = 10
	maxLinks    = 4096
)

const sweepEvery = 10 * time.Second

// Options sets up a Detector.
type Options struct {
	Settings *config.Settings
	// Blocked returns the circuits that are blocked.
	Blocked func() []calls.Circuit
	// Cleared is given each finding as it is cleared.
	Cleared func(*Finding)
}

// Detector raises and clears findings. It is not safe for concurrent use.
//
// Findings are cleared as time passes, so the Detector does heed ticks. What it finds is the
// same with any ticks or none, since only a live probe has them.
type Detector struct {
	options  Options
	settings config.Findings
	names    *dissect.Names
	clock    track.Clock
	// active has the findings that stand, by rule and by the name of their place.
	active map[place]*Finding

	rules        []*rule
	serviceRules map[string]config.Rule
	values       *calls.Values
	groups       *track.Table[group]
	groupsByKey  map[uint64]track.Handle
	lastGroups   map[uint64][]track.Handle
	subject      []byte

	links  map[string]*link
	meters meters
	// oneWay counts, for each route, the calls in a row of which only one end's messages were seen.
	oneWay map[string]int
}

type place struct{ rule, where string }

// New returns a Detector. It fails for a rule of the settings that is wrong.
func New(o Options) (*Detector, error) {
	d := &Detector{
		options:     o,
		settings:    o.Settings.Findings,
		names:       dissect.NewNames(o.Settings.Network),
		clock:       track.NewClock(sweepEvery),
		active:      map[place]*Finding{},
		groupsByKey: map[uint64]track.Handle{},
		lastGroups:  map[uint64][]track.Handle{},
		links:       map[string]*link{},
		oneWay:      map[string]int{},
	}
	var own []config.Rule
	d.serviceRules, own = serviceRules(d.settings.Rules)
	var err error
	d.rules, d.values, err = compileRules(own)
	if err != nil {
		return nil, err
	}
	// The groups of each rule are a class, and last for as long as the rule looks back.
	var timeouts []time.Duration
	for _, r := range d.rules {
		timeouts = append(timeouts, r.Within.Std())
	}
	d.groups = track.NewTable[group](track.Options{
		Limit:      maxGroups,
		Evict:      d.dropGroup,
		Timeouts:   timeouts,
		SweepEvery: sweepEvery,
	})
	return d, nil
}

// Standing returns copies of the findings that have not been cleared, with names, oldest first.
func (d *Detector) Standing() []*Finding {
	list := []*Finding{}
	for _, f := range d.active {
		list = append(list, f.Resolve(d.names))
	}
	slices.SortFunc(list, Compare)
	return list
}

// Summaries is Standing without the calls and sessions, for a status.
func (d *Detector) Summaries() []*Finding {
	list := []*Finding{}
	for _, f := range d.active {
		list = append(list, f.WithoutEvidence().Resolve(d.names))
	}
	slices.SortFunc(list, Compare)
	return list
}

// Observe takes the next event, before the trackers do, so that a long quiet is not hidden by its end.
func (d *Detector) Observe(e *event.Event) {
	if e.Kind == event.KindClockStep {
		d.step(e.Step)
	}
	if now, due := d.clock.Advance(e.Time); due {
		d.checkBlocked(now)
		d.clearOld(now)
	}
	if now, due := d.groups.Observe(e); due {
		for _, h := range d.groups.Expired(now) {
			d.dropGroup(h)
		}
	}
	d.observeLink(e)
}

// Finish judges what lasts, once the data has ended.
func (d *Detector) Finish(now event.Time) { d.checkBlocked(now) }

// step takes a step of the clock. Evidence from before it cannot be dated against what comes after.
func (d *Detector) step(step time.Duration) {
	d.clock.Step(step)
	for _, h := range d.groupsByKey {
		d.dropGroup(h)
	}
	clear(d.links)
	d.meters = meters{}
	for _, f := range d.active {
		f.Last = f.Last.Add(step)
	}
}

func (d *Detector) placeOf(rule, where string) place { return place{rule, d.names.Resolve(where)} }

func (d *Detector) isOver(f *Finding, now event.Time) bool {
	return now.Sub(f.Last) > d.settings.ClearAfter.Std()
}

func (d *Detector) clearOld(now event.Time) {
	var over []*Finding
	for _, f := range d.active {
		if d.isOver(f, now) {
			over = append(over, f)
		}
	}
	slices.SortFunc(over, Compare)
	for _, f := range over {
		d.clear(f)
	}
}

func (d *Detector) clear(f *Finding) {
	f.Cleared = new(f.Last.Add(d.settings.ClearAfter.Std()))
	delete(d.active, d.placeOf(f.Rule, f.Where))
	d.options.Cleared(f)
}

// raise returns the standing finding like f, which it raises if there is none.
func (d *Detector) raise(f Finding, at event.Time, subject string) *Finding {
	if len(d.active) >= maxActive && d.active[d.placeOf(f.Rule, f.Where)] == nil {
		f.Where = "further routes and links"
	}
	key := d.placeOf(f.Rule, f.Where)
	found := d.active[key]
	if found != nil && d.isOver(found, at) {
		d.clear(found)
		found = nil
	}
	if found == nil {
		found = new(f)
		found.ID = f.Rule + "-" + strconv.FormatInt(int64(at), 36)
		found.Raised = at
		found.Last = at
		d.active[key] = found
	}
	found.Last = max(found.Last, at)
	found.Sign = f.Sign
	found.Advice = f.Advice
	i, known := slices.BinarySearch(found.Subjects, subject)
	if !known && subject != "" && len(found.Subjects) < maxSubjects {
		found.Subjects = slices.Insert(found.Subjects, i, subject)
	}
	return found
}
