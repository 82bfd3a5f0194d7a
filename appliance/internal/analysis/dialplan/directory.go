package dialplan

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
)

// MaxEntries bounds a directory.
const MaxEntries = 200_000

// Entry gives a virtual number its real one.
type Entry struct {
	Class   string `json:"class"`
	Virtual string `json:"virtual"`
	Real    string `json:"real"`
	// Network picks one of a class's networks. Empty means all of them.
	Network string `json:"network,omitempty"`
}

type slot struct{ network, number string }

// Directory holds the entries of a plan. It is safe for concurrent use.
type Directory struct {
	plan *Plan

	mu        sync.RWMutex
	byVirtual map[slot]Entry
	byReal    map[slot]Entry // of unique classes
}

// NewDirectory returns an empty directory.
func NewDirectory(plan *Plan) *Directory {
	return &Directory{plan: plan, byVirtual: map[slot]Entry{}, byReal: map[slot]Entry{}}
}

// Why a change is refused, if not for the entry's own form.
var (
	ErrDuplicate = errors.New("duplicate")
	ErrNoEntry   = errors.New("no such entry")
)

func (d *Directory) find(network, virtual string) (Entry, bool) {
	if d == nil {
		return Entry{}, false
	}
	d.mu.RLock()
	defer d.mu.RUnlock()
	e, ok := d.byVirtual[slot{network, virtual}]
	return e, ok
}

// normalise checks all of an entry but its real number, puts it into its usual form,
// and returns its class and networks.
func (p *Plan) normalise(e *Entry) (*Class, []string, error) {
	fold(&e.Class)
	fold(&e.Network)
	i := slices.IndexFunc(p.Classes, func(c Class) bool { return c.Name == e.Class })
	if i < 0 {
		var known []string
		for _, c := range p.Classes {
			known = append(known, c.Name)
		}
		return nil, nil, unknown("class", e.Class, known)
	}
	class := &p.Classes[i]
	var err error
	e.Virtual, err = cleanAndPad(e.Virtual, &class.Virtual)
	if err != nil {
		return nil, nil, fmt.Errorf("virtual number: %w", err)
	}
	switch {
	case !class.Virtual.Matches(e.Virtual):
		return nil, nil, fmt.Errorf("virtual number %s is not open to class %s, which takes %s", e.Virtual, e.Class, &class.Virtual)
	case e.Network != "" && !slices.Contains(class.Networks, e.Network):
		return nil, nil, fmt.Errorf("class %s has numbers in %s, not in %.40q", e.Class, strings.Join(class.Networks, " and "), e.Network)
	case e.Network != "" && len(class.Networks) > 1:
		return class, []string{e.Network}, nil
	}
	e.Network = ""
	return class, class.Networks, nil
}

// cleanAndPad cleans a number, and gives back the leading zeros that a spreadsheet
// drops where the pattern's fixed length leaves no doubt.
func cleanAndPad(typed string, p *Pattern) (string, error) {
	digits, err := Clean(typed)
	padded := strings.Repeat("0", max(0, p.shortest-len(digits))) + digits
	if p.shortest == len(p.places) && p.Matches(padded) {
		digits = padded
	}
	return digits, err
}

// normaliseReal checks an entry's real number, and puts it into its usual form.
func (p *Plan) normaliseReal(e *Entry, class *Class) (err error) {
	e.Real, err = cleanAndPad(e.Real, &class.Real)
	if err != nil {
		return fmt.Errorf("real number: %w", err)
	}
	if class.Real.Matches(e.Real) {
		return nil
	}
	fit := class.Real.fit(e.Real)
	if fit == len(e.Real) || fit == len(class.Real.places) {
		return fmt.Errorf("real number %s has the wrong length for class %s, which takes %s", e.Real, e.Class, &class.Real)
	}
	err = fmt.Errorf("real number %s has %c as digit %d, but class %s takes %s", e.Real, e.Real[fit], fit+1, e.Class, &class.Real)
	if i := slices.IndexFunc(p.Classes, func(c Class) bool { return c.Real.Matches(e.Real) }); i >= 0 {
		return fmt.Errorf("%w: that is the service digit of class %s", err, p.Classes[i].Name)
	}
	return err
}

