package filter

import (
	"bytes"
	"regexp"
	"strconv"
	"strings"
	"sync"

	"github.com/siete-probe/siete/firmware/field"
)

// datum is one value: a number, or text or octets.
type datum struct {
	number int64
	data   []byte
}

// operand is a field, perhaps cut, masked or put through a function.
type operand struct {
	field  *field.Field
	kind   field.Type
	masked bool
	// plain says that its values are the field's own.
	plain bool
	// of returns its values in a message. They hold until the next call.
	of func([]field.Value) []datum
}

func (o operand) numeric() bool { return o.kind != field.Text && o.kind != field.Bytes }

func (o operand) any(holds func(datum) bool) test {
	if o.plain {
		return anyOf(o.field, holds)
	}
	return func(values []field.Value) bool {
		for _, d := range o.of(values) {
			if holds(d) {
				return true
			}
		}
		return false
	}
}

// anyOf is any for a plain field, whose values need not be gathered first.
func anyOf(f *field.Field, holds func(datum) bool) test {
	return func(values []field.Value) bool {
		for i := range values {
			if v := &values[i]; v.Field.Is(f) && holds(datum{int64(v.Number), v.Data}) {
				return true
			}
		}
		return false
	}
}

// all is false for a field that is absent, as in Wireshark.
func (o operand) all(holds func(datum) bool) test {
	return func(values []field.Value) bool {
		data := o.of(values)
		for _, d := range data {
			if !holds(d) {
				return false
			}
		}
		return len(data) > 0
	}
}

// through changes each value, and drops those for which change says false.
func (o operand) through(kind field.Type, change func(datum) (datum, bool)) operand {
	inner := o.of
	o.kind = kind
	o.plain = false
	o.of = func(values []field.Value) []datum {
		data := inner(values)
		kept := data[:0]
		for _, d := range data {
			if d, ok := change(d); ok {
				kept = append(kept, d)
			}
		}
		return kept
	}
	return o
}

func (p *parser) operand() operand {
	name := p.token
	if name.kind != word {
		p.fail(name, "expected a field")
	}
	p.advance()
	var o operand
	if p.accept("(") {
		o = p.call(name)
	} else {
		o = p.field(name)
	}
	if at := p.token; p.accept("[") {
		o = p.slice(o, at)
	}
	if at := p.token; p.accept("&") {
		if !o.numeric() {
			o = o.through(field.Unsigned, func(d datum) (datum, bool) {
				return datum{number: int64(append(d.data[:len(d.data):len(d.data)], 0)[0])}, len(d.data) == 1
			})
		} else if o.kind == field.Protocol {
			p.fail(at, "& needs a number")
		}
		mask := p.literal(operand{field: o.field, kind: field.Unsigned})[0].number
		o = o.through(field.Unsigned, func(d datum) (datum, bool) { return datum{number: d.number & mask}, true })
		o.masked = true
	}
	return o
}

func (p *parser) field(name token) operand {
	f, err := Find(p.set, name.text)
	if err != nil {
		p.fail(name, "%v", err)
	}
	p.fields = append(p.fields, f)
	var data []datum
	return operand{field: f, kind: f.Type, plain: true, of: func(values []field.Value) []datum {
		data = data[:0]
		for i := range values {
			if v := &values[i]; v.Field.Is(f) {
				data = append(data, datum{int64(v.Number), v.Data})
			}
		}
		return data
	}}
}

func (p *parser) call(name token) operand {
	at := p.token
	if at.kind != word {
		p.fail(at, "expected a field")
	}
	p.advance()
	o := p.field(at)
	p.expect(")")
	switch function := strings.ToLower(name.text); {
	case function == "count":
		inner, count := o.of, make([]datum, 1)
		return operand{field: &field.Field{Name: "a count"}, kind: field.Unsigned, of: func(v []field.Value) []datum {
			count[0].number = int64(len(inner(v)))
			return count[:min(1, count[0].number)]
		}}
	case function != "len" && function != "lower" && function != "upper":
		p.fail(name, "the functions are len, count, lower and upper")
	case o.numeric():
		p.fail(at, "%s takes text or octets", function)
	case function == "len":
		return o.through(field.Unsigned, func(d datum) (datum, bool) { return datum{number: int64(len(d.data))}, true })
	}
	change := bytes.ToUpper
	if strings.EqualFold(name.text, "lower") {
		change = bytes.ToLower
	}
	return o.through(o.kind, func(d datum) (datum, bool) { return datum{data: change(d.data)}, true })
}

var sliceForm = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`^(-?\d{1,4})?(?:([:-])(\d{1,4})?)?$`)
})

// slice reads [i], [i:length], [i-j], [:length] or [i:].
func (p *parser) slice(o operand, at token) operand {
	parts := sliceForm().FindStringSubmatch(p.token.text)
	if o.numeric() || parts == nil || p.token.kind != word {
		p.fail(at, "a slice takes text or octets, and is written [2], [2:3] or [2-4]")
	}
	p.advance()
	p.expect("]")
	first, _ := strconv.Atoi(parts[1])
	second, _ := strconv.Atoi(parts[3])
	return o.through(o.kind, func(d datum) (datum, bool) {
		from := first
		if from < 0 {
			from += len(d.data)
		}
		to := from + second
		switch {
		case parts[2] == "":
			to = from + 1
		case parts[3] == "":
			to = len(d.data)
		case parts[2] == "-":
			to = second + 1
		}
		if from < 0 || to > len(d.data) || from >= to {
			return d, false
		}
		return datum{data: d.data[from:to]}, true
	})
}
