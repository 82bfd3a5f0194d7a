// Package filter is Wireshark's display-filter language, over any set of fields.
package filter

import (
	"fmt"
	"slices"
	"strings"

	"github.com/siete-probe/siete/config"
	"github.com/siete-probe/siete/firmware/field"
)

// The limits of a filter.
const (
	MaxLength = 4096
	maxDepth  = 64
	// mostSteps is for all its regular expressions together.
	mostSteps = 2 * MaxLength
)

// test is a compiled expression.
type test func([]field.Value) bool

// Filter is a compiled filter. It is not safe for concurrent use. A nil Filter matches all.
type Filter struct {
	test   test
	fields []*field.Field
}

// Match reports whether the values of a message pass.
func (f *Filter) Match(values []field.Value) bool { return f == nil || f.test(values) }

// Fields returns the fields that must be collected for Match.
func (f *Filter) Fields() []*field.Field {
	if f == nil {
		return nil
	}
	return slices.Clip(f.fields)
}

type parser struct {
	text   string
	set    *field.Set
	token  token
	depth  int
	steps  int
	fields []*field.Field
}

// Compile compiles a filter, or returns nil for an empty one. A mistake is an *Error.
func Compile(text string, set *field.Set) (f *Filter, err error) {
	if len(text) > MaxLength {
		return nil, &Error{Text: fmt.Sprintf("the filter is longer than %d characters", MaxLength)}
	}
	if strings.TrimSpace(text) == "" {
		return nil, nil
	}
	defer func() {
		switch mistake := recover().(type) {
		case nil:
		case *Error:
			f, err = nil, mistake
		default:
			panic(mistake)
		}
	}()
	p := &parser{text: text, set: set}
	p.advance()
	compiled := p.expression(0)
	if p.token.kind != end {
		p.fail(p.token, "expected and, or, or the end of the filter")
	}
	return &Filter{compiled, p.fields}, nil
}

// Find returns a field, or an error with the nearest name.
func Find(set *field.Set, name string) (*field.Field, error) {
	if f := set.Find(name); f != nil {
		return f, nil
	}
	var names []string
	for _, f := range set.All() {
		names = append(names, f.Name)
	}
	near := config.Nearest(name, names)
	if i := slices.IndexFunc(names, func(n string) bool { return strings.HasSuffix(n, "."+name) || strings.HasPrefix(n, name) }); i >= 0 && (near == "" || !strings.Contains(name, ".")) {
		near = names[i]
	}
	if near != "" {
		return nil, fmt.Errorf("there is no field %.80q; did you mean %s?", name, near)
	}
	return nil, fmt.Errorf("there is no field %.80q; 'siete fields' lists them", name)
}

// fail ends Compile.
func (p *parser) fail(at token, format string, args ...any) {
	panic(&Error{p.text, at.start, at.end - at.start, fmt.Sprintf(format, args...)})
}

func (p *parser) accept(text string) bool {
	found := p.token.kind == sign && p.token.text == text
	if found {
		p.advance()
	}
	return found
}

func (p *parser) expect(text string) {
	if !p.accept(text) {
		p.fail(p.token, "expected %s", text)
	}
}

// expression reads or, xor and and, which bind ever more tightly.
func (p *parser) expression(level int) test {
	operators := [...]string{"||", "^^", "&&"}
	if level == len(operators) {
		return p.term()
	}
	left := p.expression(level + 1)
	for p.accept(operators[level]) {
		a, b := left, p.expression(level+1)
		left = [...]test{
			func(v []field.Value) bool { return a(v) || b(v) },
			func(v []field.Value) bool { return a(v) != b(v) },
			func(v []field.Value) bool { return a(v) && b(v) },
		}[level]
	}
	return left
}

func (p *parser) term() test {
	if p.depth++; p.depth > maxDepth {
		p.fail(p.token, "the filter is nested more than %d deep", maxDepth)
	}
	defer func() { p.depth-- }()
	if p.accept("!") {
		inner := p.term()
		return func(v []field.Value) bool { return !inner(v) }
	}
	if p.accept("(") {
		inner := p.expression(0)
		p.expect(")")
		return inner
	}
	left := p.operand()
	operator := p.token
	switch {
	case p.accept("="):
		p.fail(operator, "write == to compare")
	case p.accept("in"):
		return left.any(p.members(left))
	case p.accept("!"):
		p.expect("in")
		member := left.any(p.members(left))
		return func(v []field.Value) bool { return !member(v) }
	case p.accept("contains"), p.accept("~"):
		return left.any(p.search(left, operator))
	case operator.kind == sign && orders[operator.text] != nil:
		p.advance()
		return p.comparison(left, operator.text)
	}
	return left.any(func(d datum) bool { return !left.masked || d.number != 0 })
}