// Add enters a new number, and returns it in its usual form.
func (d *Directory) Add(e Entry) (Entry, error) { return d.put(e, false) }

// Change gives an entry another real number.
func (d *Directory) Change(e Entry) (Entry, error) { return d.put(e, true) }

func (d *Directory) put(e Entry, replace bool) (Entry, error) {
	class, networks, err := d.plan.normalise(&e)
	if err != nil {
		return e, err
	}
	if err := d.plan.normaliseReal(&e, class); err != nil {
		return e, err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	for _, network := range networks {
		old, taken := d.byVirtual[slot{network, e.Virtual}]
		other, used := d.byReal[slot{network, e.Real}]
		switch {
		case replace && (old.Class != e.Class || old.Network != e.Network):
			return e, fmt.Errorf("%w: %s %s", ErrNoEntry, e.Class, e.Virtual)
		case !replace && taken:
			return e, fmt.Errorf("%w: %s in network %s already leads to %s", ErrDuplicate, e.Virtual, network, old.Real)
		case class.Unique && used && other != old:
			return e, fmt.Errorf("%w: %s already has the number %s in network %s", ErrDuplicate, e.Real, other.Virtual, network)
		case !replace && len(d.byVirtual) >= MaxEntries:
			return e, fmt.Errorf("the directory is full at %d numbers", MaxEntries)
		}
	}
	for _, network := range networks {
		d.drop(network, e.Virtual)
		d.byVirtual[slot{network, e.Virtual}] = e
		if class.Unique {
			d.byReal[slot{network, e.Real}] = e
		}
	}
	return e, nil
}

func (d *Directory) drop(network, virtual string) {
	old := d.byVirtual[slot{network, virtual}]
	if d.byReal[slot{network, old.Real}] == old {
		delete(d.byReal, slot{network, old.Real})
	}
	delete(d.byVirtual, slot{network, virtual})
}

// Remove takes out the entry with e's class, virtual number and network.
func (d *Directory) Remove(e Entry) error {
	_, networks, err := d.plan.normalise(&e)
	if err != nil {
		return err
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if old := d.byVirtual[slot{networks[0], e.Virtual}]; old.Class != e.Class || old.Network != e.Network {
		return fmt.Errorf("%w: %s %s", ErrNoEntry, e.Class, e.Virtual)
	}
	for _, network := range networks {
		d.drop(network, e.Virtual)
	}
	return nil
}

// Range picks entries. What is empty in it sets no limit.
type Range struct {
	Class string
	// First and Last are virtual numbers, both included.
	First, Last string
}

func (r Range) contains(e Entry) bool {
	if r.Class != "" && !strings.EqualFold(r.Class, e.Class) {
		return false
	}
	if byValue(e.Virtual, r.First) < 0 {
		return false
	}
	return r.Last == "" || byValue(e.Virtual, r.Last) <= 0
}

// byValue compares two strings of digits as numbers.
func byValue(a, b string) int {
	a = strings.TrimLeft(a, "0")
	b = strings.TrimLeft(b, "0")
	return cmp.Or(len(a)-len(b), strings.Compare(a, b))
}

// List returns the entries in a range, by class and number.
func (d *Directory) List(r Range) []Entry {
	d.mu.RLock()
	defer d.mu.RUnlock()
	list := []Entry{}
	for _, e := range d.byVirtual {
		if r.contains(e) {
			list = append(list, e)
		}
	}
	slices.SortFunc(list, func(a, b Entry) int {
		return cmp.Or(
			strings.Compare(a.Class, b.Class),
			byValue(a.Virtual, b.Virtual),
			strings.Compare(a.Virtual, b.Virtual),
			strings.Compare(a.Network, b.Network),
		)
	})
	return slices.Compact(list)
}
