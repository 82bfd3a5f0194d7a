package field

import (
	"math/bits"
	"slices"
)

// MostValues bounds what is kept of one message.
const MostValues = 1 << 15

// Collector gathers the values of one message at a time. Once it has grown to the
// messages' size, it does not allocate.
type Collector struct {
	// Values and Buffers hold until Reset.
	Values []Value
	// Buffers are what was put together from several messages.
	Buffers [][]byte

	tree   bool
	wanted []*Field
	sieve  [64]uint64
	sets   []wantedSet

	buffer, depth uint8
	arena         []byte
	scratch       [256]byte
}

type wantedSet struct {
	set    *Set
	wanted bool
}

// Select returns a Collector of some fields.
func Select(fields ...*Field) *Collector {
	c := &Collector{wanted: slices.Clone(fields)}
	for _, f := range fields {
		c.sieve[f.key>>58] |= 1 << (f.key & 63)
	}
	return c
}

// Tree returns a Collector of everything.
func Tree() *Collector {
	c := &Collector{tree: true}
	for i := range c.sieve {
		c.sieve[i] = 1<<64 - 1
	}
	return c
}

// Reset makes ready for the next message.
func (c *Collector) Reset() {
	c.Values, c.Buffers, c.arena, c.buffer, c.depth = c.Values[:0], c.Buffers[:0], c.arena[:0], 0, 0
}

// Out is how a codec reports to a Collector. Offsets count from the message's start.
// With a nil Collector it wants nothing.
//
// Deprecated: This is for siete's own codecs. Give a [Collector] to a codec's Report
// method, and read [Collector.Values].
type Out struct {
	c      *Collector
	unseen bool
}

// To returns the Out of a Collector.
//
// Deprecated: This is for siete's own codecs. Give a [Collector] to a codec's Report
// method, and read [Collector.Values].
func To(c *Collector) Out { return Out{c: c} }

// Unseen returns an Out whose values are left out of the tree.
func (o Out) Unseen() Out { return Out{o.c, true} }

// Tree reports whether everything is wanted.
func (o Out) Tree() bool { return o.c != nil && o.c.tree }

// Has reports whether a field may be wanted. It is right whenever it says no.
func (o Out) Has(f *Field) bool { return o.c != nil && o.c.sieve[f.key>>58]>>(f.key&63)&1 != 0 }

// Wants reports whether any field of a set is wanted.
func (o Out) Wants(s *Set) bool {
	c := o.c
	if c == nil || c.tree {
		return c != nil
	}
	for _, known := range c.sets {
		if known.set == s {
			return known.wanted
		}
	}
	wanted := slices.ContainsFunc(s.fields, func(f *Field) bool { return slices.ContainsFunc(c.wanted, f.Is) })
	c.sets = append(c.sets, wantedSet{s, wanted})
	return wanted
}

func (o Out) add(f *Field, offset, size int, number, mask uint64, data []byte) {
	c := o.c
	wanted := c.tree
	for i := 0; !wanted && i < len(c.wanted); i++ {
		wanted = c.wanted[i].key == f.key
	}
	if !wanted || len(c.Values) == MostValues {
		return
	}
	c.Values = slices.Grow(c.Values, 1)[:len(c.Values)+1]
	v := &c.Values[len(c.Values)-1]
	v.Field, v.Title, v.Number, v.Data, v.Offset, v.Size, v.Mask = f, "", number, data, offset, size, mask
	v.Buffer, v.Depth, v.Unseen, v.Broken = c.buffer, c.depth, o.unseen, false
}

func (o Out) masked(f *Field, offset, size int, raw, mask uint64) {
	if mask != 0 {
		raw = raw & mask >> bits.TrailingZeros64(mask)
	}
	o.add(f, offset, size, raw, mask, nil)
}

// Uint reports the number that the field's mask picks out of raw.
func (o Out) Uint(f *Field, offset, size int, raw uint64) {
	if o.Has(f) {
		o.masked(f, offset, size, raw, f.Mask)
	}
}

// Octet reports the field's bits of one octet.
func (o Out) Octet(f *Field, offset int, octet byte) { o.Uint(f, offset, 1, uint64(octet)) }

// Bits reports bits of one octet that lie elsewhere than the field's mask says.
func (o Out) Bits(f *Field, offset int, octet, mask byte) {
	o.Masked(f, offset, 1, uint64(octet), uint64(mask))
}

// Masked is Uint with a mask of its own.
func (o Out) Masked(f *Field, offset, size int, raw, mask uint64) {
	if o.Has(f) {
		o.masked(f, offset, size, raw, mask)
	}
}

// Int reports a signed number, or nanoseconds.
func (o Out) Int(f *Field, offset, size int, n int64) { o.Masked(f, offset, size, uint64(n), 0) }

// Bytes reports octets of the message, which are not copied.
func (o Out) Bytes(f *Field, offset int, octets []byte) {
	if o.Has(f) {
		o.add(f, offset, len(octets), 0, 0, octets)
	}
}

// Scratch returns an empty buffer in which to make a Text.
func (o Out) Scratch() []byte {
	if o.c == nil {
		return nil
	}
	return o.c.scratch[:0]
}

// Text reports text, or octets that are not the message's own. It is copied.
func (o Out) Text(f *Field, offset, size int, text []byte) {
	if o.Has(f) {
		o.c.arena = append(o.c.arena, text...)
		o.add(f, offset, size, 0, 0, o.c.arena[len(o.c.arena)-len(text):])
	}
}

// String is Text for a string.
func (o Out) String(f *Field, offset, size int, text string) {
	if o.Has(f) {
		o.Text(f, offset, size, append(o.Scratch(), text...))
	}
}

// Line adds a remark to the tree.
func (o Out) Line(title, text string, offset, size int) {
	if o.Tree() && len(o.c.Values) < MostValues {
		o.add(nil, offset, size, 0, 0, []byte(text))
		o.c.Values[len(o.c.Values)-1].Title = title
	}
}

// Broken adds to the tree octets that could not be decoded, and why.
func (o Out) Broken(reason string, offset, size int) {
	if o.Tree() {
		o.Line("Not decoded", reason, offset, size)
		o.c.Values[len(o.c.Values)-1].Broken = true
	}
}

// Open reports a field under which all stands until Close.
func (o Out) Open(f *Field, offset, size int) {
	if o.Has(f) {
		o.add(f, offset, size, 0, 0, nil)
	}
	if o.Tree() {
		o.c.depth++
	}
}

// Group is Open for a heading that is no field.
func (o Out) Group(title string, offset, size int) {
	if o.Tree() {
		o.Line(title, "", offset, size)
		o.c.depth++
	}
}

// Close ends what Open or Group began.
func (o Out) Close() {
	if o.Tree() {
		o.c.depth--
	}
}

// Reassembled says that offsets count into other octets from now on.
func (o Out) Reassembled(octets []byte) {
	if o.c != nil {
		o.c.Buffers = append(o.c.Buffers, octets)
		o.c.buffer = uint8(len(o.c.Buffers))
	}
}
